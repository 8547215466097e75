"""Tests, intervals, forecasts and truths through the whole engine, against plain NumPy."""

import numpy as np
import pytest
from scipy import stats

import tsmc
from tests.helpers import assert_same, computed, plugin_file, run, series

CODE = """
from math import erfc

@tsmc.test(tail="right")
def z_test(x, fault=0.0):
    z = x.sum() / len(x) ** 0.5
    return z, erfc(z / 2**0.5) / 2 + fault * (x[0] > 1)

@tsmc.test(tail="both", batched=True)
def bare(x):
    return x.mean(axis=1)

@tsmc.estimator(parameters=["constant"], intervals=True)
def ranged(x, level, crossed=False):
    ends = x.mean() - level / 4, x.mean() + level / 2
    return x.mean(), *(ends[::-1] if crossed and x[0] > 1 else ends)

@tsmc.forecaster(intervals=True)
def last(x, horizon, short=False):
    path = np.full(horizon - short, x[-1])
    return path, path - 1, path + 1

@tsmc.forecaster(multivariate=True)
def last_row(x, horizon):
    return np.tile(x[-1], (horizon, 1))

@tsmc.forecaster(multivariate=True, batched=True)
def last_rows(x, horizon):
    return np.repeat(x[:, -1:], horizon, axis=1)

@tsmc.estimator(parameters=["irf4", "phi1"], batched=True)
def response(x):
    phi = (x[:, 1:] * x[:, :-1]).sum(axis=1) / (x * x).sum(axis=1)
    return np.column_stack([phi**4, phi])

@tsmc.truth
def irf4(phi1, sample_size):
    return phi1**4 + 0 * sample_size

@tsmc.model(burn_in=0)
def shifted(e, rng, kurtosis=3):
    level = 10 + 5 * rng.normal()
    return tsmc.Sample(e + level, truth={"constant": level})
"""
MEANS = {"name": "ar", "constant": [0, 0.4]}


def own(out="out", **changes):
    base = {"plugins": plugin_file(CODE), "sample_size": 25, "estimators": None}
    return run(out, **base | {"replications": 1000} | changes)


def test_rejection_and_adjusted_power():
    settings = {"model": MEANS, "significance": [0.05, 0.1], "under_null": {"constant": 0}}
    summary = own(tests=["z_test", "bare"], **settings).summary.set_index(["constant", "label"])
    null, shifted = (
        series({"name": "ar", "constant": c}, 25, 1000).sum(axis=1) / 5 for c in (0, 0.4)
    )
    row, ranked = summary.loc[0.4, "z_test"], np.sort(null)
    assert row["rejection_0.1"] == np.mean(stats.norm.sf(shifted) <= 0.1)
    assert row["adjusted_power_0.05"] == np.mean(shifted > ranked[-51])
    both = np.mean((shifted > ranked[-26]) | (shifted < ranked[25]))
    assert summary.loc[(0.4, "bare"), "adjusted_power_0.05"] == pytest.approx(both)
    assert np.isnan(summary.loc[(0.4, "bare"), "rejection_0.05"])
    assert summary.loc[(0, "z_test"), "adjusted_power_0.05"] == 0.05


def test_the_mcse_of_adjusted_power_includes_the_critical_values_noise():
    scales = {"name": "normal", "scale": [1 + i * 1e-9 for i in range(300)]}  # so many studies
    settings = {"model": MEANS, "innovations": scales, "under_null": {"constant": 0}}
    rows = own(tests="bare", **settings).summary.query("constant > 0")
    power, mcse = rows["adjusted_power_0.05"], rows["adjusted_power_0.05_mcse"]
    assert mcse.mean() / power.std() == pytest.approx(1, abs=0.15)
    assert mcse.mean() > 1.4 * (power.mean() * (1 - power.mean()) / 1000) ** 0.5


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"under_null": {"constant": 0.1}}, "has no null scenario"),
        (
            {"under_null": {"constant": [0, 0.4]}, "model": MEANS | {"constant": [0, 0.4, 1]}},
            "ambiguous",
        ),
        ({"under_null": {"constant": 0}, "exclude": {"constant": 0}}, "has no null scenario"),
        ({"under_null": {"constnat": 0}}, "did you mean 'constant'"),
        ({"quantiles": 0.0001}, "too extreme for 1,000 replications"),
        ({"quantiles": 0.01, "keep_replicates": False}, "raise keep_replicates"),
        ({"tables": {"measures": "adjusted_power"}}, "needs the key `under_null`"),
        ({"truth": {"slope": 0}}, "unknown estimate 'slope'"),
    ],
)
def test_what_is_refused_before_the_run(changes, cause):
    with pytest.raises(tsmc.InputError, match=cause):
        own(**{"model": MEANS, "tests": "z_test"} | changes)


@pytest.mark.parametrize(
    ("key", "method", "reason"),
    [
        ("tests", "z_test(fault=2)", "the p-value is not between 0 and 1"),
        ("estimators", "ranged(crossed=true)", "lower end is above"),
    ],
)
def test_an_impossible_result_is_a_counted_failure(key, method, reason):
    (failure,) = own(model="ar", **{key: method}).failures().itertuples()
    assert reason in failure.reason
    assert failure.fits == (series("ar", 25, 1000)[:, 0] > 1).sum()


def test_a_methods_own_intervals_follow_the_studys_level():
    mean = series("ar", 25, 1000).mean(axis=1)
    for level in (0.8, 0.4):
        row = own(model="ar", estimators="ranged", level=level, keep_replicates=False).summary.iloc[
            0
        ]
        below, above = np.mean(mean + level / 2 < 0), np.mean(mean - level / 4 > 0)
        names = ["missed_below", "missed_above", "coverage", "interval_length"]
        assert row[names].tolist() == pytest.approx([below, above, 1 - below - above, 0.75 * level])


def test_forecasts_are_scored_on_the_series_own_continuation():
    model = {"name": "ar", "phi1": 0.7}
    results = own(
        model=model, forecasters=["last", "last(short=true)"], horizons=[1, 4], sample_size=[25, 27]
    )
    x = series(model, 31, 1000)
    for row in results.summary.query("label == 'last'").itertuples():
        error = x[:, row.sample_size - 1] - x[:, row.sample_size + int(row.parameter[1:]) - 1]
        expected = error.mean(), np.mean(error**2), np.mean(abs(error) <= 1)
        assert (row.bias, row.mse, row.coverage) == pytest.approx(expected)
    assert "expected (4,)" in results.failures()["reason"][0]


@pytest.mark.parametrize("horizons", [[1], [1, 2], [3]])
def test_forecasts_of_every_column_are_scored_on_the_chosen_one(horizons):
    names = ["last_row", "last_rows", "forecast_naive"]
    results = own(
        model={"name": "var", "phi1": 0.2, "phi1_2_2": 0.9},
        forecasters=[{"name": name, "series": [1, 2]} for name in names],
        horizons=horizons,
    )
    assert not results.summary["failed"].any()
    for _, same in results.summary.groupby(["series", "parameter", "sample_size"]):
        assert same["mse"].tolist() == pytest.approx([same["mse"].iloc[-1]] * 3)
    with pytest.raises(TypeError, match="chooses the column"):
        tsmc.forecaster(multivariate=True)(lambda x, horizon, series=0: x[-1, series])


@pytest.mark.parametrize("keep", [True, False])
def test_truths_and_what_changing_them_redoes(keep):
    """Sums are computed again, and estimates are not. Where a task's time ends within a leaf, that
    leaf's estimates are stored in any case. A batched estimator always completes its first leaf."""
    settings = {
        "estimators": "response",
        "model": {"name": "ar", "phi1": 0.5},
        "keep_replicates": keep,
    }
    first = own(**settings)
    assert first.summary["truth"].tolist() == [0.0625, 0.5]
    (scenario,) = first.manifest.design.scenarios
    stored = first.folder.blocks(scenario.key).values()
    summed = sum(block.stop - block.start for block in stored if not block.has_replicates)
    assert (summed == 0) == keep
    settings["truth"] = {"irf4": 1, "phi1": None}
    changed = own(**settings)
    np.testing.assert_equal(changed.summary["truth"].to_numpy(), [1, np.nan])
    assert computed(changed) == summed
    assert_same(changed, own("fresh", **settings))


def test_other_significance_levels_are_never_read_from_old_counts():
    settings = {"model": "ar", "tests": "z_test", "keep_replicates": False}
    own(significance=[0.05, 0.1], **settings)
    assert computed(own(significance=0.1, **settings)) == 0
    assert_same(own(significance=0.2, **settings), own("fresh", significance=0.2, **settings))


def test_a_truth_that_differs_by_replicate():
    results = own(model="shifted", estimators="ranged")
    fits, row = results.replicates(), results.summary.iloc[0]
    error = fits["estimate"] - fits["truth"]
    assert fits["truth"].std() > 4
    covered = np.mean((fits["lower"] <= fits["truth"]) & (fits["truth"] <= fits["upper"]))
    expected = (
        fits["estimate"].mean(),
        fits["estimate"].median(),
        error.mean(),
        error.var(),
        covered,
    )
    assert row[["mean", "median", "bias", "variance", "coverage"]].tolist() == pytest.approx(
        expected
    )
    assert np.isnan(row["truth"])
    reduced = own("reduced", model="shifted", estimators="ranged", keep_replicates=False).summary
    assert reduced[["mean", "mse", "coverage"]].equals(results.summary[["mean", "mse", "coverage"]])


def test_a_parameter_keeps_its_column_beside_a_measure_of_its_name():
    claim = {"text": "normal", "measure": "kurtosis", "where": {"kurtosis": 7}, "below": 5}
    results = own(
        model={"name": "shifted", "kurtosis": 7},
        estimators="ranged",
        claims=claim,
        replications=5000,
    )
    assert results.summary["kurtosis"].item() == 7
    assert results.summary["measure_kurtosis"].item() == pytest.approx(3, abs=0.6)
    assert tsmc.verify(results)["verdict"].item() == "agrees"


def test_a_plugin_may_have_the_name_of_a_later_built_in():
    code = """
    @tsmc.estimator(parameters=["a"])
    def ols(x):
        return x[0]

    @tsmc.model
    def arma(e):
        return 0 * e + 2
    """
    results = run(plugins=plugin_file(code), model="arma", estimators="ols")
    assert set(results.summary["mean"]) == {2}
