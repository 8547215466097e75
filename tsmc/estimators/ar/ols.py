"""Least squares for AR(p): regress x_t on x_(t-1), ..., x_(t-p) over t = p + 1, ..., n.

sigma2 = RSS / (n - p), and the standard errors are those of sigma2 (X'X)^-1: the conditional
maximum likelihood values of Hamilton (1994), "Time series analysis", section 5.3.
"""

import math
from typing import Any

import numpy as np

from tsmc.estimators.ar.declarations import (
    more_equations_than_unknowns,
    phis,
    sums_estimator,
    with_standard_errors,
)
from tsmc.kernel import Array, kernel
from tsmc.numerics.matrices import invert
from tsmc.numerics.sums import SHIFT, TOTAL, N, fill_gram, lag_total, sum_of_squares
from tsmc.plugins.options import Order


def _names(order: int, intercept: bool, **_: Any) -> list[str]:
    return [*phis(order), "constant", "sigma2"] if intercept else [*phis(order), "sigma2"]


@sums_estimator(parameters=_names, min_length=more_equations_than_unknowns, version=1)
def ar_ols(
    sums: Array, order: Order = 1, demean: bool = True, intercept: bool = False
) -> tuple[Array, Array]:
    """Least squares for AR(p). An intercept takes the place of demeaning."""
    return with_standard_errors(_fit, sums, order + intercept + 1, order, demean, intercept)


@kernel
def least_squares(g: Array, p: int, inverse: Array, phi: Array) -> None:
    """Solve the normal equations in `g` for `phi`, which is NaN if they are singular.

    `inverse` is filled with (X'X)^-1.
    """
    for i in range(p):
        for j in range(p):
            inverse[i, j] = g[i + 1, j + 1]
    regular = invert(inverse, p)
    for i in range(p):
        phi[i] = 0.0 if regular else np.nan
        for j in range(p):
            phi[i] += inverse[i, j] * g[0, j + 1]


@kernel
def _fit(sums: Array, p: int, demean: bool, intercept: bool, estimates: Array, se: Array) -> None:
    g, inverse, means = np.empty((p + 1, p + 1)), np.empty((p, p)), np.empty(p + 1)
    for r in range(len(sums)):
        s, phi = sums[r], estimates[r]
        m = s[N] - p
        fill_gram(s, p, p, s[TOTAL] / s[N] if demean and not intercept else 0.0, g)
        if intercept:  # centre each column on its own mean
            for i in range(p + 1):
                means[i] = lag_total(s, i, p) / m
            for i in range(p + 1):
                for j in range(p + 1):
                    g[i, j] -= m * means[i] * means[j]
        least_squares(g, p, inverse, phi)
        sigma2 = estimates[r, -1] = sum_of_squares(g, phi, p) / m
        for i in range(p):
            se[r, i] = math.sqrt(sigma2 * inverse[i, i])
        if intercept:
            constant, spread = means[0] + s[SHIFT], 1 / m
            for i in range(p):
                constant -= phi[i] * (means[i + 1] + s[SHIFT])
                for j in range(p):
                    spread += (means[i + 1] + s[SHIFT]) * inverse[i, j] * (means[j + 1] + s[SHIFT])
            estimates[r, p], se[r, p] = constant, math.sqrt(sigma2 * spread)
