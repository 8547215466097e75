"""The Dickey-Fuller regression with k lags, by least squares over t = k + 2, ..., n:

    dy_t = deterministic terms + gamma y_(t-1) + zeta_1 dy_(t-1) + ... + zeta_k dy_(t-k) + e_t.

`aic` and `bic` choose k from 0 to K, by default 12 (n / 100)^(1/4) rounded up. Each k is judged on
the m rows that K leaves, by m log(RSS_k) + k * penalty with a penalty of 2 or log m, and the winner
is fitted again to all its rows. statsmodels' `adfuller` does the same.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from tsmc.kernel import Array, Integers, kernel, reordering_kernel
from tsmc.numerics.matrices import invert
from tsmc.numerics.trends import TREND_TERMS, detrended
from tsmc.plugins.options import AnyOrder

Lags = AnyOrder | Literal["aic", "bic"]
MaxLags = AnyOrder | Literal["auto"]
#: The null laws are tabulated from this many values, beyond those that the lags use up.
FEWEST = 6
#: A column with less than this share of its sum of squares left has lost too many digits.
LEAST_SHARE = 1e-11


class DickeyFullerFit(NamedTuple):
    """This holds Dickey-Fuller regressions. Each field has one number for each series."""

    size: Array  # n - k
    gamma: Array
    t: Array  # gamma over its standard error
    rho: Array  # (n - k) gamma / (1 - zeta_1 - ... - zeta_k)


def shortest(trend: str, lags: Lags, max_lags: MaxLags = "auto") -> int:
    """Return the least n that leaves a residual degree of freedom and has a tabulated p-value."""
    k = max_lags if isinstance(lags, str) else lags
    if isinstance(k, str):
        return 2 * FEWEST - 2
    return max(2 * k + TREND_TERMS[trend] + 3, k + FEWEST)


def chosen_lags(y: Array, trend: str, lags: Lags, max_lags: MaxLags = "auto") -> Integers:
    """Return the number of lags k for each row of y, which must come from `detrended`."""
    if not isinstance(lags, str):
        return np.full(len(y), lags)
    n, terms = y.shape[1], TREND_TERMS[trend]
    if isinstance(max_lags, str):
        room = min(n // 2 - terms - 1, (n - terms - 3) // 2)
        max_lags = min(math.ceil(12 * (n / 100) ** 0.25), room)
    penalty = 2.0 if lags == "aic" else math.log(n - 1 - max_lags)
    return _choose(y, terms, max_lags, penalty)


def regression(
    y: Array, trend: str, lags: Lags | Integers, max_lags: MaxLags = "auto"
) -> DickeyFullerFit:
    """Fit the Dickey-Fuller regression to each row of y. `lags` may give each row its own k."""
    y = detrended(y, trend)  # This does not change the fit, and the sums lose fewer digits.
    if not isinstance(lags, np.ndarray):
        lags = chosen_lags(y, trend, lags, max_lags)
    out, g = np.full((4, len(y)), np.nan), np.empty((lags.max(initial=0) + 2,) * 2)
    _fit(y, TREND_TERMS[trend], lags, np.arange(y.shape[1] - 1.0), g, out)
    return DickeyFullerFit(*out)


@kernel
def _fit(series: Array, terms: int, lags: Integers, time: Array, g: Array, out: Array) -> None:
    n, dy = series.shape[1], np.empty(len(time))
    for r in range(len(series)):
        k = lags[r]
        _products(series[r], terms, k, dy, time, g)
        response = g[k + 1]
        rss, gamma, zetas = response[k + 1], 0.0, 0.0
        regular = invert(g, k + 1)
        for i in range(k + 1):
            coefficient = 0.0
            for j in range(k + 1):
                coefficient += g[i, j] * response[j]
            rss -= coefficient * response[i]
            if i:
                zetas += coefficient
            else:
                gamma = coefficient
        out[0, r] = n - k
        if regular and rss > LEAST_SHARE * response[k + 1]:
            out[1, r] = gamma
            out[2, r] = gamma / math.sqrt(g[0, 0] * rss / (n - 2 * k - 2 - terms))
            out[3, r] = (n - k) * gamma / (1 - zetas)


@kernel
def _choose(series: Array, terms: int, most: int, penalty: float) -> Integers:
    """Return the number of lags that minimises the criterion, for each series.

    Eliminating the regressors in turn leaves RSS_0, RSS_1, ... in the last diagonal entry.
    """
    n, last = series.shape[1], most + 1
    lags, column = np.zeros(len(series), dtype=np.int64), np.empty(last + 1)
    g, dy, time = np.empty((last + 1, last + 1)), np.empty(n - 1), np.arange(n - 1.0)
    growth = math.exp(penalty / (n - 1 - most))
    for r in range(len(series)):
        _products(series[r], terms, most, dy, time, g)
        least, handicap = np.inf, 1.0
        for k in range(last):
            for i in range(k + 1, last + 1):
                column[i] = g[i, k]
                factor = column[i] / g[k, k]
                for j in range(k + 1, i + 1):
                    g[i, j] -= factor * column[j]
            # If k fits exactly, it wins here and then fails, being no basis for a test.
            if max(g[last, last], 0.0) * handicap < least:
                least, lags[r] = max(g[last, last], 0.0) * handicap, k
            handicap *= growth
    return lags


@reordering_kernel
def _products(y: Array, terms: int, k: int, dy: Array, time: Array, g: Array) -> None:
    """Fill g with the sums of products of y_(t-1), dy_(t-1), ..., dy_(t-k) and dy_t, in that order.

    The deterministic terms are partialled out. A column that they explain gets NaN on the diagonal.
    """
    m, last = len(dy) - k, k + 1
    for t in range(len(dy)):
        dy[t] = y[t + 1] - y[t]
    level, now, middle = y[k:], dy[k:], (m - 1) / 2
    totals, moments = np.empty(last + 1), np.empty(last + 1)
    for i in range(last + 1):
        z = level if i == 0 else dy[k - i % last :]
        total = moment = with_level = with_now = 0.0
        for t in range(m):
            total += z[t]
            moment += z[t] * (time[t] - middle)
            with_level += z[t] * level[t]
            with_now += z[t] * now[t]
        totals[i] = total / math.sqrt(m) if terms else 0.0
        moments[i] = moment / math.sqrt(m * (m * m - 1.0) / 12) if terms == 2 else 0.0
        g[i, 0], g[last, i] = with_level, with_now
    for i in range(1, last):  # lagging both columns moves their window back by one row
        for j in range(1, i + 1):
            later = g[i - 1, j - 1] if j > 1 else g[last, i - 1 if i > 1 else last]
            g[i, j] = later + dy[k - i] * dy[k - j] - dy[m + k - i] * dy[m + k - j]
    for i in range(last + 1):
        whole = g[i, i]
        for j in range(i + 1):
            g[i, j] = g[j, i] = g[i, j] - totals[i] * totals[j] - moments[i] * moments[j]
        if not g[i, i] > LEAST_SHARE * whole:
            g[i, i] = np.nan
