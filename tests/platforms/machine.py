"""What setting up another platform takes: a cache folder, Debian's packages and Python's wheels."""

import contextlib
import hashlib
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / ".platforms"
DEPENDENCIES = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"][
    "dependencies"
]


def require(packages):
    """Stop unless every program is installed. `packages` maps a program to its Debian package."""
    missing = sorted({each for program, each in packages.items() if not shutil.which(program)})
    if missing:
        sys.exit(
            "This check runs on Debian, and some packages are missing. As root, run:\n"
            f"    apt-get install --no-install-recommends {' '.join(missing)}"
        )


def call(*command, **options):
    """Run a step of the set-up and return its output, which is shown only if the step fails."""
    command = [str(each) for each in command]
    done = subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", **options
    )
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nThis step failed: {' '.join(command)}")
    return done.stdout


def build_once(folder, build, *recipe):
    """Call `build(folder, *recipe)` in an empty folder, unless that has been done to its end."""
    stamp, digest = folder / ".built", hashlib.sha256(repr(recipe).encode()).hexdigest()
    with contextlib.suppress(FileNotFoundError):
        if stamp.read_text("utf-8") == digest:
            return
    print(f"Setting up {folder.relative_to(ROOT)}", flush=True)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    build(folder, *recipe)
    stamp.write_text(digest, "utf-8")


def pip(*arguments):
    call(sys.executable, "-m", "pip", *arguments)


def install_wheels(folder, platforms, requirements):
    """Install packages that were built for Python 3.11 on another platform."""
    tags = [f"--platform={each}" for each in platforms]
    options = ["--python-version=3.11", "--only-binary=:all:", "--no-compile", *tags]
    pip("install", "--target", folder, *options, *requirements)
