"""`tsmc.simulate` gives exactly the series that a study's methods see."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import tsmc
from tests.helpers import plugin_file, run

CODE = """
@tsmc.estimator(parameters=["nothing"], multivariate=True)
def witness(x):
    with open(f"seen-{len(x)}", "ab") as file:
        np.save(file, x)
    return 0.0

@tsmc.forecaster
def zero(x, horizon):
    return np.zeros(horizon)

@tsmc.model
def mixed(e, rng, weight=0.5):
    return e + weight * rng.uniform(size=len(e))

@tsmc.model
def scaled(e, sample_size):
    return np.cumsum(e) / sample_size**0.5

@tsmc.model(shocks=0)
def own(sample_size, rng):
    return rng.standard_normal((sample_size, 2))

@tsmc.model(shocks=0)
def longer(sample_size, rng, horizon):
    return rng.standard_normal(sample_size + 3 + horizon)

@tsmc.model
def careless(e):
    return e + np.random.default_rng().normal()
"""
IN_R = 'tsmc_model("in_r", function(e, theta = 0.5) e + theta * runif(length(e)))\n'


def assert_seen(series, size):
    """The witness saw each of these series at this size and no other, in whichever order."""
    seen = set()
    with Path(f"seen-{size}").open("rb") as file:
        while file.peek(1):
            seen.add(np.load(file).tobytes())
    assert seen == {each.tobytes() for each in series} and len(seen) == len(series)


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("ar(phi1=0.9)", {"innovations": "t(df=5)"}),
        ({"name": "ar", "phi1": 0.5}, {"innovations": {"name": "garch", "alpha1": 0.2}}),
        ("var", {"common_random_numbers": True}),
        ("mixed(weight=2)", {}),
        ("scaled", {}),
        ("own", {}),
        pytest.param("in_r", {}, marks=pytest.mark.skipif(not shutil.which("Rscript"), reason="R")),
    ],
)
def test_the_series_are_those_that_a_plugin_sees(model, keys, write):
    files = [plugin_file(CODE), *([str(write("mine.R", IN_R))] if model == "in_r" else [])]
    keys = keys | {"model": model, "plugins": files, "seed": 7, "replications": 12}
    run(**keys, estimators="witness", sample_size=[20, 45], workers=1)
    for size in (20, 45) if model in ("scaled", "ar(phi1=0.9)") else (20,):
        series = tsmc.simulate(sample_size=size, **keys)
        assert series.shape == (12, size, *([2] if model in ("var", "own") else []))
        assert_seen(series, size)


@pytest.mark.parametrize("model", ["ar(phi1=0.5)", "longer"])
def test_series_r_is_replicate_r_and_goes_on_to_the_outcomes_of_forecasts(monkeypatch, model):
    keys = {"model": model, "sample_size": 30, "replications": 50, "seed": 1}
    keys["plugins"] = plugin_file(CODE)
    results = run(**keys, estimators=None, forecasters="zero", horizons=3, workers=1)
    monkeypatch.setattr("tsmc.api.simulate.MOST_DRAWS", 5_000)  # They are made in several parts.
    outcomes = tsmc.simulate(**keys, horizon=3)[:, -1]
    np.testing.assert_array_equal(outcomes, -results.replicates()["estimate"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "arr"}, "did you mean 'ar'"),
        ({"model": {"name": "ar", "phi1": [0.1, 0.2]}}, "make 2 scenarios"),
        ({"innovations": "t(df=-1)"}, "df"),
        ({"sample_size": [10, 20]}, "sample_size must be one whole number"),
        ({"replications": 0}, "replications"),
        ({"horizon": -1}, "horizon must be"),
        ({"model": "own", "plugins": "mine.py", "horizon": 2}, "needs an argument `horizon`"),
        ({"plugins": "absent.py"}, "absent.py"),
        ({"model": "careless", "plugins": "mine.py"}, "no seed can reproduce it"),
    ],
)
def test_bad_arguments(arguments, message):
    plugin_file(CODE)
    with pytest.raises(tsmc.InputError, match=message):
        tsmc.simulate(**{"model": "ar", "sample_size": np.int64(10)} | arguments)
