"""`forecast_ar` takes each built-in AR estimator as a `method`, just because it is there."""

import json
import os
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tsmc
from tests.helpers import PATIENCE, TSMC, plugin_file, study, study_file
from tsmc.engine.preflight import plan_study
from tsmc.estimators.versions import version_using
from tsmc.forecasters.ar import AR_ESTIMATORS
from tsmc.plugins.declare import built_ins

RELEASED = ["ols", "burg", "yule_walker", "jacobi", "ochi", "natural", "lp", "select"]
NEW_MODULE = """
import numpy as np
from tsmc.estimators.ar.declarations import phis
from tsmc.plugins.methods import estimator

@estimator(parameters=phis, batched=True, version={version})
def ar_fixed(x, order: int = 1):
    return np.full((len(x), order), {phi})
"""


def key_of(method):
    plan = plan_study(study(estimators=[], forecasters={"name": "forecast_ar", "method": method}))
    (variant,) = plan.design.variants
    return variant.key


@pytest.mark.parametrize("short", RELEASED)
def test_every_spelling_of_a_method_has_the_same_key(short):
    name = f"ar_{short}"
    spellings = [short, short.upper(), name.title(), name.replace("_", "-")]
    assert {key_of(spelling) for spelling in spellings} == {key_of(name)}


def test_stored_forecasts_keep_their_keys():
    """These change, rightly, when the version of `forecast_ar` or an AR estimator is raised."""
    assert [key_of("ar_ols"), key_of("ar_burg")] == ["8500fb723f85ebd7", "1f10de4ef42a0f02"]


def test_a_misspelt_method_gets_the_nearest_name():
    with pytest.raises(tsmc.InputError, match="did you mean 'ar_burg'"):
        key_of("ar_berg")


def test_an_estimator_of_another_family_is_refused():
    with pytest.raises(tsmc.InputError, match="unknown method 'arma_mle'"):
        key_of("arma_mle")


def test_only_corrected_estimators_enter_a_version(monkeypatch):
    for name, version in {"first": 1, "second": 3}.items():
        plugin = replace(built_ins["estimator", "ar_ols"], name=name, version=version)
        monkeypatch.setitem(built_ins, ("estimator", name), plugin)
    assert version_using(2, ["first"]) == 2
    assert version_using(2, ["second", "first"]) == "2 (second 3)"


@pytest.fixture
def package(tmp_path):
    """Copy tsmc to where `in_the_copy` imports it from."""
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(Path(tsmc.__file__).parent, tmp_path / "copy" / "tsmc", ignore=ignore)


def in_the_copy(*words):
    env = os.environ | {"PYTHONPATH": str(Path("copy").resolve())}
    done = subprocess.run(
        [*TSMC, *words], env=env, capture_output=True, encoding="utf-8", timeout=PATIENCE
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_new_module_is_a_method_and_correcting_it_renews_the_forecasts(package):
    module = package / "estimators" / "ar" / "fixed.py"
    module.write_text(NEW_MODULE.format(version=1, phi=1.0))
    # A user's estimator may have had the name first. It must not reach `forecast_ar`.
    mine = plugin_file("""
        @tsmc.estimator(parameters=["phi1"])
        def ar_fixed(x):
            return 0.5
    """)
    forecasters = ["forecast_ar(method=Fixed)", "forecast_naive", "forecast_mean"]
    path = study_file(estimators=[], forecasters=forecasters, sample_size=30, plugins=[mine])

    def mse():
        in_the_copy("run", path, "--out", "out", "--workers", "1")
        summary = tsmc.load("out").summary.sort_values("phi1")
        return {name: rows["mse"].to_numpy() for name, rows in summary.groupby("estimator")}

    # With phi = 1 the forecast is the last value, and with phi = 0 it is the mean.
    first = mse()
    np.testing.assert_allclose(first["forecast_ar"], first["forecast_naive"])
    assert not np.allclose(first["forecast_ar"], first["forecast_mean"])
    choices = sorted(["ar_fixed", *AR_ESTIMATORS])
    assert json.dumps(choices) in json.dumps(json.loads(in_the_copy("schema")))

    module.write_text(NEW_MODULE.format(version=2, phi=0))
    corrected = mse()
    np.testing.assert_allclose(corrected["forecast_ar"], corrected["forecast_mean"])
