"""These tests run once for each language, on the files in `plugins/`, which mirror one another."""

import shutil
from pathlib import Path

import pytest

PLUGINS = Path(__file__).with_name("plugins")
#: Each language's suffix, with the program that it needs.
PROGRAMS = {".py": None, ".R": "Rscript", ".m": "octave"}


@pytest.fixture
def installed():
    return [suffix for suffix, program in PROGRAMS.items() if not program or shutil.which(program)]


@pytest.fixture(params=PROGRAMS)
def suffix(request, installed):
    if request.param not in installed:
        pytest.skip(f"{PROGRAMS[request.param]} is not installed")
    return request.param


@pytest.fixture
def shapes(suffix, monkeypatch):
    monkeypatch.setenv("CALLS_FILE", str(Path("calls.txt").resolve()))  # Octave works elsewhere
    return str(PLUGINS / f"shapes{suffix}")


@pytest.fixture
def copied():
    """Copy a plugin and its helpers to a folder with an awkward name, and return its path."""

    def copy(name):
        ignored = shutil.ignore_patterns("__pycache__")
        return shutil.copytree(PLUGINS, "a b'c\") é $x:[*]", ignore=ignored) + f"/{name}"

    return copy
