"""A few of `make calibrate`'s studies: enough to catch a verdict that is often wrong."""

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.calibration import broken, calibrate
from tsmc.analysis.verification.printed_value_distance import distance
from tsmc.measures import catalogue


@pytest.mark.parametrize("design", ["ar", "shares", "lee_park", "arch"])
def test_error_rates(design):
    counts = calibrate(design, 4 if design == "lee_park" else 8, 200_000)
    assert not broken(counts)
    assert sum(differs for (kind, _), (_, _, differs) in counts.items() if kind == "wrong table")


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
