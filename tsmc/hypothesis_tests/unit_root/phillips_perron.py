"""The tests of Phillips and Perron (1988), "Testing for a unit root in time series regression".

The Dickey-Fuller regression without lags has T = n - 1 rows, the slope gamma with standard error se
and ratio t, and residuals with mean square gamma_0 and unbiased variance s^2. With lambda^2 their
Newey-West long-run variance,

    Z_t = t sqrt(gamma_0 / lambda^2) - (lambda^2 - gamma_0) T se / (2 lambda s),
    Z_rho = T gamma - (lambda^2 - gamma_0) (T se / s)^2 / 2.

This is the form of Hamilton (1994), "Time series analysis", section 17.6, and the package `arch`.
"""

from typing import Any

import numpy as np

from tsmc.hypothesis_tests.unit_root.lag_details import lag_details, residuals_without_lags
from tsmc.hypothesis_tests.unit_root.options import (
    Statistic,
    WindowLags,
    longer_than_window,
    window_lags,
)
from tsmc.kernel import Array
from tsmc.numerics.dickey_fuller import regression
from tsmc.numerics.hac import long_run_variance, mean_square
from tsmc.numerics.null_laws import probability
from tsmc.numerics.regression import DEGENERATE
from tsmc.numerics.trends import Trend, detrended
from tsmc.plugins.methods import Details, test


def _details(x: Array, values: Any, trend: str, lags: WindowLags, **_: Any) -> Details:
    return lag_details(window_lags(lags, len(x)), residuals_without_lags(x[None], trend), "long")


@test(
    tail="left",
    batched=True,
    min_length=longer_than_window,
    failure=DEGENERATE,
    details=_details,
    version=1,
)
def phillips_perron(
    y: Array, trend: Trend = "constant", lags: WindowLags = 0, statistic: Statistic = "t"
) -> tuple[Array, Array | None]:
    """The Dickey-Fuller test, corrected for serial correlation by a long-run variance."""
    y, n = detrended(y, trend), y.shape[1]
    fit, past = regression(y, trend, 0), detrended(y[:, :-1], trend)
    residuals = detrended(y[:, 1:] - (1 + fit.gamma[:, None]) * past, trend)
    gamma_0 = mean_square(residuals)
    lambda2 = long_run_variance(residuals, "bartlett", window_lags(lags, n))
    spread = (n - 1) / mean_square(past)  # (T se / s)^2
    if statistic == "t":
        correction = (lambda2 - gamma_0) * np.sqrt(spread) / 2
        z = (fit.t * np.sqrt(gamma_0) - correction) / np.sqrt(lambda2)
        return z, probability(z, "t", trend, n)
    z = (n - 1) * fit.gamma - (lambda2 - gamma_0) * spread / 2
    return z, probability(z * n / (n - 1), "rho", trend, n)  # the table is of n gamma
