"""Least squares for a vector autoregression, one equation for each column:

    x_t = deterministic terms + Phi_1 x_(t-1) + ... + Phi_p x_(t-p) + e_t.

`phi2_1_3` is the entry of Phi_2 in row 1 and column 3. The standard errors take each equation's
RSS over its degrees of freedom. Lütkepohl, "New introduction to multiple time series analysis",
section 3.2.
"""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from tsmc.kernel import Array
from tsmc.numerics.regression import COLLINEAR, TRENDS, Term, lagged, regress
from tsmc.numerics.roots import largest_root
from tsmc.numerics.trends import Trend
from tsmc.plugins.methods import Details, estimator
from tsmc.plugins.options import Order

MOST_COEFFICIENTS = 100_000


def _names(order: int, columns: int, **_: Any) -> list[str]:
    if (count := order * columns**2) > MOST_COEFFICIENTS:
        raise ValueError(f"{count:,} coefficients are above the limit of {MOST_COEFFICIENTS:,}")
    numbers = range(1, columns + 1)
    return [f"phi{lag}_{i}_{j}" for lag, i, j in product(range(1, order + 1), numbers, numbers)]


def _covers(order: int, trend: str) -> dict[str, float]:
    deterministic = {"mean": trend != "none", "drift": trend != "none", "trend": trend == "linear"}
    return {"var": order, "ar": order, "unit_root": math.inf, **deterministic}


def _details(x: Array, estimates: Mapping[str, float], order: int, **_: Any) -> Details:
    columns = x.shape[1]
    phi = np.array([estimates[name] for name in _names(order, columns)])
    root = largest_root(phi.reshape(order, columns, columns))
    warnings = ["the fitted model is not stationary"] if root >= 1 else []
    return Details(diagnostics={"largest_root": root}, warnings=warnings)


@estimator(
    parameters=_names,
    covers=_covers,
    batched=True,
    multivariate=True,
    standard_errors=True,
    min_columns=2,
    min_length=lambda order, trend, columns: order + order * columns + len(TRENDS[trend]) + 1,
    failure=COLLINEAR,
    details=_details,
    version=1,
)
def var_ols(x: Array, order: Order = 1, trend: Trend = "constant") -> tuple[Array, Array]:
    """Least squares for a vector autoregression."""
    replicates, _, k = x.shape
    fit = regress(x, [*TRENDS[trend], *lagged(range(k), order)], [Term(i) for i in range(k)])

    def by_lag(values: Array) -> Array:
        by_row = values[:, :, -order * k :].reshape(replicates, k, order, k)
        return by_row.transpose(0, 2, 1, 3).reshape(replicates, order * k * k)

    return by_lag(fit.coefficients), by_lag(fit.standard_errors)
