"""Debian's Python for ARM64 under qemu, set up from nothing in the cache folder."""

import os
import shlex
import tempfile
from pathlib import Path

from tests.platforms.machine import (
    CACHE,
    DEPENDENCIES,
    ROOT,
    build_once,
    call,
    install_wheels,
    require,
)

HOME = CACHE / "arm"
PYTHON = [str(HOME / "python")]
PACKAGES = ["python3.11", "libstdc++6", "libgomp1"]
WHEELS = ["manylinux2014_aarch64", *(f"manylinux_2_{n}_aarch64" for n in (24, 26, 27, 28))]
ENVIRONMENT = os.environ | {
    "PYTHONPATH": f"{ROOT}:{HOME / 'site'}",
    "NUMBA_CACHE_DIR": str(HOME / "kernels"),
}


def set_up():
    require({"qemu-aarch64-static": "qemu-user-static", "apt-get": "apt", "dpkg-deb": "dpkg"})
    build_once(HOME / "root", _unpack_debian, PACKAGES)
    build_once(HOME / "site", install_wheels, WHEELS, DEPENDENCIES)
    # The script gives its own name as the program's, so that workers start under qemu as well.
    root, script = shlex.quote(str(HOME / "root")), Path(PYTHON[0])
    script.write_text(
        f"#!/bin/sh\nPYTHONHOME={root}/usr exec qemu-aarch64-static -cpu neoverse-n1 -L {root} "
        f'-0 "$0" {root}/usr/bin/python3.11 "$@"\n',
        "utf-8",
    )
    script.chmod(0o755)


def _unpack_debian(folder, packages):
    """apt is given a state of its own, so the machine's packages and lists are not touched."""
    with tempfile.TemporaryDirectory() as scratch:
        state = Path(scratch)
        for each in ("lists/partial", "cache/archives/partial"):
            (state / each).mkdir(parents=True)
        (state / "status").touch()
        settings = {
            "APT::Architecture": "arm64",
            "APT::Architectures::": "arm64",
            "Dir::State::Lists": state / "lists",
            "Dir::State::status": state / "status",
            "Dir::Cache": state / "cache",
            "Debug::NoLocking": "true",
        }
        apt = ["apt-get", *(f"-o{name}={value}" for name, value in settings.items())]
        call(*apt, "update")
        call(*apt, "install", "--yes", "--download-only", "--no-install-recommends", *packages)
        for package in sorted(state.glob("cache/archives/*.deb")):
            call("dpkg-deb", "--extract", package, folder)
