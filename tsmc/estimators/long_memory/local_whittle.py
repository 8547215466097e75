"""The local Whittle estimator of the memory d. With the periodogram I_j at lambda_j = 2 pi j / n,

    d minimises  R(d) = log(mean_j lambda_j^(2d) I_j) - 2d mean_j log lambda_j,   j = 1, ..., m,

and has the asymptotic standard error 1 / (2 sqrt(m)). Robinson (1995), "Gaussian semiparametric
estimation of long range dependence". R is convex, so d needs no bounds. The estimator is consistent
for -1/2 < d <= 1, and tends to 1 for any larger d.
"""

import math
from typing import Annotated

import numpy as np
from annotated_types import Gt

from tsmc.kernel import Array, kernel
from tsmc.plugins.methods import estimator

#: An ordinate this small beside the sum of them all is rounding error.
_ROUNDING = 1e-28
_SHORT_MEMORY = dict.fromkeys(("ar", "ma", "arch", "garch", "mean"), math.inf)


def _shortest(bandwidth: float) -> int:
    """Return the least sample size that gives at least two frequencies, none of them above pi."""
    if bandwidth < 1:
        return max(4, math.ceil(2 ** min(1 / bandwidth, 60)))
    if bandwidth < 2 or bandwidth % 1:
        raise ValueError("bandwidth is a whole number of at least 2, or a power of n below 1")
    return 2 * int(bandwidth)


@estimator(
    parameters=["d"],
    covers={"fractional": 1, "unit_root": 1, **_SHORT_MEMORY},
    estimands={"d": "memory"},
    batched=True,
    standard_errors=True,
    min_length=_shortest,
    failure="the series is constant, periodic or not finite",
    version=1,
)
def local_whittle(x: Array, bandwidth: Annotated[float, Gt(0)] = 0.65) -> tuple[Array, Array]:
    """The local Whittle estimator of long memory."""
    n = x.shape[1]
    m = min(int(n**bandwidth + 1e-9), n // 2) if bandwidth < 1 else int(bandwidth)
    z = np.subtract(x, x[:, :1], order="C")
    low = np.fft.rfft(z)[:, 1 : m + 1]
    periodogram = low.real**2 + low.imag**2
    periodogram[periodogram < _ROUNDING * n * np.square(z, out=z).sum(axis=1)[:, None]] = 0
    log_j = np.log(np.arange(1, m + 1))
    return _minimise(periodogram, 2 * (log_j - log_j.mean())), np.full(len(x), 0.5 / math.sqrt(m))


@kernel
def _minimise(periodogram: Array, nu: Array) -> Array:
    """Return the d that minimises R for each row, or NaN if the search does not converge.

    R' and R'' are the mean and variance of nu under the weights I_j exp(d nu_j). Newton's steps are
    kept inside the bracket that the signs of R' have shown.
    """
    estimates = np.full(len(periodogram), np.nan)
    for r in range(len(periodogram)):
        d, low, high = 0.0, -np.inf, np.inf
        for _ in range(60):
            total = first = second = 0.0
            for j in range(len(nu)):
                weight = periodogram[r, j] * math.exp(d * nu[j])
                total += weight
                first += weight * nu[j]
                second += weight * nu[j] ** 2
            slope = first / total
            step = slope / abs(second / total - slope**2)
            if abs(step) < 1e-7:  # convergence is quadratic, so this last step leaves about 1e-14
                estimates[r] = d - step
                break
            low, high = (low, d) if slope > 0 else (d, high)
            d -= min(max(step, -1.0), 1.0)
            if not low < d < high:
                d = (low + high) / 2
    return estimates
