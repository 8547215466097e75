"""The influences of ranges of replicates on a measure, and how two sets of them are added.

Influences are centred, so they sum to 0. If all the ranges of one set were merged into a single
range of another, its error would vanish. Such sets are therefore held apart.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsmc.kernel import Array, Integers

#: With fewer batches of about equal size, there is no MCSE.
FEWEST_BATCHES = 8


def effective_groups(sizes: Array | Integers) -> float:
    """Return the number of batches of equal size that batches of these sizes are worth."""
    weights = sizes.astype(float)
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


@dataclass(frozen=True)
class Influences:
    """The influence of each of some ranges of replicates, which are in increasing order."""

    streams: frozenset[str]  # Sets that share no stream of random numbers are independent.
    starts: Integers
    stops: Integers
    values: Array
    single: bool  # Each range is one replicate.
    #: Of all the estimates that were added to make this set, these are the fewest effective groups
    #: and the fewest replicates that any has.
    groups: float
    fewest: int

    @classmethod
    def of(cls, stream: str, starts: Integers, stops: Integers, values: Array) -> "Influences":
        sizes = stops - starts
        replicates = int(sizes.sum())
        single = replicates == len(sizes)
        groups = replicates if single else effective_groups(sizes)
        return cls(frozenset([stream]), starts, stops, values, single, groups, replicates)

    @cached_property
    def variance(self) -> float:
        if self.groups < (2 if self.single else FEWEST_BATCHES):
            return math.nan
        return float(np.square(self.values).sum() * self.groups / (self.groups - 1))

    def scaled(self, slope: float) -> "Influences":
        values, ranges = self.values * slope, (self.starts, self.stops)
        return Influences(self.streams, *ranges, values, self.single, self.groups, self.fewest)

    def depends_on(self, other: "Influences") -> bool:
        return not self.streams.isdisjoint(other.streams)

    def largest_covariance(self, other: "Influences") -> float:
        """Return the covariance that the two would have if they agreed on every shared replicate.

        For two means of n and N replicates, that is their MCSEs' product times sqrt(n / N).
        """
        if not self.depends_on(other):
            return 0.0
        shared = min(int((each.stops - each.starts).sum()) for each in (self, other))
        return math.prod(
            math.sqrt(each.variance * min(shared / each.fewest, 1)) for each in (self, other)
        )

    def plus(self, other: "Influences") -> "Influences | None":
        """Add two sets range by range. Return None if they are better held apart."""
        single = self.single and other.single
        if self._has_ranges_of(other):
            starts, stops, values = self.starts, self.stops, self.values + other.values
            groups = min(self.groups, other.groups)
        elif single or self.depends_on(other):
            starts, stops = _merged_ranges(self, other)
            values, groups = np.zeros(len(starts)), math.inf
            for each in (self, other):
                places = np.searchsorted(starts, each.starts, "right") - 1
                values += np.bincount(places, each.values, len(starts))
                sizes = np.bincount(places, each.stops - each.starts)
                groups = min(groups, each.groups, effective_groups(sizes[: each._reach(places)]))
            if not single and groups < FEWEST_BATCHES:
                return None
        else:
            return None
        streams = self.streams if other.streams <= self.streams else self.streams | other.streams
        fewest = min(self.fewest, other.fewest)
        return Influences(streams, starts, stops, values, single, groups, fewest)

    def _reach(self, places: Integers) -> int:
        """Count the merged ranges that the shortest estimate in this set reaches.

        `places` has the merged range of each of the set's own ranges.
        """
        last = np.searchsorted(np.cumsum(self.stops - self.starts), self.fewest)
        return int(places[last]) + 1

    def _has_ranges_of(self, other: "Influences") -> bool:
        if self.starts is not other.starts and not np.array_equal(self.starts, other.starts):
            return False
        return (self.single and other.single) or np.array_equal(self.stops, other.stops)


def _merged_ranges(a: Influences, b: Influences) -> tuple[Integers, Integers]:
    """Return the starts and stops of the ranges of both sets, where those that overlap are one."""
    starts, stops = np.concatenate([a.starts, b.starts]), np.concatenate([a.stops, b.stops])
    order = np.argsort(starts, kind="stable")
    starts, reach = starts[order], np.maximum.accumulate(stops[order])
    firsts = np.flatnonzero(starts >= np.r_[starts[:1], reach[:-1]])
    return starts[firsts], reach[np.r_[firsts[1:], len(starts)] - 1]


def joined(parts: tuple[Influences, ...], new: Influences) -> tuple[Influences, ...]:
    """Add one more set to some sets that are held apart, trying first those that it depends on."""
    for part in sorted(parts, key=new.depends_on, reverse=True):
        if total := part.plus(new):
            return joined(tuple(other for other in parts if other is not part), total)
    return (*parts, new)
