"""Least squares of the first column on the others, lagged by L = `lag`:

    y_t = deterministic terms + slope1 x1_(t-L) + slope2 x2_(t-L) + ... + u_t.

The standard errors are those of s^2 (X'X)^-1, with s^2 = RSS / (rows - k). With `hac` they come
from the long-run variance of (X'X)^-1 x_t u_t, one slope at a time. Newey and West (1987), "A
simple, positive semi-definite, heteroskedasticity and autocorrelation consistent covariance
matrix".
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tsmc.kernel import Array
from tsmc.numerics.hac import Bandwidth, HacKernel, long_run_variance
from tsmc.numerics.regression import COLLINEAR, TRENDS, first_on_others
from tsmc.numerics.trends import Trend
from tsmc.plugins.methods import Details, estimator
from tsmc.plugins.options import AnyOrder


def _names(hac: bool, kernel: str, bandwidth: Bandwidth, columns: int, **_: Any) -> list[str]:
    if not hac and (kernel, bandwidth) != ("bartlett", "auto"):
        raise ValueError("kernel and bandwidth apply only with hac: true")
    return [f"slope{j}" for j in range(1, columns)]


def _details(x: Array, estimates: Mapping[str, float], trend: str, lag: int, **_: Any) -> Details:
    fit = first_on_others(x[None], trend, lag, keep=1)
    u, y, terms = fit.q[0, 0], x[lag:, 0], len(TRENDS[trend])
    around = y - y.mean() if terms else y
    return Details(
        derived=dict(zip(("constant", "trend")[:terms], fit.coefficients[0, 0], strict=False)),
        diagnostics={
            "r_squared": float(1 - u @ u / (around @ around)),
            "durbin_watson": float((np.diff(u) ** 2).sum() / (u @ u)),
        },
        residuals=u,
    )


@estimator(
    parameters=_names,
    batched=True,
    multivariate=True,
    standard_errors=True,
    min_columns=2,
    min_length=lambda trend, lag, columns, **_: lag + len(TRENDS[trend]) + columns,
    failure=COLLINEAR,
    details=_details,
    version=1,
)
def ols(
    x: Array,
    trend: Trend = "constant",
    lag: AnyOrder = 0,
    hac: bool = False,
    kernel: HacKernel = "bartlett",
    bandwidth: Bandwidth = "auto",
) -> tuple[Array, Array]:
    """Least squares of the first column on the others."""
    first = len(TRENDS[trend])
    fit = first_on_others(x, trend, lag, keep=x.shape[2] if hac else 0)
    if hac:
        variances = [
            fit.rows * long_run_variance(fit.influences(j), kernel, bandwidth)
            for j in range(first, fit.k)
        ]
        return fit.coefficients[:, 0, first:], np.sqrt(variances).T
    return fit.coefficients[:, 0, first:], fit.standard_errors[:, 0, first:]
