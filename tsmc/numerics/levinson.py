"""Levinson's recursion, and the asymptotic standard errors of an autoregression."""

import math

from tsmc.kernel import Array, kernel


@kernel
def extend(phi: Array, k: int, kappa: float) -> None:
    """Extend phi from order k - 1 to order k, in place, with the partial autocorrelation kappa."""
    for j in range(k // 2):
        low, high = phi[j], phi[k - 2 - j]
        phi[j], phi[k - 2 - j] = low - kappa * high, high - kappa * low
    phi[k - 1] = kappa


@kernel
def asymptotic_standard_errors(phi: Array, p: int, n: float, se: Array) -> None:
    """Fill `se` with the square roots of the diagonal of sigma2 Gamma_p^-1 / n.

    Gamma_p is that of the fitted model, and the Gohberg-Semencul formula gives its inverse.
    Brockwell and Davis, "Introduction to time series and forecasting", section 5.1.
    """
    diagonal = 0.0
    for i in range(p):
        diagonal += (phi[i - 1] ** 2 if i else 1.0) - phi[p - 1 - i] ** 2
        se[i] = math.sqrt(diagonal / n)
