"""Continuing folders whose keys hold the fingerprints of release 0.1.0.

That release wrote those in `released/`, by `script.py kept 30` and `script.py moments 250`. They
must never be regenerated.
"""

import math
import re
import runpy
import shutil
import sys
from pathlib import Path

import pytest

import tsmc
from tests.helpers import computed
from tsmc.compat.continuing.fingerprints import aliases_for
from tsmc.plugins.methods import Estimator
from tsmc.plugins.python.objects_in_memory import walk
from tsmc.plugins.registry import Registry

pytestmark = pytest.mark.usefixtures("own_imports")
same_bytecode = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="a script's fingerprint is of its bytecode"
)


@pytest.fixture(autouse=True)
def _released():
    shutil.copytree(Path(__file__).parent / "released", ".", dirs_exist_ok=True)


@pytest.fixture
def script(monkeypatch, caplog):
    def run(folder, replications):
        """Returns the results, and the plugins that were said to have changed."""
        caplog.clear()
        monkeypatch.setattr(sys, "argv", ["script.py", folder, str(replications)])
        sys.path.insert(0, str(Path.cwd()))
        sys.modules.pop("helper", None)
        runpy.run_path(str(Path("script.py").resolve()), run_name="__main__")
        return tsmc.load(folder), set(re.findall(r"(\w+) has changed", caplog.text))

    return run


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


@same_bytecode
def test_unchanged_code_continues_until_an_edit_that_the_release_overlooked(script):
    results, changed = script("kept", 40)
    assert (computed(results), changed) == (6 * 10, set())
    edit("script.py", "return 3", "return 4")
    results, changed = script("kept", 40)
    assert (computed(results), changed) == (2 * 40, {"weighted"})


@same_bytecode
@pytest.mark.parametrize(("folder", "replications"), [("kept", 30), ("moments", 250)])
def test_such_an_edit_before_the_first_run_shows_in_the_stored_numbers(
    script, folder, replications
):
    edit("script.py", "return 3", "return 4")
    edit("script.py", "@tsmc.model(burn_in=0)", "@tsmc.model(burn_in=0)  # and a comment")
    results, changed = script(folder, replications)
    assert (computed(results), changed) == (2 * replications, {"weighted"})
    means = results.summary.query("model == 'ar'").set_index("label")["mean"]
    assert means["weighted"] == pytest.approx(4 * (means["shifted"] - 1))


@pytest.mark.parametrize(
    ("file", "old", "new", "kept"),
    [
        ("mine.py", "def pick(x):", "def pick(x):  # a comment", {"shifted", "scaled"}),
        ("mine.py", "x[0]", "x[1]", {"scaled"}),
        ("mine.py", "configure(1)", "configure(2)", set()),
        ("mine.py", "configured = configure(1)", "", set()),
        ("helper.py", "2", "3", set()),
    ],
)
def test_a_plugin_file_is_judged_by_its_stored_text(file, old, new, kept):
    edit(file, old, new)
    manifest, registry = tsmc.load("kept").manifest, Registry.with_files(["mine.py"])
    registry.aliases, doubtful = aliases_for(registry, manifest)
    now = {
        name: registry.fingerprint(registry.get(Estimator, name)) for name in ("shifted", "scaled")
    }
    assert {name for name in now if now[name] == manifest.fingerprints[f"estimator {name}"]} == kept
    assert not doubtful


def test_a_scripts_fingerprint_spells_an_import_as_stored_fingerprints_do():
    texts = [value.text for value in walk(math.sqrt, into_modules=False)]
    assert "Imported(module='math', name='sqrt')" in texts
