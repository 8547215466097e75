"""The shapes that authors' functions have, each held to a plain computation on the same series."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import tsmc
from tests.helpers import assert_same, assert_within_mcse, computed, run, series, study
from tsmc.engine.preflight import plan_study

N, REPLICATIONS = 20, 300
NOISE = {"model": "ar", "sample_size": N, "replications": REPLICATIONS}
#: Whether replicates are kept is nothing to do with a language, so one of them tries both.
kept_or_not = pytest.mark.parametrize(
    ("suffix", "keep"),
    [(".py", False), (".py", True), (".R", True), (".m", True)],
    indirect=["suffix"],
)


@pytest.fixture(scope="module")
def x():
    return series("ar", N, REPLICATIONS)


def estimates(results, **where):
    return results.replicates(**where)["estimate"].to_numpy()


def row(results, **where):
    rows = results.summary
    (found,) = rows[(rows[list(where)] == list(where.values())).all(axis=1)].to_dict("records")
    return found


def calls():
    count = len(Path("calls.txt").read_text())
    Path("calls.txt").unlink()
    return count


def test_a_model_that_draws_for_itself_gives_the_sample_as_it_stands(shapes, cli):
    settings = {
        "plugins": shapes,
        "model": [{"name": "own", "shift": 3, "noise": 2}, "ar"],
        "innovations": ["normal", "exponential"],
        "sample_size": [10, 30],
        "estimators": ["look", "noisy", "mean_hac"],
        "forecasters": "forecast_naive",
        "horizons": 2,
    }
    results = run(workers=1, **settings)
    own = results.summary.query("model == 'own'")
    assert own["innovations"].isna().all() and own["scenario_id"].nunique() == 1
    assert own.query("parameter == 'rows'")["mean"].tolist() == [11, 31]
    means = estimates(results, model="own", sample_size=30, parameter="shift")
    assert stats.kstest(means, stats.norm(3, 2 / np.sqrt(31)).cdf).pvalue > 0.001
    built_in = estimates(results, model="own", sample_size=30, parameter="mean")
    np.testing.assert_allclose(built_in, means)
    assert_within_mcse(estimates(results, model="own", sample_size=10, parameter="h2") ** 2, 8)
    draws = estimates(results, model="own", sample_size=10, parameter="draw")
    assert stats.kstest(draws, "norm").pvalue > 0.001
    assert not results.manifest.warnings

    shards = [tsmc.run(study(**settings), f"s{i}", workers=1, shard=(i, 2)).path for i in (1, 2)]
    assert_same(results, tsmc.merge(shards, "merged"))
    words = "replay", "out", "--replicate", 7, "--where", "model=own", "--estimator"
    assert f"draw = {draws[7].item()!r}" in cli(*words, "noisy").stdout
    assert "rows = 11.0" in cli(*words, "look").stdout
    assert "nan" not in cli("report", "out", "--measures", "mean").stdout.lower()


def test_an_optional_value_is_measured_where_it_exists(shapes, x):
    settings = NOISE | {"plugins": shapes, "estimators": ["monitor", "strict"]}
    results = run(workers=1, **settings)
    fitted, detected = x[:, 0] <= 1.5, (x > 2).any(axis=1)
    delays = (x > 2).argmax(axis=1)[fitted & detected] + 1
    rate, delay = (row(results, label="monitor", parameter=p) for p in ("detected", "delay"))
    assert rate["mean"] == pytest.approx(detected[fitted].mean())
    assert (rate["failed"], rate["undefined"]) == ((~fitted).sum(), 0)
    assert (delay["failed"], delay["undefined"]) == ((~fitted).sum(), (fitted & ~detected).sum())
    assert (delay["mean"], delay["mean_mcse"]) == pytest.approx((delays.mean(), stats.sem(delays)))
    assert delay["median"] == np.median(delays)
    lacking = results.replicates(label="monitor", parameter="delay")["undefined"]
    assert lacking.tolist() == (fitted & ~detected).tolist()
    reasons = results.failures().query("label == 'strict'").set_index("reason")["fits"].to_dict()
    assert reasons == {"non-finite estimate (delay)": (~detected).sum()}

    unkept = run("unkept", workers=1, keep_replicates=False, **settings).summary
    columns = ["failed", "undefined", "mean", "mean_mcse"]
    assert unkept[columns].equals(results.summary[columns])
    fit = tsmc.fit([0.1, 0.2, 0.4], "monitor", plugins=shapes)
    assert fit.estimates["detected"] == 0 and np.isnan(fit.estimates["delay"])


def test_one_call_gives_the_methods_that_are_computed_together(shapes, x, cli):
    def picks(k, **more):
        methods = [{"name": "picks", "k": k}, {"name": "ends", "end": ["low", "high"]}]
        return run(workers=1, plugins=shapes, estimators=methods, **NOISE | more)

    results = picks([3, 1, 2, 6, 5, 4])
    assert REPLICATIONS <= calls() <= REPLICATIONS + 16  # the trial makes the others
    for k in range(1, 7):
        expected = np.where(x[:, k - 1] < 1, x[:, k - 1], np.nan)
        np.testing.assert_array_equal(estimates(results, label=f"picks(k={k})"), expected)
    np.testing.assert_array_equal(estimates(results, end="low"), x.min(axis=1))
    np.testing.assert_array_equal(estimates(results, end="high"), x.max(axis=1))
    r = int((x[:, 4] < 1).argmax())
    shown = cli("replay", "out", "--replicate", r, "--estimator", "picks(k=5)").stdout
    assert f"value = {x[r, 4].item()!r}" in shown
    assert tsmc.fit([0.1, 0.2, 0.4], "picks(k=2)", plugins=shapes).estimates == {"value": 0.2}

    assert computed(picks([3, 1, 2, 6, 5, 4], replications=310)) == 8 * 10
    assert computed(picks([3, 1])) == 2 * REPLICATIONS  # another list, so `picks` alone again


def test_a_value_that_is_excluded_is_not_in_the_list(shapes):
    methods, exclude = {"name": "picks", "k": [1, 15]}, {"k": 15, "sample_size": 10}
    settings = NOISE | {"sample_size": [10, 20], "replications": 20, "exclude": exclude}
    results = run(workers=1, plugins=shapes, estimators=methods, **settings)
    assert results.summary[["sample_size", "k"]].to_numpy().tolist() == [[10, 1], [20, 1], [20, 15]]
    assert set(results.failures()["reason"]) == {"non-finite estimate"}
    assert len(estimates(results, k=1)) == 40


@kept_or_not
def test_several_levels_cost_one_call_and_are_compared_within_each(shapes, x, keep):
    methods, levels = ["band", "with_se", "mean_hac"], [0.68, 0.95]
    settings = NOISE | {"level": levels, "keep_replicates": keep}
    results = run(workers=1, plugins=shapes, estimators=methods, **settings)
    assert 2 * REPLICATIONS <= calls() <= 2 * (REPLICATIONS + 16)
    for level, label in itertools.product(levels, methods[:2]):
        covered = abs(x.mean(axis=1)) * np.sqrt(N) < stats.norm.ppf((1 + level) / 2)
        assert row(results, label=label, level=level)["coverage"] == pytest.approx(covered.mean())
    alone = run("alone", estimators="mean_hac", **NOISE | {"level": 0.68})
    assert row(results, label="mean_hac", level=0.68)["coverage"] == alone.summary["coverage"][0]
    best = tsmc.compare(results, "coverage").best.set_index("level")
    for level in levels:
        gaps = abs(results.summary.query("level == @level").set_index("label")["coverage"] - level)
        assert set(best["best"][level].split(" = ")) == set(gaps.index[gaps == gaps.min()])


@kept_or_not
def test_a_test_rejects_by_its_critical_values_and_gives_further_values(shapes, x, keep):
    settings = NOISE | {"significance": [0.05, 0.1], "keep_replicates": keep, "estimators": []}
    results = run(workers=1, plugins=shapes, tests=["z_right", "sum_both", "z_left"], **settings)
    z = x.sum(axis=1) / np.sqrt(N)
    for level, right in ((0.05, 1.645), (0.1, 1.282)):
        rejects = {
            "z_right": z > right,
            "sum_both": abs(z) > stats.norm.isf(level / 2),
            "z_left": z < stats.norm.ppf(level),
        }
        for label, hits in rejects.items():
            rate = row(results, label=label, parameter="statistic")[f"rejection_{level}"]
            assert rate == pytest.approx(hits.mean())
    for label in ("z_right", "z_left"):
        further = row(results, label=label, parameter="positive")
        assert further["mean"] == pytest.approx((x > 0).sum(axis=1).mean())
        assert np.isnan(further["rejection_0.05"])
    paired = tsmc.compare(results, "rejection_0.05", "z_right").differences.set_index("label")
    gap = (abs(z) > stats.norm.isf(0.025)) * 1.0 - (z > 1.645)
    assert paired["difference"]["sum_both"] == pytest.approx(gap.mean())
    assert paired["difference_mcse"]["sum_both"] == pytest.approx(stats.sem(gap), rel=0.3)
    fit = tsmc.fit([1.0, -1.0, 3.0, 1.0], test="z_right", plugins=shapes)
    assert (fit.statistic, fit.p_value, fit.estimates["positive"]) == (2, None, 3)
    assert fit.diagnostics == {"critical_value_0.05": 1.645, "critical_value_0.1": 1.282}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"estimators": {"name": "too_few", "k": [1, 2, 3]}}, "too_few.*expected 3 results.*got 2"),
        ({"estimators": {"name": "ends", "end": ["low", "top"]}}, "ends.*none for top"),
        ({"tests": "z_right", "significance": 0.01}, "z_right has no critical value for.* 0.01"),
        ({"model": "ragged"}, r"ragged returned \d+ rows for one replicate and \d+ for another"),
        ({"model": "unequal"}, "unequal returned a series that is not an array.*one length"),
        (
            {"model": "ragged", "forecasters": "forecast_naive"},
            "ragged needs an argument `horizon`",
        ),
        ({"innovations": "own"}, "own has shocks=0"),
    ],
)
def test_bad_input_is_refused_before_the_run(shapes, changes, message):
    with pytest.raises(tsmc.InputError, match=message):
        plan_study(study(plugins=shapes, **NOISE | changes))
