"""Least squares among the columns of a series and their lags, by modified Gram-Schmidt.

The variables Z, regressors first, are factored as Z = Q U, where Q has orthogonal columns and U is
upper triangular with a unit diagonal. X'X is never formed, so trending and nearly collinear series
keep their digits. Golub and Van Loan, "Matrix computations", section 5.2.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsmc.kernel import Array, Integers, kernel, reordering_kernel
from tsmc.numerics.trends import TREND_TERMS


class Term(NamedTuple):
    """A term is the variable x_(t-lag) of one column, or its first difference."""

    column: int
    lag: int = 0
    differenced: bool = False


_ONE, _TIME = -1, -2
CONSTANT, TIME = Term(_ONE), Term(_TIME)
TRENDS = {trend: (CONSTANT, TIME)[:count] for trend, count in TREND_TERMS.items()}
#: These are the reasons recorded when a method cannot fit one series, or several columns.
DEGENERATE = "the series is constant, perfectly predictable or not finite"
COLLINEAR = "the series are constant, collinear, perfectly predictable or not finite"

#: A variable with less than this share of its sum of squares left is rounding error.
_SINGULAR = 1e-18
_BLOCK = 32  # replicates copied together, so that memory is read in runs
_VECTORS = 16  # the values that one turn of a vectorised loop takes


@dataclass(frozen=True)
class Regression:
    """This holds a least-squares fit for each replicate.

    Every array has the replicates as its first axis, and is NaN where the variables are collinear.
    """

    rows: int
    k: int  # regressors
    u: Array
    squares: Array  # the sum of squares of each column of Q
    q: Array  # (replicates, the last `keep` columns of Q, rows)

    @property
    def variances(self) -> Array:
        """Return the residual variance RSS / (rows - k) of each response."""
        return self.squares[:, self.k :] / (self.rows - self.k)

    @property
    def coefficients(self) -> Array:
        """Return the coefficients, as an array (replicates, responses, regressors)."""
        return self._solved[0]

    @property
    def standard_errors(self) -> Array:
        return np.sqrt(self.variances[:, :, None] * self._solved[1][:, None])

    def influences(self, regressor: int) -> Array:
        """Return each row's term [(X'X)^-1 x_t] u_t in the error of one coefficient.

        The coefficient is that of `regressor` for the first response. The columns of Q must have
        been kept from that regressor on.
        """
        weights = self._solved[2][:, regressor] / self.squares[:, : self.k]
        q = self.q[:, regressor - self.u.shape[1] :]
        total = sum(weights[:, regressor + j, None] * q[:, j] for j in range(self.k - regressor))
        return total * q[:, self.k - regressor]

    @cached_property
    def _solved(self) -> tuple[Array, Array, Array]:
        return _solve(self.u, self.squares, self.k)


def regress(
    x: Array, regressors: Sequence[Term], responses: Sequence[Term], keep: int = 0
) -> Regression:
    """Regress each response on the regressors, over all the times at which every variable exists.

    `x` is (replicates, time, columns). The last `keep` columns of Q are stored in the result. Those
    of the responses are their residuals.
    """
    terms = np.array([*regressors, *responses], dtype=np.int64).reshape(-1, 3)
    rows, m = x.shape[1] - int((terms[:, 1] + terms[:, 2]).max()), len(terms)
    u, squares, q = np.zeros((len(x), m, m)), np.empty((len(x), m)), np.empty((len(x), keep, rows))
    by_time = np.ascontiguousarray(x.transpose(1, 2, 0), dtype=np.float64)
    _factor(by_time, terms, len(regressors), u, squares, q)
    return Regression(rows, len(regressors), u, squares, q)


def first_on_others(x: Array, trend: str, lag: int = 0, keep: int = 0) -> Regression:
    """Regress the first column on the deterministic terms and the others, lagged by `lag`."""
    others = [Term(column, lag) for column in range(1, x.shape[2])]
    return regress(x, [*TRENDS[trend], *others], [Term(0)], keep)


def lagged(columns: Sequence[int], lags: int, differenced: bool = False) -> list[Term]:
    """Return the terms for lags 1 to `lags` of each column, with all those of lag 1 first."""
    return [Term(column, lag, differenced) for lag in range(1, lags + 1) for column in columns]


@kernel
def _factor(x: Array, terms: Integers, k: int, u: Array, squares: Array, q: Array) -> None:
    n, columns, replicates = x.shape
    m, keep, rows = len(terms), q.shape[1], q.shape[2]
    series = np.empty((min(_BLOCK, replicates), columns, n))
    z = np.zeros((m, rows + -rows % _VECTORS))  # zeros at the end change no sum
    for r in range(replicates):
        if r % _BLOCK == 0:
            for t in range(n):
                for column in range(columns):
                    line = x[t, column, r : r + _BLOCK]
                    for i in range(len(line)):
                        series[i, column, t] = line[i]
        _fill(series[r % _BLOCK], terms, rows, z)
        if not _orthogonalise(z, k, u[r], squares[r]):
            u[r], squares[r], q[r], z[:] = np.nan, np.nan, np.nan, 0.0
            continue
        for i in range(keep):
            kept, source = q[r, i], z[m - keep + i]
            for t in range(rows):
                kept[t] = source[t]


@kernel
def _fill(series: Array, terms: Integers, rows: int, z: Array) -> None:
    for i in range(len(terms)):
        column, first, row = terms[i, 0], series.shape[1] - rows - terms[i, 1], z[i]
        if column < 0:
            for t in range(rows):
                row[t] = 1.0 if column == _ONE else first + t + 1.0
            continue
        now = series[column, first:]
        for t in range(rows):
            row[t] = now[t]
        if terms[i, 2]:
            before = series[column, first - 1 :]
            for t in range(rows):
                row[t] -= before[t]


@reordering_kernel
def _orthogonalise(z: Array, k: int, u: Array, squares: Array) -> bool:
    """Turn Z into Q, in place. Return False if earlier regressors fully explain a variable."""
    m, rows = z.shape
    for i in range(m):
        total = explained = 0.0
        for t in range(rows):
            total += z[i, t] * z[i, t]
        for before in range(i):
            explained += u[before, i] ** 2 * squares[before]
        u[i, i], squares[i] = 1.0, total
        if not _SINGULAR * explained < total < np.inf:
            return False
        if i >= k:
            continue
        for j in range(i + 1, m):
            product = 0.0
            for t in range(rows):
                product += z[i, t] * z[j, t]
            u[i, j] = product / total
        for j in range(i + 1, m):
            basis, rest, weight = z[i], z[j], u[i, j]
            for t in range(rows):
                rest[t] -= weight * basis[t]
    return True


@kernel
def _solve(u: Array, squares: Array, k: int) -> tuple[Array, Array, Array]:
    """Return the coefficients, the diagonal of (X'X)^-1, and U^-1 for the regressors alone."""
    replicates, m = squares.shape
    b, diagonal = np.zeros((replicates, m - k, k)), np.zeros((replicates, k))
    v = np.zeros((replicates, k, k))
    for r in range(replicates):
        for i in range(k):
            for j in range(i, k):
                entry = 1.0 if j == i else 0.0
                for between in range(i, j):
                    entry -= v[r, i, between] * u[r, between, j]
                v[r, i, j] = entry
                diagonal[r, i] += entry * entry / squares[r, j]
                for response in range(m - k):
                    b[r, response, i] += entry * u[r, j, k + response]
    return b, diagonal, v
