"""Least squares for AR(p) by iteration, from phi = 0:

    phi_j <- (g_0j - sum_{i != j} phi_i g_ij) / g_jj,   g_ij = sum_t x_(t-i) x_(t-j),

until no coefficient moves by `tolerance`. Ekhosuehi (2006), "An iterative scheme for estimating
the parameters of an autoregressive process". `window: pairwise` sums over t > max(i, j), as its
equation 2.10 does; `window: common` over t > p, as 2.6 does, which converges to least squares.

The matrix need not be diagonally dominant, so `scheme: jacobi` can diverge. `gauss_seidel` uses
each new value at once and converges for any positive definite matrix. `direct` solves the same
system without iterating. sigma2 = RSS / (n - p - 1), as in the paper's tables.
"""

from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Interval

from tsmc.estimators.ar.declarations import (
    ar_covers,
    ar_details,
    ar_sums,
    more_equations_than_unknowns,
    phis_and_variance,
)
from tsmc.estimators.ar.ols import least_squares
from tsmc.kernel import Array, kernel
from tsmc.numerics.sums import TOTAL, N, fill_gram, lag_product, sum_of_squares
from tsmc.plugins.methods import estimator
from tsmc.plugins.options import Order, Positive

Window = Literal["pairwise", "common"]
Scheme = Literal["jacobi", "gauss_seidel", "direct"]
Limit = Annotated[int, Interval(ge=1, le=10**8)]
_JACOBI, _GAUSS_SEIDEL, _DIRECT = range(3)
_SCHEMES = {"jacobi": _JACOBI, "gauss_seidel": _GAUSS_SEIDEL, "direct": _DIRECT}


def _names(order: int, abs_aic: bool, **_: Any) -> list[str]:
    names = [*phis_and_variance(order), "iterations"]
    return [*names, "abs_aic"] if abs_aic else names


def absolute_aic(n: Array, sigma2: Array, order: int) -> Array:
    """Return Ekhosuehi's criterion, n |log sigma2| + 2p, which depends on the data's units."""
    return n * np.abs(np.log(sigma2)) + 2 * order


@estimator(
    parameters=_names,
    covers=ar_covers,
    statistics=ar_sums,
    min_length=more_equations_than_unknowns,
    failure="no convergence: the iteration diverged or reached max_iterations",
    details=ar_details,
    version=1,
)
def ar_jacobi(
    sums: Array,
    order: Order = 1,
    demean: bool = True,
    window: Window = "pairwise",
    scheme: Scheme = "jacobi",
    tolerance: Positive = 1e-6,
    max_iterations: Limit = 1000,
    abs_aic: bool = False,
) -> Array:
    """Gauss-Jacobi or Gauss-Seidel iteration on the normal equations of AR(p)."""
    out = np.empty((len(sums), order + 2))
    settings = window == "pairwise", _SCHEMES[scheme], tolerance, max_iterations
    _fit(np.ascontiguousarray(sums), order, demean, *settings, out)
    if abs_aic:
        return np.column_stack([out, absolute_aic(sums[:, N], out[:, order], order)])
    return out


@kernel
def _fit(
    sums: Array,
    p: int,
    demean: bool,
    pairwise: bool,
    scheme: int,
    tolerance: float,
    limit: int,
    out: Array,
) -> None:
    common, g = np.empty((p + 1, p + 1)), np.empty((p + 1, p + 1))
    inverse, previous = np.empty((p, p)), np.empty(p)
    for r in range(len(sums)):
        s, phi = sums[r], out[r]
        mean = s[TOTAL] / s[N] if demean else 0.0
        fill_gram(s, p, p, mean, common)
        for i in range(p + 1):
            for j in range(p + 1):
                g[i, j] = lag_product(s, i, j, max(i, j), mean) if pairwise else common[i, j]
        if scheme == _DIRECT:
            least_squares(g, p, inverse, phi)
            out[r, p + 1] = 0
        else:
            out[r, p + 1] = _iterate(g, phi, previous, scheme == _GAUSS_SEIDEL, tolerance, limit)
        out[r, p] = sum_of_squares(common, phi, p) / (s[N] - p - 1)


@kernel
def _iterate(
    g: Array, phi: Array, previous: Array, at_once: bool, tolerance: float, limit: int
) -> float:
    """Iterate on phi in place, and return the number of sweeps before the one that converged.

    The result is NaN if none did. With `at_once`, each new value is used at once (Gauss-Seidel).
    """
    p = len(previous)
    phi[:p] = 0.0
    for sweep in range(limit + 1):
        for j in range(p):
            previous[j] = phi[j]
        change = 0.0
        for j in range(p):
            rest = g[0, j + 1]
            for i in range(p):
                if i != j:
                    rest -= (phi[i] if at_once else previous[i]) * g[i + 1, j + 1]
            phi[j] = rest / g[j + 1, j + 1]
            if not abs(phi[j]) < 1e30:
                return np.nan
            change = max(change, abs(phi[j] - previous[j]))
        if change < tolerance:
            return float(sweep)
    return np.nan
