import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tsmc
from tests.helpers import ROOT, TSMC, study_file
from tsmc.cli import main


@pytest.mark.parametrize("command", main.commands)
def test_help_has_an_example(cli, command):
    assert f"tsmc {command}" in cli(command, "--help").stdout.partition("Example")[2]


def test_version_list_and_unknown_names(cli):
    assert tsmc.__version__ in cli("--version").stdout
    assert all(name in cli("list").stdout for name in ("garch_qmle", "lognormal", "ochi_arch"))
    assert "did you mean 'report'" in cli("reprot", status=2).stderr
    assert "did you mean 'ochi_arch'" in cli("run", "ochi_arhc", status=2).stderr
    assert "`tsmc run` makes one" in cli("report", status=2).stderr


def test_init_plan_and_run(cli):
    cli("init", "first")
    assert "exists already" in cli("init", "first", status=2).stderr
    assert "about" in cli("plan", "first.yaml").stdout.partition("time")[2]
    assert not Path("results").exists()
    result = cli("run", "first.yaml")
    assert "median_ratio" in result.stdout and "Computed 24,000 fits" in result.stderr
    assert "\x1b" not in result.output


@pytest.mark.parametrize("keep", [True, False])
def test_the_planned_disk_is_about_right(cli, keep):
    file = study_file(replications=50_000, keep_replicates=keep, sample_size=list(range(20, 60)))
    planned = float(cli("plan", file, "--no-timing").stdout.split("about ")[1].split()[0]) * 1e6
    used = sum(path.stat().st_size for path in tsmc.run(file).path.rglob("*"))
    assert used / 3 < planned < used * 3


def test_completion(cli):
    assert "_TSMC_COMPLETE" in cli("completion", "zsh").stdout
    typed = {"_TSMC_COMPLETE": "bash_complete", "COMP_WORDS": "tsmc run jac", "COMP_CWORD": "2"}
    assert "jacobi_ar" in subprocess.check_output(TSMC, env=os.environ | typed, text=True)


@pytest.mark.parametrize(
    ("words", "light"),
    [(["--help"], ["numpy", "pydantic"]), (["plan", "ochi_arch_t", "--no-timing"], [])],
)
def test_heavy_libraries_are_not_imported_before_they_are_needed(words, light):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tsmc", *words], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"pandas", "numba", "scipy", "matplotlib", "pyarrow", "rich", *light}


def test_the_first_run_compiles_only_what_it_needs_and_a_read_only_installation_caches():
    shutil.copytree(ROOT / "tsmc", "site/tsmc", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [path for path in Path("site").rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()  # no one, not even root, can cache beside the code
    home = {"XDG_CACHE_HOME": str(Path("cache").resolve()), "HOME": str(Path("cache").resolve())}
    environment = os.environ | home | {"PYTHONPATH": str(Path("site").resolve())}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [*TSMC, "run", study_file(estimators="ar_ochi"), "--fresh"]
    first, second = (
        subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert "Compiling" in first.stderr and "Compiling" not in second.stderr
    cached = {path.name.partition(".")[0] for path in Path("cache").rglob("*.bin")}
    assert cached == {"models", "numerics", "estimators", "measures"}
