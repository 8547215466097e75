"""These tests run once for each language, on the files in `plugins/`, which mirror one another."""

import shutil
from pathlib import Path

import pytest

PLUGINS = Path(__file__).with_name("plugins")
#: Each language's suffix, with the program that it needs.
PROGRAMS = {".py": None, ".R": "Rscript", ".m": "octave"}


@pytest.fixture(params=PROGRAMS)
def suffix(request):
    if (program := PROGRAMS[request.param]) and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return request.param


@pytest.fixture
def shapes(suffix, monkeypatch):
    monkeypatch.setenv("CALLS_FILE", str(Path("calls.txt").resolve()))
    return str(PLUGINS / f"shapes{suffix}")
