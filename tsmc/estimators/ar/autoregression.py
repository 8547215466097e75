"""What the AR estimators share: names, lengths, scope, statistics and residuals."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from tsmc.kernel import Array, Kernel, kernel
from tsmc.numerics.roots import largest_root
from tsmc.numerics.sums import LaggedSums
from tsmc.plugins.methods import Details, estimator
from tsmc.plugins.options import MAX_LAG

DEGENERATE = "the series is constant, perfectly predictable or not finite"


def phis(order: int, **_: Any) -> list[str]:
    return [f"phi{lag}" for lag in range(1, order + 1)]


def phis_and_variance(order: int, **_: Any) -> list[str]:
    return [*phis(order), "sigma2"]


def more_than_order(order: int, **_: Any) -> int:
    return order + 2


def more_equations_than_unknowns(order: int, intercept: bool = False, **_: Any) -> int:
    return 2 * order + intercept + 1


def ar_covers(order: int, demean: bool, intercept: bool = False, **_: Any) -> dict[str, float]:
    return {"ar": order, "unit_root": order, "overintegrated": 1, "mean": demean or intercept}


def ar_sums(order: int, demean: bool, intercept: bool = False, **_: Any) -> LaggedSums:
    return LaggedSums(order, shifted=demean or intercept)


def ar_details(x: Array, estimates: Mapping[str, float], demean: bool = False, **_: Any) -> Details:
    """The intercept (`constant`) and the mean are both given, wherever the fit has either."""
    phi = [estimates[name] for name in phis(MAX_LAG) if name in estimates]
    phi = phi[: int(estimates.get("order", len(phi)))]
    polynomial, derived = np.array([1, *(-each for each in phi)]), {}
    root = largest_root(phi)
    if "constant" in estimates and root < 1:
        derived = {"mean": estimates["constant"] / polynomial.sum()}
    elif demean and "constant" not in estimates:
        derived = {"constant": x.mean() * polynomial.sum(), "mean": x.mean()}
    constant = {**derived, **estimates}.get("constant", 0.0)
    return Details(
        derived=derived,
        diagnostics={"largest_root": root},
        residuals=np.convolve(x, polynomial, mode="valid") - constant,
        warnings=["the fitted model is not stationary"] * (root >= 1),
    )


#: Declares a method that works from lagged sums, and gives standard errors.
sums_estimator = partial(
    estimator,
    parameters=phis_and_variance,
    covers=ar_covers,
    statistics=ar_sums,
    standard_errors=True,
    min_length=more_than_order,
    failure=DEGENERATE,
    details=ar_details,
)


#: Declares a method for non-negative innovations. They have a mean, which it never subtracts.
nonnegative_estimator = partial(
    estimator,
    parameters=phis,
    covers=lambda order, **_: ar_covers(order, demean=True),
    batched=True,
    nonnegative=True,
    min_length=more_than_order,
    details=ar_details,
)


def with_errors(fit: Kernel, sums: Array, width: int, *options: Any) -> tuple[Array, Array]:
    """`fit(sums, *options, estimates, errors)` fills in what it can of so many values."""
    estimates, errors = np.full((2, len(sums), width), np.nan)
    fit(np.ascontiguousarray(sums), *options, estimates, errors)
    return estimates, errors


@kernel
def extend(phi: Array, k: int, kappa: float) -> None:
    """Levinson's step from order k - 1 to order k, given the partial autocorrelation."""
    for j in range(k // 2):
        low, high = phi[j], phi[k - 2 - j]
        phi[j], phi[k - 2 - j] = low - kappa * high, high - kappa * low
    phi[k - 1] = kappa


@kernel
def asymptotic_errors(phi: Array, p: int, n: float, errors: Array) -> None:
    """Square roots of the diagonal of sigma2 Gamma_p^-1 / n for the fitted model (Brockwell and
    Davis, "Introduction to time series and forecasting", 5.1), by the Gohberg-Semencul formula."""
    diagonal = 0.0
    for i in range(p):
        diagonal += (phi[i - 1] ** 2 if i else 1.0) - phi[p - 1 - i] ** 2
        errors[i] = math.sqrt(diagonal / n)
