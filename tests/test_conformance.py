"""What every registered plugin must do. A new one is tested here by existing."""

import functools

import numpy as np
import pytest

import tsmc
from tests.helpers import run, series
from tsmc.plugins.methods import Estimator, Forecaster, Method
from tsmc.plugins.models import Model
from tsmc.plugins.outputs import apply_to_rows, impossible
from tsmc.plugins.registry import Registry
from tsmc.study.planner.methods import make_variant
from tsmc.study.planner.truths import TERMS

METHODS = {name: each for name, each in Registry().all(Method).items() if each.built_in}
MODELS = [name for name, each in Registry().all(Model).items() if each.built_in]
each_method = pytest.mark.parametrize("name", METHODS)
#: Values that no change of units may move.
UNITLESS = ("phi", "alpha", "beta", "theta", "slope", "d", "statistic")
ANY_SHAPE = {"estimators": "ar_ols(series=1)"}


def suitable(name):
    if METHODS[name].multivariate:
        return {"model": {"name": "var", "dimension": 3, "phi1": 0.5, "phi1_1_2": 0.2}}
    if METHODS[name].nonnegative:
        return {"model": {"name": "ar", "phi1": 0.4}, "innovations": "exponential"}
    model = "arch_noisy_squares" if name.endswith("squares") else "arch_noisy_levels"
    return {"model": {"name": model, "alpha1": 0.3, "noise_phi": -0.5}}


def run_alone(name, **changes):
    return run(**{"estimators": [], METHODS[name].key: name}, **suitable(name), **changes)


@functools.cache
def simulated(name):
    return np.array(series(n=900, replications=11, **suitable(name), **ANY_SHAPE), order="C")


def variant(name):
    return make_variant(METHODS[name], {}, columns=simulated(name)[0, 0].size, horizons=(1, 3))


@np.errstate(all="ignore")
def output(name, x):
    return apply_to_rows(METHODS[name], x, variant(name).arguments, variant(name).wanted)


@each_method
def test_rows_are_independent_and_left_unchanged(name):
    x = simulated(name).copy()
    together = output(name, x)
    assert np.isfinite(together["estimate"]).all(axis=1).sum() > 8
    assert not any(where.any() for _, where in impossible(together))
    replicates_innermost = np.moveaxis(np.moveaxis(x, 0, -1).copy(), -1, 0)
    for other in (x, replicates_innermost, np.asfortranarray(x)):
        np.testing.assert_equal(output(name, other), together)
        np.testing.assert_array_equal(other, simulated(name))
    for r in range(len(x)):
        alone = {channel: values[r : r + 1] for channel, values in together.items()}
        np.testing.assert_equal(output(name, x[r : r + 1]), alone)


@each_method
def test_a_study_and_a_single_fit_agree(name):
    results, x = run_alone(name, sample_size=[700, 900], replications=3), simulated(name)[2]
    fit = tsmc.fit(x[:700], name)
    stored = results.replicates(sample_size=700).query("replicate == 2").set_index("parameter")
    shared = [parameter for parameter in stored.index if parameter in fit.estimates]
    assert shared
    outcome = x[700] if isinstance(METHODS[name], Forecaster) else 0  # a study stores the error
    assert [fit.estimates[each] - outcome for each in shared] == stored["estimate"][shared].tolist()


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        (name, fault)
        for name, each in METHODS.items()
        for fault in ["zeros", "nan", "inf", *["collinear"] * each.multivariate]
    ],
)
def test_a_degenerate_series_fails_alone_and_without_an_exception(name, fault):
    x = simulated(name)[:2, :200].copy()
    sound = output(name, x)["estimate"][1]
    if fault == "zeros":
        x[0] = 0
    elif fault == "collinear":
        x[0, :, 2] = 0.3 * x[0, :, 0] - 7 * x[0, :, 1]
    else:
        x[0].flat[50] = float(fault)
    broken, beside = output(name, x)["estimate"]
    rightly_zero = isinstance(METHODS[name], Forecaster) and fault == "zeros" and not broken.any()
    assert rightly_zero or not np.isfinite(broken).all()
    np.testing.assert_array_equal(beside, sound)


@each_method
def test_the_shortest_declared_sample_runs(name):
    n = METHODS[name].shortest(METHODS[name].defaults, simulated(name)[0, 0].size)
    assert (run_alone(name, sample_size=n).summary["failed"] < 300).all()


@each_method
def test_results_follow_the_units(name):
    x = simulated(name)[:1]
    small, usual = output(name, x / 1e4)["estimate"][0], output(name, x)["estimate"][0]
    if isinstance(METHODS[name], Forecaster):
        np.testing.assert_allclose(small * 1e4, usual)
    free = [each.startswith(UNITLESS) for each in variant(name).parameters]
    np.testing.assert_allclose(small[free], usual[free], atol=1e-5)


@each_method
def test_a_method_declares_itself(name):
    plugin = METHODS[name]
    assert plugin.description
    assert plugin.version is not None
    if isinstance(plugin, Estimator) and name != "ols":  # no model has a slope of its own
        assert set(plugin.covered(plugin.defaults)) <= set(TERMS)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_runs_with_its_defaults(name):
    x = series(name, 50, 7, **ANY_SHAPE)
    assert x.shape[:2] == (7, 50)
    assert np.isfinite(x).all()
    assert len(np.unique(x, axis=0)) == 7
    np.testing.assert_array_equal(series(name, 30, 2, start=4, **ANY_SHAPE), x[4:6, :30])
    summary = run(model=name, replications=7, **ANY_SHAPE).summary
    assert summary["mean"].notna().all()
