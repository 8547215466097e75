"""The distance of a printed value, where the law of the paper's number is known exactly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsmc
from tests.helpers import study
from tsmc.analysis.verification.printed_value_distance import distance
from tsmc.measures import catalogue


def quantiles(law, n):
    return law.ppf(np.random.default_rng(0).permutation(np.arange(n) + 0.5) / n)


def cell_of(x, **columns):
    frame = pd.DataFrame({"b": x} | columns)
    return tsmc.summarize(frame, "b", 0, **{name: name for name in columns}).cells[0]


def far(cell, name, printed, theirs):
    return distance(cell, catalogue.measure(name), printed, printed, theirs)


def about(z):
    """A value in the long upper tail may count as a little nearer than it is, but not further."""
    return pytest.approx(z - 0.15, abs=0.2) if z > 0 else pytest.approx(z, abs=0.15)


def mean_run(**changes):
    settings = {"model": "ar", "sample_size": 4, "estimators": "mean_hac", "replications": 20_000}
    return tsmc.run(study(**settings | changes), "out", workers=1)


@pytest.mark.parametrize("z", [-3, -2, 2, 3])
@pytest.mark.parametrize("keep", [True, False])
def test_an_mse_of_normal_errors_is_a_chi_square(keep, z):
    cell = mean_run(keep_replicates=keep).cells[0]
    ours = cell.summarised(catalogue.measure("mse"))[0]
    printed = ours * stats.f(30, 20_000).ppf(stats.norm.cdf(z))
    assert far(cell, "mse", printed, 30) == about(z)
    assert far(cell, "rmse", printed**0.5, 30) == about(z)


@pytest.mark.parametrize("keep", [True, False])
def test_the_bias_of_a_skewed_estimate_is_a_gamma_variable(keep):
    cell = mean_run(keep_replicates=keep, innovations="exponential", sample_size=3).cells[0]
    ours = cell.summarised(catalogue.measure("bias"))[0]
    for z in (-3, 3):  # The paper's mean is of 5 x 3 exponential values, less their mean of 1.
        printed = ours + stats.gamma(15, scale=1 / 15).ppf(stats.norm.cdf(z)) - 1
        assert far(cell, "bias", printed, 5) == about(z)


@pytest.mark.parametrize("factor", [5, 40])
def test_the_stored_extremes_give_a_heavy_tail_the_distance_of_the_single_estimates(factor):
    found = []
    for keep in (False, True):
        cell = mean_run(keep_replicates=keep, innovations="t(df=3)").cells[0]
        found.append(far(cell, "mse", factor * cell.summarised(catalogue.measure("mse"))[0], 5))
    assert found[0] == pytest.approx(found[1], abs=0.2)


def test_few_replicates_of_ours_give_students_t():
    x = quantiles(stats.norm, 12)
    printed = 3 * stats.sem(x) * np.sqrt(1 + 12 / 1000)
    expected = stats.norm.isf(stats.t(11).sf(3))
    assert far(cell_of(x), "bias", printed, 1000) == pytest.approx(expected, abs=0.2)


def test_a_heavy_tail_is_taken_to_go_on_beyond_our_largest_error():
    law = stats.pareto(3)
    cell = cell_of(quantiles(law, 2000))
    # One draw in a million lies beyond 100, and ours end at 16. One such draw suffices.
    found = far(cell, "bias", law.mean() + 100 / 20, 20)
    exact = stats.norm.isf(20 * law.sf(100))
    assert exact - 1.3 < found < exact


def test_shares_are_compared_by_fishers_test_or_as_a_pooled_share():
    x = np.repeat([0.0, -5.0, 5.0], [940, 30, 30]) + quantiles(stats.norm, 1000) / 100
    cell = cell_of(x, se=1.0)
    chance = stats.fisher_exact([[170, 30], [940, 60]], alternative="less").pvalue
    assert far(cell, "coverage", 0.85, 200) == pytest.approx(stats.norm.ppf(chance))

    def pooled(theirs, n):
        share = (theirs * n + 940) / (n + 1000)
        return (theirs - 0.94) / np.sqrt(share * (1 - share) * (1 / n + 1 / 1000))

    assert far(cell, "bias_eliminated_coverage", 0.85, 200) == pytest.approx(pooled(0.85, 200))
    assert far(cell, "coverage", 0.01, 5000) == pytest.approx(pooled(0.01, 5000))


def test_deciding_keeps_the_estimates_that_a_printed_median_needs():
    published = {"replications": 200, "values": [{"median": "0.010"}]}
    settings = {"model": "ar", "sample_size": 4, "estimators": "mean_hac", "published": published}
    settings |= {"replications": 200, "keep_replicates": False}
    results = tsmc.run(study(**settings), "out", workers=1, decide=True, max_replications=800)
    assert results.summary["kept"].item() == 200
    assert tsmc.verify(results)["verdict"].item() == "agrees"
