"""Arithmetic on estimates follows the delta method, whatever batches they come in."""

import math

import numpy as np
import pytest
from scipy import stats

from tsmc.analysis.comparison.normal_scores import of_estimate
from tsmc.measures.estimate import Estimate
from tsmc.measures.influences import Influences

X, NOISE = np.random.default_rng(0).normal(size=(2, 1200))
X, Y = X + 2, X + NOISE - 3


def mean_of(x, size=1):
    starts = np.arange(0, len(x), size)
    values = np.add.reduceat(x - x.mean(), starts) / len(x)
    return Estimate(x.mean(), (Influences.of("", starts, starts + size, values),))


def test_ratios_and_powers():
    x, y, a, b = mean_of(X), mean_of(Y), X.mean(), Y.mean()
    for found, value, terms in [
        (x / y, a / b, X / b - a * Y / b**2),
        (x**0.5, a**0.5, X / 2 / a**0.5),
        (y**2, b**2, 2 * b * Y),
        (x.log() + abs(y), math.log(a) - b, X / a - Y),
    ]:
        assert (found.value, found.mcse) == pytest.approx((value, stats.sem(terms)))
    zero = x - a
    assert np.isnan([(y**0.5).value, (zero**-1).value, (x / zero).value, y.log().value]).all()
    assert (zero**2).value == 0


@pytest.mark.parametrize("sizes", [(1, 20), (10, 50), (20, 30)])
def test_unlike_batches_are_paired_on_the_ranges_that_both_fill(sizes):
    found, size = mean_of(X, sizes[0]) - mean_of(Y, sizes[1]), math.lcm(*sizes)
    assert found.mcse == pytest.approx(stats.sem((X - Y).reshape(-1, size).mean(axis=1)))
    # The merged ranges must themselves pair with a third estimate.
    again = found + mean_of(Y, 100)
    size = math.lcm(size, 100)
    if 1200 // size >= 8:
        assert again.mcse == pytest.approx(stats.sem(X.reshape(-1, size).mean(axis=1)))


def test_a_jump_is_added_in_full_to_the_rest_of_the_error():
    halves = np.tile([1.0, -1.0], 50_000) + 0.02
    smooth = mean_of(halves)
    jumpy = Estimate(smooth.value, smooth.parts, slack=0.004)
    assert of_estimate(jumpy) == pytest.approx(0.02 / (stats.sem(halves) + 0.004), rel=1e-3)
