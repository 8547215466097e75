"""Deterministic terms, and series with them taken out."""

from typing import Literal

import numpy as np

from tsmc.kernel import Array, reordering_kernel

Trend = Literal["constant", "none", "linear"]
TREND_TERMS = {"none": 0, "constant": 1, "linear": 2}
#: Residuals whose sum of squares is this small beside the series' own are its rounding error.
ROUNDING = 1e-27


def detrended(x: Array, trend: str) -> Array:
    """Return each row's residuals from its least-squares trend, or NaN if nothing is left of it."""
    residuals = np.array(x, dtype=np.float64, order="C")
    _detrend(residuals, TREND_TERMS[trend])
    return residuals


@reordering_kernel
def _detrend(series: Array, terms: int) -> None:
    n = series.shape[1]
    time = np.arange(n) - (n - 1) / 2
    for r in range(len(series)):
        x, before, after = series[r], 0.0, 0.0
        for t in range(n):
            before += x[t] * x[t]
        for _ in range(2 if terms else 0):  # the second round takes out the first's rounding error
            total = moment = 0.0
            for t in range(n):
                total += x[t]
                moment += x[t] * time[t]
            mean, slope = total / n, 12 * moment / n / (n * n - 1.0) if terms == 2 else 0.0
            for t in range(n):
                x[t] -= mean + slope * time[t]
        for t in range(n):
            after += x[t] * x[t]
        if not after > ROUNDING * before:
            for t in range(n):
                x[t] = np.nan
