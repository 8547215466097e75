"""Comparisons mean the same with uneven counts, failed fits and discrete values."""

import math

import numpy as np
import pytest
from scipy.stats import binom, norm

import tsmc
from tests.helpers import ROOT, plugin_file
from tsmc.analysis.comparison.normal_scores import of_estimate
from tsmc.analysis.verification.verdict_record import AGREES, DIFFERS, UNRESOLVED
from tsmc.measures import catalogue
from tsmc.measures.estimate import Estimate, of_kept
from tsmc.measures.influences import Influences
from tsmc.measures.kept import Kept
from tsmc.measures.sums import Scoring
from tsmc.plugins.methods import ESTIMATE

SCORING = Scoring(np.zeros(1), np.zeros(1, dtype=bool), 0.95, (0.05,))


def case(name, **flags):
    return tsmc.run(ROOT / "tests" / "cases" / f"{name}.yaml", workers=1, **flags)


def kept(x, null=None):
    return Kept(np.arange(len(x)), {ESTIMATE: x[None] * 1.0}, SCORING, ("right",), null)


def mean_by_batch(x, size, stream):
    starts = np.arange(0, len(x), size)
    values = np.add.reduceat(x - x.mean(), starts) / len(x)
    return Estimate(x.mean(), (Influences.of(stream, starts, starts + size, values),))


@pytest.mark.parametrize("stream", ["same", "other"])
@pytest.mark.parametrize("n", [1000, 4000, 32_000])
def test_a_short_cell_keeps_its_error_beside_a_long_one(n, stream):
    long, other = np.random.default_rng(1).normal(size=(2, 128_000))
    short = (long if stream == "same" else other)[:n]
    total = mean_by_batch(short, 10, stream) + mean_by_batch(long, 1000, "same")
    variance = 1 / n + (3 if stream == "same" else 1) / len(long)
    assert total.mcse == pytest.approx(math.sqrt(variance), rel=0.25)


def test_a_tie_between_uneven_cells_is_not_resolved():
    verdict = tsmc.verify(case("uneven_counts")).iloc[0]
    assert verdict["verdict"] == UNRESOLVED
    assert verdict["distance"] == pytest.approx(1.4, abs=0.3)


def test_rare_failures_do_not_reverse_a_comparison():
    results = case("rare_failures")
    row = tsmc.compare(results).differences.iloc[0]
    assert row["ratio"] == pytest.approx(1.02**2)
    assert "batches" in row["note"]
    assert tsmc.verify(results)["verdict"].item() == DIFFERS


def test_without_clean_batches_there_is_no_number_until_decide_keeps_estimates(cli):
    code = """
    @tsmc.estimator(parameters=["mean"], batched=True)
    def whole(x):
        return x.mean(axis=1)
    @tsmc.estimator(parameters=["mean"], batched=True)
    def fragile(x):
        return np.where(abs(x.mean(axis=1)) > 0.3, np.nan, 1.02 * x.mean(axis=1))
    """
    study = {"replications": 2000, "sample_size": 20, "keep_replicates": False, "model": "ar"}
    study |= {"name": "lost", "plugins": [plugin_file(code)], "estimators": ["whole", "fragile"]}
    study["claims"] = [
        {"text": "false", "measure": "mse", "estimator": "fragile", "below": "whole"}
    ]
    results = tsmc.run(study, "out", workers=1)
    assert "--keep-replicates" in cli("compare", "out").stdout
    comparison = tsmc.compare(results)
    assert comparison.differences[["difference", "ratio"]].isna().all(axis=None)
    assert comparison.best["best"].item() == ""
    assert tsmc.verify(results)["verdict"].item() == UNRESOLVED
    decided = tsmc.run(study, "out", workers=1, decide=True)
    assert tsmc.verify(decided)["verdict"].item() == DIFFERS


def test_failures_under_the_null_belong_to_adjusted_power():
    results = case("null_failures")
    verdict = tsmc.verify(results).iloc[0]
    assert verdict["failed"] == pytest.approx(0.47, abs=0.03)
    assert "failed under the null" in verdict["detail"]
    comparison = tsmc.compare(results, "adjusted_power", where={"phi1": 0.8})
    assert (comparison.differences["failed"] == verdict["failed"]).all()
    assert (comparison.best["failed"] == verdict["failed"]).all()


def test_a_jump_in_power_does_not_uphold_a_false_claim():
    assert tsmc.verify(case("discrete_power", seed=18))["verdict"].item() != AGREES


def test_the_mcse_of_a_sign_tests_power_covers_its_jumps():
    rng, p, measure = (
        np.random.default_rng(2),
        norm.cdf(0.5),
        catalogue.measure("adjusted_power_0.05"),
    )
    draws = (rng.binomial(10, [[p], [0.5]], (2, 1000)) for _ in range(400))
    powers = [of_kept(measure, kept(ours, kept(null))) for ours, null in draws]
    exact = binom.sf(8, 10, p)  # P(S > 7) is 0.055 under the null, so the test needs S > 8.
    assert np.mean([abs(of_estimate(each - exact)) > 2.576 for each in powers]) < 0.015
    spread = np.std([each.value for each in powers])
    assert np.mean([each.mcse for each in powers]) == pytest.approx(spread, rel=0.35)


@pytest.mark.parametrize("share", [0.51, 0.53])
def test_equal_medians_at_the_edge_of_an_atom_are_not_told_apart(share):
    rng, measure = np.random.default_rng(3), catalogue.measure("median")
    a, b = ([of_kept(measure, kept(rng.random(500) < share)) for _ in range(400)] for _ in "ab")
    assert np.mean([abs(of_estimate(each - 1.0)) > 2.576 for each in a]) < 0.015
    assert np.mean([abs(of_estimate(x - y)) > 2.576 for x, y in zip(a, b, strict=True)]) < 0.015
