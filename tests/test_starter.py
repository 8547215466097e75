"""A newcomer's first runs, each in a new process. `make test-starter` tries them on any Python."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tsmc
from tests.helpers import TSMC, series


def call(*command):
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("kind", ["plain", "compiled", "script", "R"])
def test_the_starter_runs(kind):
    if kind == "R" and not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    call(*TSMC, "init", "s", *["--r"] * (kind == "R"))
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
