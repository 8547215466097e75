"""The Lagrange multiplier test of Engle (1982), "Autoregressive conditional heteroscedasticity with
estimates of the variance of United Kingdom inflation". With e_t the residuals of an AR(p), regress

    e_t^2    on    1, e_(t-1)^2, ..., e_(t-q)^2.

Without ARCH, R^2 times the n - p - q rows is about chi-square with q degrees of freedom.
"""

import numpy as np

from tsmc.estimators.versions import version_using
from tsmc.hypothesis_tests.diagnostics.residuals import autoregression, standardised_residuals
from tsmc.kernel import Array
from tsmc.numerics.hac import mean_square
from tsmc.numerics.null_laws import chi_square_tail
from tsmc.numerics.trends import detrended
from tsmc.plugins.methods import test
from tsmc.plugins.options import AnyOrder, Order


@test(
    tail="right",
    batched=True,
    min_length=lambda lags, order: order + max(order, 2 * lags) + 2,
    failure="the series is perfectly predictable or not finite, or its squares are constant",
    version=version_using(1, ["ar_ols"]),
)
def arch_lm(x: Array, lags: Order = 1, order: AnyOrder = 0) -> tuple[Array, Array]:
    """Engle's test of no ARCH."""
    squares = standardised_residuals(x, order) ** 2
    total = mean_square(detrended(squares[:, lags:], "constant"))
    r_squared = np.maximum(1 - autoregression(squares, lags)[:, -1] / total, 0)
    lm = (squares.shape[1] - lags) * r_squared
    return lm, chi_square_tail(lm, lags)
