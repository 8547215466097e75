"""The coefficient matrices of a vector autoregression, and the truths that follow from them."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tsmc.kernel import Array
from tsmc.models.innovations.laws import Law
from tsmc.models.processes.ar import starts_exactly
from tsmc.models.processes.arma_truths import Linear, correlated_innovations
from tsmc.models.processes.stationarity import UNIT, Coefficients, coefficients
from tsmc.numerics.roots import largest_root
from tsmc.plugins.models import Properties

#: The name of a single coefficient gives its lag, row and column.
ENTRY = "phi{}_{}_{}"
#: The stationary covariance is computed only if the lags times the columns are no more than this.
_MOST_EXACT = 200
#: This many lags beyond a column's own order are given the truth 0.
_SPARE_LAGS = 12


@dataclass(frozen=True)
class System:
    """A system holds the coefficients of a vector autoregression.

    A panel's matrices are large and nearly diagonal. So it stores one diagonal coefficient for each
    lag, and only those single entries that the study sets to something else.
    """

    dimension: int
    diagonal: Coefficients
    entries: tuple[tuple[tuple[int, int, int], float], ...]  # lag, row and column, from 1

    @classmethod
    def read(cls, dimension: int, lags: Mapping[str, float]) -> "System":
        entries = {}
        for name in sorted(name for name in lags if "_" in name):
            lag, row, column = map(int, name.removeprefix("phi").split("_"))
            if lags[name] == (lags.get(f"phi{lag}", 0) if row == column else 0):
                continue
            if max(row, column) > dimension:
                raise ValueError(f"has {name}, so needs a dimension of {max(row, column)} or more")
            entries[lag, row, column] = float(lags[name])
        return cls(dimension, coefficients(lags, "phi"), tuple(entries.items()))

    @functools.cached_property
    def weights(self) -> dict[tuple[int, int, int], float]:
        """Return the coefficients that are not zero, by lag, row and column."""
        columns = range(1, self.dimension + 1)
        diagonal = {(lag, i, i): phi for lag, phi in enumerate(self.diagonal, 1) for i in columns}
        return {at: phi for at, phi in (diagonal | dict(self.entries)).items() if phi}

    @functools.cached_property
    def order(self) -> int:
        return max((lag for lag, _, _ in self.weights), default=0)

    @functools.cached_property
    def named_columns(self) -> list[int]:
        """Return the columns that appear in `entries`.

        Each other column is an autoregression with the coefficients in `diagonal`.
        """
        return sorted({i for (_, *place), _ in self.entries for i in place})

    def matrices(self, columns: list[int]) -> Array:
        """Return the coefficients among these columns, as an array (lags, rows, columns)."""
        lags, get = range(1, self.order + 1), self.weights.get
        phi = [get((lag, i, j), 0.0) for lag in lags for i in columns for j in columns]
        return np.reshape(phi, (self.order, len(columns), len(columns)))

    @functools.cached_property
    def root(self) -> float:
        """Return the largest modulus among the roots of the whole system."""
        rest = largest_root(self.diagonal) if len(self.named_columns) < self.dimension else 0.0
        return max(rest, largest_root(self.matrices(self.named_columns))) if self.entries else rest

    def mean(self, drift: float) -> Array | None:
        """Return the stationary mean of each column, or None if there is none.

        `drift` is the constant plus the mean of the innovations.
        """
        if self.root >= UNIT or not math.isfinite(drift):
            return None
        mean, k = np.zeros(self.dimension), len(self.named_columns)
        if k < self.dimension:
            mean[:] = drift / (1 - sum(self.diagonal))
        pull = np.eye(k) - self.matrices(self.named_columns).sum(axis=0)
        mean[[i - 1 for i in self.named_columns]] = np.linalg.solve(pull, np.full(k, drift))
        return mean

    def accumulates_constant(self) -> bool:
        """Tell whether a constant in every equation gives a trend, as no fixed level absorbs it."""
        k = len(self.named_columns)
        if k < self.dimension and abs(1 - sum(self.diagonal)) <= 1 - UNIT:
            return True
        if not k or self.root < UNIT:
            return False
        pull = np.eye(k) - self.matrices(self.named_columns).sum(axis=0)
        directions, strengths, _ = np.linalg.svd(pull)
        unrestrained = directions[:, strengths <= 1 - UNIT]
        return not np.allclose(unrestrained.sum(axis=0), 0)

    def starts_exactly(self, law: Law, start: float | None, burn_in: int | None) -> bool:
        small = not self.entries or self.order * self.dimension <= _MOST_EXACT
        return small and starts_exactly(law, start, burn_in)


def truths_of(
    system: System,
    law: Law,
    constant: float,
    growth: float,
    correlation: float,
    written: Mapping[str, float],
) -> Properties:
    """Return the truths and other properties of a vector autoregression, with no burn-in.

    A column that depends on no other column is an autoregression, and has the truths of one.
    With a correlation, the shocks of each column but the first mix several series of innovations.
    `written` holds the coefficients that the study sets.
    """
    columns, lags = range(1, system.dimension + 1), range(1, system.order + 1)
    driven = {row for _, row, column in system.weights if row != column}
    own_lags = {
        i: {f"phi{lag}": system.weights.get((lag, i, i), 0.0) for lag in lags} for i in columns
    }
    drift = math.nan if growth else constant + law.mean
    mean, truth = system.mean(drift), dict[str, float]()

    @functools.cache
    def truths_of_one(phi: Coefficients, mixed: bool) -> dict[str, float]:
        properties = Linear(law, phi, (), constant, growth, mixed=mixed).properties(0, (), None)
        padded = (*phi, *[0.0] * _SPARE_LAGS)
        named = {f"phi{lag}": value for lag, value in enumerate(padded, 1)}
        known = {
            **({} if "phi" in properties.estimands else named),
            **properties.truth,
            **properties.estimands,
        }
        return {name: value for name, value in known.items() if value is not None}

    for i in columns:
        if i not in driven:
            of_column = truths_of_one(coefficients(own_lags[i], "phi"), bool(correlation) and i > 1)
            truth |= {f"{name}[{i}]": value for name, value in of_column.items()}
        elif mean is not None:
            truth[f"mean[{i}]"] = mean[i - 1]
    estimands: dict[str, float | None] = dict.fromkeys(
        ["constant", "phi", *(n for n in written if "_" not in n)]
    )
    alike = not driven and all(phi == own_lags[1] for phi in own_lags.values())
    of_all_columns = (
        truths_of_one(coefficients(own_lags[1], "phi"), bool(correlation) and len(columns) > 1)
        if alike
        else {"order": system.order, "constant": drift}
    )
    if law.uncorrelated is False:
        estimands |= dict.fromkeys([ENTRY, *written])
    else:
        estimands |= of_all_columns | {ENTRY.format(*at): phi for at, phi in system.weights.items()}
    has_mean = abs(drift) > 0 if math.isfinite(drift) else bool(constant)
    terms = {
        "var" if driven else "ar": system.order,
        "unit_root": system.root >= UNIT,
        "mean": has_mean,
        "drift": has_mean and system.accumulates_constant(),
        "trend": bool(growth),
    }
    return Properties(
        0,
        truth,
        warnings=[correlated_innovations(law)] if law.uncorrelated is False else [],
        estimands=estimands,
        terms={term: int(order) for term, order in terms.items() if order} | law.terms,
        columns=system.dimension,
    )
