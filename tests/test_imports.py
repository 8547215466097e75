"""A program may begin by importing any module."""

import subprocess
import sys

EACH_IN_TURN = """
import importlib, pkgutil, sys
import tsmc

for name in [each.name for each in pkgutil.walk_packages(tsmc.__path__, "tsmc.")]:
    for loaded in [each for each in sys.modules if each.split(".")[0] == "tsmc"]:
        del sys.modules[loaded]
    if name != "tsmc.__main__":
        importlib.import_module(name)
        print(name)
"""


def test_no_module_needs_another_to_be_imported_first():
    done = subprocess.run([sys.executable, "-c", EACH_IN_TURN], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "tsmc.store.manifest" in done.stdout.split()
