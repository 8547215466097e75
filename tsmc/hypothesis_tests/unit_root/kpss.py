"""The test of Kwiatkowski, Phillips, Schmidt and Shin (1992), "Testing the null hypothesis of
stationarity against the alternative of a unit root". With e_t the residuals from a constant or a
linear trend, and lambda^2 their Newey-West long-run variance,

    eta = sum_t (e_1 + ... + e_t)^2 / (n^2 lambda^2).
"""

from typing import Any

import numpy as np

from tsmc.hypothesis_tests.unit_root.lag_details import lag_details
from tsmc.hypothesis_tests.unit_root.options import (
    FittedTrend,
    WindowLags,
    longer_than_window,
    window_lags,
)
from tsmc.kernel import Array, kernel
from tsmc.numerics.hac import long_run_variance
from tsmc.numerics.null_laws import probability
from tsmc.numerics.regression import DEGENERATE
from tsmc.numerics.trends import detrended
from tsmc.plugins.methods import Details, test


def _details(x: Array, values: Any, trend: str, lags: WindowLags) -> Details:
    return lag_details(window_lags(lags, len(x)), detrended(x[None], trend), "long")


@test(
    tail="right",
    batched=True,
    min_length=longer_than_window,
    failure=DEGENERATE,
    details=_details,
    version=1,
)
def kpss(
    x: Array, trend: FittedTrend = "constant", lags: WindowLags = 0
) -> tuple[Array, Array | None]:
    """The KPSS test of stationarity about a level or a trend."""
    e, n = detrended(x, trend), x.shape[1]
    eta = _squared_partial_sums(e) / n**2 / long_run_variance(e, "bartlett", window_lags(lags, n))
    return eta, probability(eta, "kpss", trend, n, above=True)


@kernel
def _squared_partial_sums(e: Array) -> Array:
    totals = np.empty(len(e))
    for r in range(len(e)):
        partial = total = 0.0
        for t in range(e.shape[1]):
            partial += e[r, t]
            total += partial * partial
        totals[r] = total
    return totals
