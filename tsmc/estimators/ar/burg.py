"""Burg's method for AR(p). With forward and backward prediction errors f and b of order k - 1,

    kappa_k = 2 sum_{t>k} f_t b_(t-1) / sum_{t>k} (f_t^2 + b_(t-1)^2),

and sigma2 is the mean square of the prediction errors of order p. Both sums are quadratic forms in
the lagged products. Brockwell and Davis, "Introduction to time series and forecasting", section
5.1.2.
"""

import numpy as np

from tsmc.estimators.ar.declarations import sums_estimator, with_standard_errors
from tsmc.kernel import Array, kernel
from tsmc.numerics.levinson import asymptotic_standard_errors, extend
from tsmc.numerics.sums import TOTAL, N, fill_gram
from tsmc.plugins.options import Order


@sums_estimator(version=1)
def ar_burg(sums: Array, order: Order = 1, demean: bool = True) -> tuple[Array, Array]:
    """Burg's method for AR(p)."""
    return with_standard_errors(_fit, sums, order + 1, order, demean)


@kernel
def _fit(sums: Array, p: int, demean: bool, estimates: Array, se: Array) -> None:
    g = np.empty((p + 1, p + 1))
    for r in range(len(sums)):
        s, phi = sums[r], estimates[r]
        for k in range(1, p + 1):
            fill_gram(s, k, k, s[TOTAL] / s[N] if demean else 0.0, g)
            cross = squares = 0.0
            for i in range(k):  # f weights lag i as b weights lag k - i
                for j in range(k):
                    weight = (-phi[i - 1] if i else 1.0) * (-phi[j - 1] if j else 1.0)
                    cross += weight * g[i, k - j]
                    squares += weight * (g[i, j] + g[k - i, k - j])
            kappa = 2 * cross / squares
            extend(phi, k, kappa)
            estimates[r, p] = (1 - kappa**2) * squares / (2 * (s[N] - k))
        asymptotic_standard_errors(phi, p, s[N], se[r])
