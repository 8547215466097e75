"""The augmented Dickey-Fuller test of gamma = 0, a unit root, against gamma < 0 in

    dy_t = deterministic terms + gamma y_(t-1) + zeta_1 dy_(t-1) + ... + zeta_k dy_(t-k) + e_t.

The statistic `t` is gamma over its standard error, and `rho` is (n - k) gamma / (1 - sum zeta_j).
Without lags they are the two that Fuller (1976), "Introduction to statistical time series",
tabulates.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsmc.hypothesis_tests.unit_root.lag_details import lag_details, residuals_without_lags
from tsmc.hypothesis_tests.unit_root.options import Statistic, left_tail
from tsmc.kernel import Array, Integers, kernel, time_major
from tsmc.numerics.dickey_fuller import (
    LEAST_SHARE,
    DickeyFullerFit,
    Lags,
    MaxLags,
    chosen_lags,
    regression,
    shortest,
)
from tsmc.numerics.null_laws import probability
from tsmc.numerics.regression import DEGENERATE
from tsmc.numerics.trends import ROUNDING, TREND_TERMS, Trend, detrended
from tsmc.plugins.methods import Details, test


@dataclass(frozen=True)
class RegressionsBySize:
    """This computes the fields of `DickeyFullerFit` at each sample size.

    Tests that differ only in `statistic` then share one computation.
    """

    trend: str
    lags: Lags
    max_lags: MaxLags

    def __call__(self, y: Array, sizes: Integers) -> Array:
        if self.lags == 0:
            return _without_lags(time_major(y), sizes, TREND_TERMS[self.trend])
        fits = [regression(y[:, :n], self.trend, self.lags, self.max_lags) for n in sizes]
        return np.stack(fits, axis=1)


def _details(x: Array, values: Any, trend: str, lags: Lags, max_lags: MaxLags, **_: Any) -> Details:
    y = detrended(x[None], trend)
    k = chosen_lags(y, trend, lags, max_lags)[0]
    return lag_details(k, residuals_without_lags(y, trend), "aic" if lags == 0 else "4")


@test(
    tail=left_tail,
    statistics=lambda trend, lags, max_lags, **_: RegressionsBySize(trend, lags, max_lags),
    min_length=lambda trend, lags, max_lags, **_: shortest(trend, lags, max_lags),
    failure=DEGENERATE,
    details=_details,
    version=1,
)
def adf(
    fits: Array,
    trend: Trend = "constant",
    lags: Lags = 0,
    statistic: Statistic = "t",
    max_lags: MaxLags = "auto",
) -> tuple[Array, Array | None]:
    """The augmented Dickey-Fuller test of a unit root."""
    fit = DickeyFullerFit(*fits.T)
    value = fit.t if statistic == "t" else fit.rho
    return value, probability(value, statistic, trend, fit.size)


@kernel
def _without_lags(y: Array, sizes: Integers, terms: int) -> Array:
    """Fit the regression without lags at every sample size, in one pass over the series.

    A recursive residual is a value less its forecast from the deterministic terms fitted to the
    rows before. Their weighted sums of products equal those of the least-squares residuals.
    """
    lanes, m = y.shape[1], 0
    out = np.empty((4, len(sizes), lanes))
    xx, xd, dd = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)  # x is y_(t-1), and d is dy_t
    x_next, x_slope = np.zeros(lanes), np.zeros(lanes)
    d_next, d_slope = np.zeros(lanes), np.zeros(lanes)
    for i in range(len(sizes)):
        n = sizes[i]
        while m < n - 1:
            m += 1
            a, b = 1 / m if terms else 0.0, 0.0  # how far a residual moves the level and the slope
            if terms == 2 and m > 1:
                a, b = (4 * m - 2) / (m * (m + 1)), 6 / (m * (m + 1))
            past, now = y[m - 1], y[m]
            for r in range(lanes):
                x, d = past[r] - x_next[r], now[r] - past[r] - d_next[r]
                xx[r] += (1 - a) * x * x
                xd[r] += (1 - a) * x * d
                dd[r] += (1 - a) * d * d
                if terms == 2:
                    x_slope[r] += b * x
                    d_slope[r] += b * d
                    x_next[r] += a * x + x_slope[r]
                    d_next[r] += a * d + d_slope[r]
                elif terms == 1:
                    x_next[r] += a * x
                    d_next[r] += a * d
        for r in range(lanes):
            gamma, floor = xd[r] / xx[r], ROUNDING * n * (y[0, r] ** 2 + y[m, r] ** 2)
            rss = dd[r] - gamma * xd[r]
            if not (floor < xx[r] < np.inf and rss > floor and rss > LEAST_SHARE * dd[r]):
                gamma = np.nan
            t = gamma * math.sqrt(xx[r] * (m - 1 - terms) / rss)
            out[0, i, r], out[1, i, r], out[2, i, r], out[3, i, r] = n, gamma, t, n * gamma
    return out
