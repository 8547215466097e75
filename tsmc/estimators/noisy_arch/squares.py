"""ARCH(1) whose squares are seen with AR(1) noise: x_t = e_t^2 + b_t.

This estimator is tsmc's own, after the abstract of Eni (2007). x is a sum of two AR(1) processes:

    E x = omega / (1 - alpha1),    gamma(k) = A alpha1^k + B noise_phi^k,

with B = noise_variance / (1 - noise_phi^2). Minimum distance over lags 0 to `lags` gives two roots
but cannot say which is which. Gaussian noise has no third moment, so with c the centred series
sum c_t c_(t-1)^2 / sum c_t^3 estimates alpha1 alone, and the nearer root is taken for it.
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


def _terms(x: Array, lags: int) -> Array:
    """Return the estimates of A, alpha1, B and noise_phi, each with one number per row of x."""
    terms = fit_geometric(autocovariances(x, lags), [0.0, -LARGEST_ROOT]).T
    c = x - x.mean(axis=1, keepdims=True)
    skew_root = (c[:, 1:] * c[:, :-1] ** 2).sum(axis=1) / (c * c * c).sum(axis=1)
    swap = (terms[3] >= 0) & (np.abs(terms[3] - skew_root) < np.abs(terms[1] - skew_root))
    terms = np.where(swap, terms[[2, 3, 0, 1]], terms)
    return np.where((terms[0] > 0) & (terms[2] > 0), terms, np.nan)


def _components(x: Array, estimates: Mapping[str, float], lags: int) -> dict[str, Array]:
    a, alpha, _, phi = _terms(x[None], lags)[:, 0]
    return split(x, alpha, a * (1 - alpha**2), phi, estimates["noise_variance"])


@noisy_arch_estimator(
    covers={"arch_squares": 1, "noise_squares": 1, "mean": 1}, components=_components, version=1
)
def arch_acov_squares(x: Array, lags: AutocovarianceLags = 10) -> Array:
    """ARCH(1) and AR(1) noise from the autocovariances of noisy squares."""
    x = np.ascontiguousarray(x)
    _, alpha, b, phi = _terms(x, lags)
    return np.column_stack([x.mean(axis=1) * (1 - alpha), alpha, phi, b * (1 - phi**2)])
