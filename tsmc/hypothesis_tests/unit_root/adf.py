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
from tsmc.kernel import Array, Integers, aligned, inlined_kernel, light_kernel, time_major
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

_LANES = 256
_PART = _LANES + 8
#: The offsets of the sums of products, and of the forecasts of x and d with their slopes.
_XX, _XD, _DD, _X, _D, _XS, _DS = (np.uint64(i * _PART) for i in range(7))
_1, _2, _3, _4 = map(np.uint64, range(1, 5))  # An unsigned index needs no test of its sign.
_Sums = tuple[float, ...]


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
            out, sums = np.empty((4, len(sizes), len(y))), aligned(7 * _PART)
            _without_lags(time_major(y), sizes, TREND_TERMS[self.trend], sums, out)
            return out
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


@light_kernel
def _without_lags(y: Array, sizes: Integers, terms: int, sums: Array, out: Array) -> None:
    """Fit the regression without lags at every sample size, in one pass over the series.

    A recursive residual is a value less its forecast from the deterministic terms fitted to the
    rows before. Their weighted sums of products equal those of the least-squares residuals.

    Here x is y_(t-1) and d is dy_t. The sums of `_LANES` series at a time lie at constant offsets
    in `sums`, which lets the compiler vectorise.
    """
    for first in range(0, y.shape[1], _LANES):
        lanes, m = np.uint64(_LANES if first + _LANES < y.shape[1] else y.shape[1] - first), 0
        for j in range(len(sums)):
            sums[j] = 0.0
        for i in range(len(sizes)):
            n = sizes[i]
            while m < n - 1:
                if m + 4 < n:  # Four rows at once take a quarter of the stores.
                    g0, g1 = _gains(m + 1, terms), _gains(m + 2, terms)
                    g2, g3 = _gains(m + 3, terms), _gains(m + 4, terms)
                    row = np.uint64(m)
                    for r in range(lanes):
                        c = np.uint64(first) + r
                        s = _added(_sums(sums, r), y[row, c], y[row + _1, c], g0)
                        s = _added(s, y[row + _1, c], y[row + _2, c], g1)
                        s = _added(s, y[row + _2, c], y[row + _3, c], g2)
                        _put(sums, r, _added(s, y[row + _3, c], y[row + _4, c], g3))
                    m += 4
                else:
                    g0, row = _gains(m + 1, terms), np.uint64(m)
                    for r in range(lanes):
                        c = np.uint64(first) + r
                        _put(sums, r, _added(_sums(sums, r), y[row, c], y[row + _1, c], g0))
                    m += 1
            for r in range(lanes):
                at, xx, xd, dd = first + np.int64(r), sums[r + _XX], sums[r + _XD], sums[r + _DD]
                gamma, floor = xd / xx, ROUNDING * n * (y[0, at] * y[0, at] + y[m, at] * y[m, at])
                rss = dd - gamma * xd
                if not (floor < xx < np.inf and rss > floor and rss > LEAST_SHARE * dd):
                    gamma = np.nan
                t = gamma * math.sqrt(xx * (m - 1 - terms) / rss)
                out[0, i, at], out[1, i, at], out[2, i, at], out[3, i, at] = n, gamma, t, n * gamma


@inlined_kernel
def _gains(m: int, terms: int) -> tuple[float, float]:
    """Return how far the residual of row m moves the level and the slope."""
    if terms == 2 and m > 1:
        return (4 * m - 2) / (m * (m + 1)), 6 / (m * (m + 1))
    return (1 / m if terms else 0.0), 0.0


@inlined_kernel
def _added(sums: _Sums, past: float, now: float, gains: tuple[float, float]) -> _Sums:
    (xx, xd, dd, x_next, d_next, x_slope, d_slope), (a, b) = sums, gains
    x, d = past - x_next, now - past - d_next
    xx, xd, dd = xx + (1 - a) * x * x, xd + (1 - a) * x * d, dd + (1 - a) * d * d
    x_slope, d_slope = x_slope + b * x, d_slope + b * d
    return xx, xd, dd, x_next + (a * x + x_slope), d_next + (a * d + d_slope), x_slope, d_slope


@inlined_kernel
def _sums(s: Array, r: Any) -> _Sums:
    return s[r + _XX], s[r + _XD], s[r + _DD], s[r + _X], s[r + _D], s[r + _XS], s[r + _DS]


@inlined_kernel
def _put(s: Array, r: Any, sums: _Sums) -> None:
    s[r + _XX], s[r + _XD], s[r + _DD], s[r + _X], s[r + _D], s[r + _XS], s[r + _DS] = sums
