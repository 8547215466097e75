"""Johansen's likelihood ratio tests that Pi has rank r = `rank`, with p = `lags`, in

    dx_t = deterministic terms + Pi x_(t-1) + sum_{i<=p} Gamma_i dx_(t-i) + e_t.

With lambda_1 >= lambda_2 >= ... the squared canonical correlations of dx_t and x_(t-1), given the
other terms, and T = n - p - 1 rows,

    trace = -T sum_{i>r} log(1 - lambda_i),    max_eigen = -T log(1 - lambda_(r+1)).

A restricted constant or trend enters only through the cointegrating relations, beside x_(t-1).
Johansen (1995), "Likelihood-based inference in cointegrated vector autoregressive models",
chapter 6. The p-values are asymptotic.

statsmodels' `coint_johansen` differs without lags, where it takes x_t for x_(t-1), and with
`det_order=1`, where it detrends the series first.
"""

from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge

from tsmc.hypothesis_tests.cointegration.doornik import MOST_TRENDS, Case, p_value
from tsmc.kernel import Array, kernel
from tsmc.numerics.matrices import squared_singular_values
from tsmc.numerics.regression import COLLINEAR, CONSTANT, TIME, TRENDS, Term, lagged, regress
from tsmc.plugins.methods import Details, test
from tsmc.plugins.options import AnyOrder

#: Each case has some deterministic terms outside the cointegrating relations, and some inside.
_TERMS = {name: (terms, ()) for name, terms in TRENDS.items()} | {
    "restricted_constant": ((), (CONSTANT,)),
    "restricted_trend": ((CONSTANT,), (TIME,)),
}


def _shortest(trend: str, lags: int, columns: int, **_: Any) -> int:
    return lags + 1 + sum(map(len, _TERMS[trend])) + (lags + 2) * columns


def p_value_warning(columns: int, rank: int) -> str:
    """Return the warning that the test has no p-value, or "" if it has one."""
    if columns - rank <= MOST_TRENDS:
        return ""
    return (
        f"{columns} columns with rank {rank} leave {columns - rank} common trends, and p-values "
        f"are known for at most {MOST_TRENDS}, so the test gives only its statistic; "
        "a study of the null model can give its critical values"
    )


def _details(x: Array, values: Any, rank: int, **_: Any) -> Details:
    warning = p_value_warning(x.shape[1], rank)
    return Details(warnings=[warning] if warning else [])


@test(
    tail="right",
    batched=True,
    multivariate=True,
    min_columns=lambda rank, **_: rank + 1,
    min_length=_shortest,
    failure=COLLINEAR,
    details=_details,
    version=1,
)
def johansen(
    x: Array,
    trend: Case = "constant",
    lags: AnyOrder = 0,
    rank: Annotated[int, Ge(0)] = 0,
    statistic: Literal["trace", "max_eigen"] = "trace",
) -> tuple[Array, Array | None]:
    """Johansen's test that there are no more than `rank` cointegrating relations."""
    columns, (outside, inside) = range(x.shape[2]), _TERMS[trend]
    given = [*outside, *lagged(columns, lags, differenced=True)]
    levels, changes = [*inside, *lagged(columns, 1)], [Term(i, differenced=True) for i in columns]
    fit = regress(x, [*given, *levels, *changes], [])

    odds = _odds(fit.u, fit.squares, len(levels), len(changes))
    terms, trends = fit.rows * np.log1p(odds), len(columns) - rank
    value = terms[:, :trends].sum(axis=1) if statistic == "trace" else terms[:, trends - 1]
    return value, p_value(value, statistic, trend, trends)


@kernel
def _odds(u: Array, squares: Array, levels: int, changes: int) -> Array:
    """Return lambda / (1 - lambda) for each eigenvalue lambda, the smallest first.

    These are the squared singular values of R_12 R_22^-1, in the triangular factor R of the levels
    (1) and the changes (2).
    """
    first, second = u.shape[1] - changes - levels, u.shape[1] - changes
    odds, m = np.empty((len(u), changes)), np.empty((changes, levels))  # m is its transpose
    for r in range(len(u)):
        for i in range(levels):
            for j in range(changes):
                m[j, i] = u[r, first + i, second + j]
                for before in range(j):
                    m[j, i] -= m[before, i] * u[r, second + before, second + j]
            for j in range(changes):
                m[j, i] *= np.sqrt(squares[r, first + i] / squares[r, second + j])
        squared_singular_values(m, odds[r])
    return odds
