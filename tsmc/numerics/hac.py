"""The long-run variance of u_t, by a kernel k of width S:

    lambda^2 = gamma_0 + 2 sum_{j>0} k(j / S) gamma_j,    gamma_j = sum_t u_t u_(t-j) / n.

The kernels and the automatic width are those of Andrews (1991), "Heteroskedasticity and
autocorrelation consistent covariance matrix estimation", with an AR(1) fitted to each series.
"""

import math
from typing import Literal

import numpy as np

from tsmc.kernel import Array, reordering_kernel
from tsmc.numerics.matrices import dot
from tsmc.plugins.options import NonNegative

HacKernel = Literal["bartlett", "quadratic_spectral"]
Bandwidth = NonNegative | Literal["auto"]


def long_run_variance(u: Array, kernel: HacKernel, bandwidth: Bandwidth) -> Array:
    """Return the long-run variance of each row, which is taken to have mean 0.

    Bartlett's kernel with a bandwidth L has width L + 1, so that it is Newey and West's estimator
    with L lags.
    """
    u, bartlett = np.ascontiguousarray(u, dtype=np.float64), kernel == "bartlett"
    if bandwidth == "auto":
        widths = _andrews(u, bartlett)
    else:
        widths = np.full(len(u), float(bandwidth) + bartlett)
    return _weighted(u, widths, bartlett)


def mean_square(u: Array) -> Array:
    """Return the mean square gamma_0 of each row, or NaN if it is zero."""
    return long_run_variance(u, "bartlett", 0)


@reordering_kernel
def _andrews(series: Array, bartlett: bool) -> Array:
    """Return each row's width by Andrews' equations 6.2 and 6.4, but no more than its length."""
    widths, n = np.empty(len(series)), series.shape[1]
    for r in range(len(series)):
        past, now = series[r, :-1], series[r, 1:]
        rho = dot(past, now) / dot(past, past)
        if bartlett:
            width = 1.1447 * (n * (2 * rho / (1 - rho * rho)) ** 2) ** (1 / 3)
        else:
            width = 1.3221 * (n * (2 * rho / (1 - rho) ** 2) ** 2) ** (1 / 5)
        widths[r] = width if width < n else n
    return widths


@reordering_kernel
def _weighted(series: Array, widths: Array, bartlett: bool) -> Array:
    variances, n = np.empty(len(series)), series.shape[1]
    for r in range(len(series)):
        u, width = series[r], widths[r]
        total = dot(u, u)
        for j in range(1, n):
            if width == 0 or (bartlett and j >= width):
                break
            weight = 1 - j / width if bartlett else _quadratic_spectral(j / width)
            total += 2 * weight * dot(u[j:], u)
        variances[r] = total / n if total > 0 else np.nan
    return variances


@reordering_kernel
def _quadratic_spectral(x: float) -> float:
    z = 6 * math.pi * x / 5
    if z < 0.01:  # where the closed form cancels
        return 1 - z**2 / 10 + z**4 / 280
    return 3 * (math.sin(z) / z - math.cos(z)) / z**2
