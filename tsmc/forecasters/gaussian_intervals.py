"""Gaussian prediction intervals, and the sample moments from which forecasters build them."""

from functools import partial

import numpy as np

from tsmc.kernel import Array
from tsmc.numerics.sums import PRODUCTS, SHIFT, TOTAL, LaggedSums, N
from tsmc.plugins.methods import forecaster

Forecasts = tuple[Array, Array, Array]
gaussian_forecaster = partial(forecaster, batched=True, intervals=True)


def mean_and_variance(x: Array) -> tuple[Array, Array]:
    """Return the mean of each row, and its variance with divisor n - 1."""
    s = LaggedSums(0, shifted=True).of(x).T
    centre = s[TOTAL] / s[N]
    return s[SHIFT] + centre, (s[PRODUCTS] - centre * s[TOTAL]) / (s[N] - 1)


def with_intervals(forecasts: Array, variances: Array, level: float) -> Forecasts:
    """Return the forecasts, with the lower and upper ends of their prediction intervals.

    The forecasts and their error variances broadcast to (replicates, horizon). A variance that is
    not finite comes from a series that is not finite, so its forecast becomes NaN.
    """
    from statistics import NormalDist

    half = NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(variances)
    forecasts = np.where(np.isfinite(half), forecasts, np.nan)
    return forecasts, forecasts - half, forecasts + half
