"""Exact Pareto tails on either side of each threshold that the manual gives."""

import numpy as np
import pandas as pd
import pytest

import tsmc
from tsmc.measures import catalogue, tails


def pareto(index, n):
    """The quantiles of a symmetric law whose tail has exactly this index."""
    sizes = ((np.arange(n) + 0.5) / n) ** (-1 / index)
    return tsmc.summarize(pd.DataFrame({"b": sizes * (-1) ** np.arange(n)}), "b", 0)


@pytest.mark.parametrize("n", [400, 40_000])
def test_the_index_is_hills_from_the_largest_errors(n):
    k = min(int(n**0.5), 100)
    logs = -np.log(np.arange(k + 1) + 0.5) / 3
    found = pareto(3, n).summary["tail_index"].item()
    assert found == pytest.approx(1 / np.mean(logs[:k] - logs[k]), rel=1e-4)


@pytest.mark.parametrize(
    ("index", "n", "marked"),
    [(3.8, 10_000, True), (5, 10_000, False), (2.9, 900, True), (4, 900, False)],
)
def test_an_mse_is_marked_below_an_index_of_about_4(index, n, marked):
    assert pareto(index, n).summary["mse_unreliable"].item() == marked


def test_without_a_first_moment_only_the_medians_are_beyond_doubt():
    cell = pareto(0.8, 2000).cells[0]
    for name in ("mean", "bias", "mae", "mse", "variance", "kurtosis"):
        assert cell.in_doubt(catalogue.measure(name)), name
    assert not cell.in_doubt(catalogue.measure("median"))


def test_only_a_plainly_infinite_moment_is_beyond_hope():
    index = np.array([1.4, 1.6, 1.4, 2.1, 3.0])
    n = np.array([1000, 1000, 999, 2_000_000, 2_000_000])
    assert tails.beyond_hope(index, n, 2).tolist() == [True, False, False, True, False]
