"""Decorators for AR estimators, with the names, lengths, scope and details that they declare."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from tsmc.kernel import Array, Kernel
from tsmc.numerics.regression import DEGENERATE
from tsmc.numerics.roots import largest_root
from tsmc.numerics.sums import LaggedSums
from tsmc.plugins.methods import Details, estimator
from tsmc.plugins.options import MAX_LAG


def phis(order: int, **_: Any) -> list[str]:
    return [f"phi{lag}" for lag in range(1, order + 1)]


def phis_and_variance(order: int, **_: Any) -> list[str]:
    return [*phis(order), "sigma2"]


def more_than_order(order: int, **_: Any) -> int:
    return order + 2


def more_equations_than_unknowns(order: int, intercept: bool = False, **_: Any) -> int:
    return 2 * order + intercept + 1


def ar_covers(order: int, demean: bool, intercept: bool = False, **_: Any) -> dict[str, float]:
    """Return the terms of a process that an AR estimator allows for, with their orders."""
    deterministic = {"mean": demean or intercept, "drift": intercept}
    return {"ar": order, "unit_root": order, "overintegrated": 1, **deterministic}


def ar_sums(order: int, demean: bool, intercept: bool = False, **_: Any) -> LaggedSums:
    return LaggedSums(order, shifted=demean or intercept)


def ar_details(x: Array, estimates: Mapping[str, float], demean: bool = False, **_: Any) -> Details:
    """Return the residuals and largest root of a fitted autoregression, for `tsmc fit`.

    If the fit has an intercept (`constant`) or a mean, the other of the two is derived from it.
    """
    phi = [estimates[name] for name in phis(MAX_LAG) if name in estimates]
    phi = phi[: int(estimates.get("order", len(phi)))]
    polynomial, derived = np.array([1, *(-value for value in phi)]), {}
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
        warnings=["the fitted model is not stationary"] if root >= 1 else [],
    )


#: This decorator declares an estimator that works from lagged sums, and gives standard errors.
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


#: This decorator declares an estimator for non-negative innovations, whose mean is not subtracted.
nonnegative_estimator = partial(
    estimator,
    parameters=phis,
    covers=lambda order, **_: ar_covers(order, demean=True),
    batched=True,
    nonnegative=True,
    min_length=more_than_order,
    details=ar_details,
)


def with_standard_errors(
    fit: Kernel, sums: Array, width: int, *options: Any
) -> tuple[Array, Array]:
    """Run a kernel, and return its estimates and standard errors, each (replicates, width).

    It is called as `fit(sums, *options, estimates, se)`. Whatever it does not fill in stays NaN.
    """
    estimates, se = np.full((2, len(sums), width), np.nan)
    fit(np.ascontiguousarray(sums), *options, estimates, se)
    return estimates, se
