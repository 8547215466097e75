"""The DF-GLS test of Elliott, Rothenberg and Stock (1996), "Efficient tests for an autoregressive
unit root". With z_t = 1 and c = -7, or z_t = (1, t) and c = -13.5, and a = 1 + c / n, regress

    y_1, y_2 - a y_1, ..., y_n - a y_(n-1)    on    z_1, z_2 - a z_1, ..., z_n - a z_(n-1)

for beta. The statistic is the Dickey-Fuller t of y_t - beta' z_t, with no deterministic term.
`aic` and `bic` choose the lags on the series detrended by ordinary least squares, which keeps the
power against distant alternatives, as in the package `arch`.
"""

from typing import Any

import numpy as np

from tsmc.hypothesis_tests.unit_root.lag_details import lag_details, residuals_without_lags
from tsmc.hypothesis_tests.unit_root.options import FittedTrend, left_tail
from tsmc.kernel import Array, Integers, reordering_kernel
from tsmc.numerics.dickey_fuller import Lags, MaxLags, chosen_lags, regression, shortest
from tsmc.numerics.null_laws import probability
from tsmc.numerics.regression import DEGENERATE
from tsmc.numerics.trends import detrended
from tsmc.plugins.methods import Details, test

_C = {"constant": -7.0, "linear": -13.5}


def _prepared(y: Array, trend: str, lags: Lags, max_lags: MaxLags) -> tuple[Array, Integers]:
    """Return each series less its trend, and its number of lags."""
    y = detrended(y, trend)
    k = chosen_lags(y, "none", lags, max_lags)
    _detrend(y, 1 + _C[trend] / y.shape[1], trend == "linear")
    return y, k


def _details(x: Array, values: Any, trend: str, lags: Lags, max_lags: MaxLags) -> Details:
    y, k = _prepared(x[None], trend, lags, max_lags)
    return lag_details(k[0], residuals_without_lags(y, "none"), "aic" if lags == 0 else "4")


@test(
    tail=left_tail,
    batched=True,
    min_length=lambda trend, lags, max_lags: shortest(trend, lags, max_lags),
    failure=DEGENERATE,
    details=_details,
    version=1,
)
def dfgls(
    y: Array, trend: FittedTrend = "constant", lags: Lags = 0, max_lags: MaxLags = "auto"
) -> tuple[Array, Array | None]:
    """The Dickey-Fuller test on a series detrended by generalised least squares."""
    y, k = _prepared(y, trend, lags, max_lags)
    t = regression(y, "none", k).t
    return t, probability(t, "dfgls", trend, y.shape[1])


@reordering_kernel
def _detrend(series: Array, a: float, linear: bool) -> None:
    """Subtract the trend fitted by generalised least squares from each series, in place.

    Time counts from 0, so that the first row of the regressors is (1, 0).
    """
    n = series.shape[1]
    time = np.arange(float(n))
    one_one, one_time, time_time = 1 + (n - 1) * (1 - a) ** 2, 0.0, 0.0
    for t in range(n - 1):
        one_time += (1 - a) * (t + 1 - a * t)
        time_time += (t + 1 - a * t) ** 2
    for r in range(len(series)):
        y = series[r]
        one_y, time_y = y[0], 0.0
        for t in range(n - 1):
            one_y += (1 - a) * (y[t + 1] - a * y[t])
            time_y += (time[t + 1] - a * time[t]) * (y[t + 1] - a * y[t])
        slope = 0.0
        if linear:
            slope = (one_one * time_y - one_time * one_y) / (one_one * time_time - one_time**2)
        constant = (one_y - one_time * slope) / one_one
        for t in range(n):
            y[t] -= constant + slope * time[t]
