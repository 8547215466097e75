"""A newcomer's first runs, each in a new process. `make test-starter` tries them on any Python."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tsmc
from tests.helpers import TSMC, series

PROGRAMS = {"r": "Rscript", "octave": "octave"}


def call(*command):
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("kind", ["plain", "compiled", "script", *PROGRAMS])
def test_the_starter_runs(kind):
    if kind in PROGRAMS and not shutil.which(PROGRAMS[kind]):
        pytest.skip(f"{PROGRAMS[kind]} is not installed")
    call(*TSMC, "init", "s", *[f"--{kind}"] * (kind in PROGRAMS))
    study, plugin = Path("s.yaml"), Path("s_plugin.py")
    if kind == "compiled":
        plugin.write_text(plugin.read_text().replace("min_length=2", "min_length=2, compiled=True"))
    if kind == "script":
        study.write_text(study.read_text().replace("plugins:", "# plugins:"))
        plugin.write_text(plugin.read_text() + 'tsmc.run("s.yaml", replications=40)\n')
        call(sys.executable, plugin)
    else:
        call(*TSMC, "run", study, "--replications", "40")

    found = tsmc.load("s").replicates(label="median_ratio", phi1=0.6, sample_size=50)
    x = series({"name": "ar", "phi1": 0.6}, 50, 40)
    middle = [sorted(each[1:] / each[:-1])[24] for each in x]
    assert found["estimate"].tolist() == pytest.approx(middle)


@pytest.mark.parametrize(("flag", "package"), [("--r", "r-base-core"), ("--octave", "GNU Octave")])
def test_without_the_language_the_message_says_how_to_get_it(cli, monkeypatch, flag, package):
    monkeypatch.setenv("PATH", "")
    for name in ("R_HOME", "OCTAVE_HOME"):
        monkeypatch.delenv(name, raising=False)
    cli("init", flag, "first")
    assert package in " ".join(cli("run", "first.yaml", status=2).stderr.split())


def test_a_starter_has_one_language(cli):
    assert "either --r or --octave" in cli("init", "--r", "--octave", status=2).stderr
