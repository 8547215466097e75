"""A language is one folder in `tsmc/plugins/foreign`, and nothing outside that folder knows it."""

import pkgutil
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import tsmc
from tests.helpers import ROOT, computed, run, series
from tsmc.plugins import foreign
from tsmc.plugins.foreign.language import languages

TOY = f"""
import sys
from tsmc.plugins.foreign.language import Argument, Language

class ToyError(Exception): ...
class ToyWarning(UserWarning): ...
class ToyConvergenceWarning(UserWarning): ...

def read_arguments(formals):
    pairs = [word.split("=") for word in formals.split()]
    return [Argument(name, *map(float, default)) for name, *default in pairs]

LANGUAGE = Language(
    name="Toy",
    suffix=".toy",
    command=lambda: [sys.executable, {str(Path(__file__).with_name("toy_interpreter.py"))!r}],
    read_arguments=read_arguments,
    error=ToyError,
    warning=ToyWarning,
    convergence_warning=ToyConvergenceWarning,
)
"""
SETTINGS = {"model": "ar", "sample_size": 20, "replications": 40, "plugins": "code/mine.toy"}


@pytest.fixture
def toy_language(monkeypatch, write):
    """Add a folder to the package, here and in worker processes, without touching the package."""
    folder = str(write("more/toy/__init__.py", TOY).resolve().parents[1])
    write("site/sitecustomize.py", f"import {foreign.__name__} as p\np.__path__.append({folder!r})")
    monkeypatch.syspath_prepend(Path("site").resolve())
    monkeypatch.setattr(foreign, "__path__", [*foreign.__path__, folder])
    languages.cache_clear()
    yield
    languages.cache_clear()
    sys.modules.pop(f"{foreign.__name__}.toy", None)


def test_a_new_language_runs_and_each_fault_costs_one_fit(toy_language, cli, write):
    write("code/mine.toy", "pick third 2")
    x = series("ar", 20, 40)[:, 2]
    results = run(workers=1, estimators="third(scale=3)", **SETTINGS)
    np.testing.assert_array_equal(results.replicates()["estimate"], np.where(x > 1, np.nan, 3 * x))
    assert results.failures().set_index("reason")["fits"].to_dict() == {
        "ToyError: too high": ((x > 1) & (x <= 2)).sum(),
        "the worker process crashed (exit status 7)": (x > 2).sum(),
        "ToyWarning: rather low": (x < -1).sum(),
    }
    assert "scale=1" in cli("list", "--plugin", "code/mine.toy").stdout
    assert tsmc.fit([0.1, 0.2, 0.5, 0.3], "third", plugins="code/mine.toy").estimates == {"a": 0.5}


def test_a_new_language_has_its_files_watched_and_stored(toy_language, cli, write):
    def fits(second=1, shift=10):
        write("code/mine.toy", f"include more.toy\npick one 0\npick two {second}")
        write("code/more.toy", f"define shift {shift}")
        return computed(run(workers=1, estimators=["one", "two"], **SETTINGS | {"replications": 2}))

    assert [fits(), fits(second=3), fits(second=3, shift=20)] == [4, 2, 4]
    shutil.rmtree("code")
    x = series("ar", 20, 2)[:, 0]
    row = x.argmin()
    shown = cli("replay", "out", "--replicate", row, "--estimator", "one", "--pdb")
    assert f"a = {x[row].item() + 20!r}" in shown.stdout
    assert "cannot step into Toy" in shown.stderr


@pytest.mark.parametrize(
    "name", [m.name for m in pkgutil.iter_modules(foreign.__path__) if m.ispkg]
)
def test_no_module_outside_a_languages_folder_imports_it_or_looks_for_its_suffix(name):
    package = ROOT / "tsmc"
    suffix = pkgutil.resolve_name(f"{foreign.__name__}.{name}").LANGUAGE.suffix
    mention = re.compile(rf'foreign(\.| import .*\b){name}\b|"{re.escape(suffix)}"', re.IGNORECASE)
    knowing = {
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if mention.search(path.read_text("utf-8"))
    }
    inside = {path for path in knowing if path.startswith(f"plugins/foreign/{name}/")}
    # That module lists the programs that Python code may start, whatever tsmc itself can run.
    assert inside and knowing - inside <= {"plugins/python/helper_files.py"}
