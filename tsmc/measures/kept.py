"""The kept estimates, for the measures that no sums can give."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tsmc.kernel import Array, Integers
from tsmc.measures.sums import UNSHIFTED, Channels, Scoring
from tsmc.plugins.methods import ESTIMATE, UNDEFINED


@dataclass(frozen=True)
class Ranked:
    """Rows of numbers in increasing order, with NaNs last. `n` counts each row's numbers."""

    values: Array
    n: Integers

    @classmethod
    def of(cls, values: Array) -> "Ranked":
        values = np.sort(values, axis=1)
        n, holed = np.full(len(values), values.shape[1]), np.isnan(values[:, -1])
        n[holed] = (~np.isnan(values[holed])).sum(axis=1)
        return cls(values, n)

    def at(self, rank: Any) -> Array:
        """Return each row's number of the given rank, where the smallest has rank 1."""
        return self.values[np.arange(len(self.n)), np.clip(rank, 1, np.maximum(self.n, 1)) - 1]


@dataclass(frozen=True)
class Kept:
    """The single estimates of some values, with a row for each value and NaN for a failed fit."""

    ids: Integers  # the replicates, in order
    stored: Channels  # as the blocks have them, so a forecast is its error
    scoring: Scoring
    sides: tuple[str | None, ...] = ()  # the side on which each value rejects, if it is a test's
    null: "Kept | None" = None  # the same values under the null hypothesis

    def __getitem__(self, rows: slice) -> "Kept":
        stored = {name: array[rows] for name, array in self.stored.items()}
        null = self.null and self.null[rows]
        return Kept(self.ids, stored, self.scoring[rows], self.sides[rows], null)

    def take(self, chosen: Any) -> "Kept":
        """Return a copy that has only the chosen replicates."""
        stored = {name: np.array(array[:, chosen]) for name, array in self.stored.items()}
        return Kept(self.ids[chosen], stored, self.scoring, self.sides, self.null)

    @cached_property
    def scored(self) -> Channels:
        """The channels after `Scoring.prepare` has added intervals and taken off varying truths."""
        return self.scoring.prepare(self.stored)

    @property
    def x(self) -> Array:
        """The numbers that are scored: the estimates, or their errors where `scoring.shifted`."""
        return self.scored[ESTIMATE]

    @property
    def estimates(self) -> Array:
        return self.scored.get(UNSHIFTED, self.x)

    @property
    def undefined(self) -> Any:
        """Whether each fit succeeded, and yet lacks the value because that is optional."""
        return (
            self.stored[UNDEFINED] == 1
            if UNDEFINED in self.stored
            else np.zeros(self.x.shape, bool)
        )

    @property
    def errors(self) -> Array:
        return self.x - self.scoring.truth[:, None]

    @cached_property
    def ranked(self) -> Ranked:
        """`x` in increasing order. One sort serves every quantile and median distance."""
        return Ranked.of(self.x)

    @cached_property
    def ranked_estimates(self) -> Ranked:
        return Ranked.of(self.estimates) if UNSHIFTED in self.scored else self.ranked

    def absent(self) -> tuple[Array, Array]:
        """Return a measure and an MCSE that are NaN for every value."""
        return np.full(len(self.x), np.nan), np.full(len(self.x), np.nan)
