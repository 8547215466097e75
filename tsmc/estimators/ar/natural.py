"""The natural estimator for AR(p) with non-negative coefficients and innovations.

m_k = min over t > p of x_t / x_(t-k) estimates the k-th moving-average weight, so

    phi_k = m_k - sum_{j<k} phi_j m_(k-j).

Lee and Park, "Estimation in autoregressive process with non-negative innovations", section 2.
Their Corollary 2.2 puts m_2 where the corrected phi_2 belongs; their tables follow this form.
"""

import numpy as np

from tsmc.estimators.ar.declarations import nonnegative_estimator
from tsmc.kernel import Array, kernel, time_major
from tsmc.plugins.options import Order


@nonnegative_estimator(failure="the series has negative values or too many zeros", version=1)
def ar_natural(x: Array, order: Order = 1) -> Array:
    """Smallest ratios, for non-negative AR(p)."""
    m = _smallest_ratios(time_major(x), order)
    phi = m.copy()
    for k in range(order):
        for j in range(k):
            phi[k] -= phi[j] * m[k - 1 - j]
    return np.where((x.min(axis=1) >= 0) & (x.max(axis=1) < np.inf), phi, np.nan).T


@kernel
def _smallest_ratios(x: Array, p: int) -> Array:
    m = np.full((p, x.shape[1]), np.inf)
    for t in range(p, len(x)):
        for k in range(p):
            now, past, least = x[t], x[t - 1 - k], m[k]
            for r in range(len(now)):
                ratio = now[r] / abs(past[r])  # after a zero: infinite or NaN, and so no bound
                least[r] = ratio if ratio < least[r] else least[r]
    return m
