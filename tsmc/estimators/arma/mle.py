"""ARMA(p, q) by exact Gaussian maximum likelihood. With y_t = x_t - mean,

    y_t = phi1 y_(t-1) + ... + phip y_(t-p) + e_t + theta1 e_(t-1) + ... + thetaq e_(t-q),

started in its stationary law. As in R's `arima(method = "ML")`, the mean is estimated with the
rest, the fit is stationary and invertible, and the standard errors come from the Hessian.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from annotated_types import Interval

from tsmc.estimators.ar.declarations import phis
from tsmc.estimators.arma.likelihood import SIGMA2, coefficients, evaluate_at, point_of
from tsmc.estimators.arma.search import Peaks, Search
from tsmc.kernel import Array, time_major
from tsmc.numerics.hac import mean_square
from tsmc.numerics.regression import DEGENERATE
from tsmc.numerics.roots import largest_root
from tsmc.numerics.trends import detrended
from tsmc.plugins.methods import Details, estimator

ArmaOrder = Annotated[int, Interval(ge=0, le=12)]
#: With less than this share of the variance left unexplained, the likelihood has no maximum that
#: the filter can resolve.
_EXACT_FIT = 1e-10
_SERIES_AT_ONCE = 256  # This limits the memory that the searches' starts take.


def _names(p: int, q: int, **_: Any) -> list[str]:
    return [*phis(p), *(f"theta{lag}" for lag in range(1, q + 1)), "sigma2"]


def _standardised(x: Array, demean: bool) -> tuple[Array, Array]:
    """Scale each series to a mean square of 1.

    Return them as an array (time, replicates), with the mean squares that they had.
    """
    y = detrended(x, "constant" if demean else "none")
    variance = mean_square(y)
    return time_major(y / np.sqrt(variance)[:, None]), variance


def _details(x: Array, estimates: Mapping[str, float], p: int, q: int, demean: bool) -> Details:
    from scipy.signal import lfilter

    phi, theta = np.split([estimates[name] for name in _names(p, q)[:-1]], [p])
    ar, ma = np.append(1, -phi), np.append(1, theta)
    y, (variance,) = _standardised(x[None], demean)
    loss, _, mean = evaluate_at(y, np.arange(1), point_of(ar, ma, 1 - 1e-12)[None], p, demean)[:, 0]
    mean = demean * x.mean() + mean * math.sqrt(variance)
    roots = {
        "autoregression": largest_root(list(phi)),
        "moving average": largest_root(list(-theta)),
    }
    return Details(
        derived={"constant": mean * ar.sum(), "mean": mean} if demean else {},
        diagnostics={
            "log_likelihood": -loss - len(x) / 2 * (1 + math.log(2 * math.pi * variance)),
            "largest_root": roots["autoregression"],
        },
        residuals=lfilter(ar, ma, x - mean)[p:],
        warnings=[
            f"the {part} has a root on the unit circle, where standard errors do not hold"
            for part, root in roots.items()
            if root > 1 - 0.1 / len(x)
        ],
    )


@estimator(
    parameters=_names,
    batched=True,
    standard_errors=True,
    covers=lambda p, q, demean: {"ar": p, "ma": q, "mean": demean},
    min_length=lambda p, q, demean: 2 * (p + q) + demean + 2,
    failure=DEGENERATE,
    details=_details,
    version=1,
)
def arma_mle(
    x: Array, p: ArmaOrder = 1, q: ArmaOrder = 1, demean: bool = True
) -> tuple[Array, Array]:
    """Exact Gaussian maximum likelihood for ARMA(p, q)."""
    estimates, se = np.full((2, len(x), p + q + 1), np.nan)
    for first in range(0, len(x), _SERIES_AT_ONCE):
        rows = slice(first, first + _SERIES_AT_ONCE)
        y, variance = _standardised(x[rows], demean)
        peaks = Search(y, demean).highest(p, q)
        sigma2 = evaluate_at(y, np.arange(len(variance)), peaks.points, p, demean)[SIGMA2]
        estimates[rows] = np.column_stack([coefficients(peaks.points, p), sigma2 * variance])
        se[rows, :-1] = _standard_errors(peaks, p)
        failed = first + np.flatnonzero(~(np.isfinite(peaks.losses) & (sigma2 > _EXACT_FIT)))
        estimates[failed] = se[failed] = np.nan
    return estimates, se


def _standard_errors(peaks: Peaks, p: int) -> Array:
    """Return the standard errors of the coefficients, by the delta method.

    slopes[:, i] is the derivative of the coefficients along coordinate i of the point.
    """
    k, h = peaks.points.shape[1], 1e-6
    up, down = (coefficients(peaks.points[:, None] + step * np.eye(k), p) for step in (h, -h))
    slopes, variances = (up - down) / (2 * h), np.zeros_like(peaks.points)
    for i, j in np.ndindex(k, k):
        variances += slopes[:, i] * peaks.covariances[:, i, j, None] * slopes[:, j]
    return np.sqrt(variances)
