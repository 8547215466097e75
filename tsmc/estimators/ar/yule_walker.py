"""Yule-Walker for AR(p): solve Gamma_p phi = gamma_p, with autocovariances divided by n.

Brockwell and Davis, "Introduction to time series and forecasting", section 5.1.1, by the
Durbin-Levinson recursion. sigma2 = gamma(0) - phi' gamma_p.
"""

from typing import Any

import numpy as np

from tsmc.estimators.ar.declarations import ar_covers, sums_estimator, with_standard_errors
from tsmc.kernel import Array, kernel
from tsmc.numerics.levinson import asymptotic_standard_errors, extend
from tsmc.numerics.sums import TOTAL, N, lag_product
from tsmc.plugins.options import Order


def yule_walker_covers(order: int, demean: bool, **_: Any) -> dict[str, float]:
    """Return the terms that Yule-Walker allows for. A unit root is among them only at order 1.

    Under a unit root the end values weigh as much as all the differences, so the partial
    autocorrelations after the first are not consistent.
    """
    return ar_covers(order, demean) | {"unit_root": order == 1}


@sums_estimator(covers=yule_walker_covers, version=1)
def ar_yule_walker(sums: Array, order: Order = 1, demean: bool = True) -> tuple[Array, Array]:
    """Yule-Walker for AR(p)."""
    return with_standard_errors(_fit, sums, order + 1, order, demean)


@kernel
def _fit(sums: Array, p: int, demean: bool, estimates: Array, se: Array) -> None:
    gamma = np.empty(p + 1)
    for r in range(len(sums)):
        s, phi = sums[r], estimates[r]
        for k in range(p + 1):
            gamma[k] = lag_product(s, 0, k, k, s[TOTAL] / s[N] if demean else 0.0) / s[N]
        v = gamma[0]
        for k in range(1, p + 1):
            unexplained = gamma[k]
            for j in range(k - 1):
                unexplained -= phi[j] * gamma[k - 1 - j]
            kappa = unexplained / v
            extend(phi, k, kappa)
            v *= 1 - kappa**2
        estimates[r, p] = v
        asymptotic_standard_errors(phi, p, s[N], se[r])
