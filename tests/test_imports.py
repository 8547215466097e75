"""A program may begin by importing any module, and a class's name says which class it is."""

import re
import subprocess
import sys
from collections import Counter

from tests.helpers import ROOT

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


def test_no_two_classes_have_one_name():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "tsmc").rglob("*.py"))
    names = Counter(re.findall(r"(?m)^class ([A-Z]\w*)", source))
    assert "Results" in names and [name for name in names if names[name] > 1] == []
