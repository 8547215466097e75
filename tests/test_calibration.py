"""A few of `make calibrate`'s studies: enough to catch a verdict that is often wrong."""

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.calibration import DESIGNS, broken, calibrate, calibrate_exact
from tests.calibration_exact import EXACT_DESIGNS
from tsmc.analysis.verification.printed_value_distance import distance
from tsmc.measures import catalogue


@pytest.mark.parametrize("design", DESIGNS)
def test_error_rates(design):
    counts = calibrate(design, 4 if design == "lee_park" else 6, 200_000, seed=0)
    assert not broken(counts)
    assert sum(differs for (kind, _), (_, _, differs) in counts.items() if kind == "wrong table")


@pytest.mark.parametrize("design", EXACT_DESIGNS)
def test_error_rates_where_the_truth_is_exact(design):
    counts = calibrate_exact(design, 6, seed=0)
    assert min(judged for judged, _, _ in counts.values()) >= 6
    assert not broken(counts)


def test_the_check_can_fail():
    assert broken(
        {("correct table", "kept"): (24, 19, 5), ("false claim", "mse"): (24, 0, 24)}
    ) == [("correct table", "kept")]


@pytest.mark.parametrize("level", [0.001, 0.02, 0.98, 0.999])
def test_the_law_of_a_papers_mse_is_chi_squared_for_normal_errors(level):
    from scipy import stats

    x = np.random.default_rng(0).normal(size=200_000)
    cell = tsmc.summarize(pd.DataFrame({"x": x / np.sqrt(np.mean(x**2))}), "x", 0).cells[0]
    printed = stats.chi2.ppf(level, 20) / 20
    found = distance(cell, catalogue.measure("mse"), printed, printed, 20)
    assert found == pytest.approx(stats.norm.ppf(level), abs=0.06)


def cell_of(x):
    return tsmc.summarize(pd.DataFrame({"x": x}), "x", 0).cells[0]


def test_a_correct_value_from_more_replications_is_seldom_far_from_our_skewed_one():
    """Three errors in 100 are eight times as large, so a low MSE comes with a low MCSE."""
    rng, mse = np.random.default_rng(2101), catalogue.measure("mse")
    exact = 0.97 + 0.03 * 64
    samples = rng.normal(size=(150, 500)) * np.where(rng.random((150, 500)) < 0.03, 8, 1)
    squares = samples**2
    naive = (exact - squares.mean(axis=1)) / squares.std(axis=1) * 500**0.5
    lowest = samples[naive > 2.58]
    assert len(lowest) >= 8
    assert sum(distance(cell_of(x), mse, exact, exact, 10**7) > 2.58 for x in lowest) <= 3


@pytest.mark.parametrize("theirs", [2000, 10**4, 10**9])
@pytest.mark.parametrize("z", [-4, 4])
def test_a_wrong_bias_from_more_replications_is_nearly_as_far_as_z_says(theirs, z):
    """The tail that is added beyond our largest errors may only bring it a little nearer."""
    from scipy import stats

    x = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    printed = z * (1 / 1000 + 1 / theirs) ** 0.5
    found = distance(cell_of(x), catalogue.measure("bias"), printed, printed, theirs)
    assert 0.9 < found / z <= 1
