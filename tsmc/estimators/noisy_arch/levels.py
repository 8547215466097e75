"""ARCH(1) seen with AR(1) noise: x_t = e_t + b_t.

This estimator is tsmc's own, after the abstract of Eni (2007). e is uncorrelated, so for k >= 1

    gamma_x(k) = gamma_b(k) = B noise_phi^k,    and    E e^2 = gamma_x(0) - B.

The noise is Gaussian and independent of e, so the autocovariances of x^2 are

    Var(e^2) alpha1^k + 2 gamma_b(k)^2,    plus 4 E[e^2] B at lag 0.

Each geometric term is fitted by minimum distance over the lags up to `lags`. B is not identified
when noise_phi is 0.
"""

from collections.abc import Mapping

import numpy as np

from tsmc.estimators.noisy_arch.separation import (
    LARGEST_ROOT,
    AutocovarianceLags,
    autocovariances,
    fit_geometric,
    noisy_arch_estimator,
    split,
)
from tsmc.kernel import Array


def split_levels(x: Array, estimates: Mapping[str, float], lags: int) -> dict[str, Array]:
    """Return the best linear estimates of the process and the noise in noisy levels."""
    variance = estimates["omega"] / (1 - estimates["alpha1"])
    return split(x, 0.0, variance, estimates["noise_phi"], estimates["noise_variance"])


@noisy_arch_estimator(
    covers={"arch": 1, "noise_levels": 1, "mean": 1}, components=split_levels, version=1
)
def arch_acov_levels(x: Array, lags: AutocovarianceLags = 10) -> Array:
    """ARCH(1) and AR(1) noise from the autocovariances of a noisy series and of its squares."""
    x = np.ascontiguousarray(x)
    gamma = autocovariances(x, lags)
    b, phi = fit_geometric(gamma, [-LARGEST_ROOT], first_lag=1).T
    mean_square = np.where((b > 0) & (b < gamma[:, 0]), gamma[:, 0] - b, np.nan)

    of_squares = autocovariances((x - x.mean(axis=1, keepdims=True)) ** 2, lags)
    of_squares -= 2 * (b[:, None] * phi[:, None] ** np.arange(lags + 1)) ** 2
    of_squares[:, 0] -= 4 * mean_square * b
    _, alpha = fit_geometric(of_squares, [0.0]).T
    return np.column_stack([mean_square * (1 - alpha), alpha, phi, b * (1 - phi**2)])
