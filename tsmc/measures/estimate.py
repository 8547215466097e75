"""A measure with the influence of each replicate, or batch, on it.

To first order a measure's error is the sum of these influences. Sums, differences and ratios of
estimates therefore have an MCSE that respects whatever the replicates have in common.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsmc.kernel import Array, Integers
from tsmc.measures.kept import Kept
from tsmc.measures.measure import FromKept, FromSums, Measure
from tsmc.measures.sums import Scoring, State, Totals
from tsmc.measures.tree import Nodes

#: With fewer batches of about equal size, there is no MCSE.
_FEWEST_BATCHES = 8


@dataclass(frozen=True)
class Estimate:
    """A measure's value and its influences. Arithmetic works between these and with numbers."""

    value: float
    starts: Integers  # of the batches, or the replicates themselves
    stops: Integers
    influence: Array

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        nothing = np.zeros(0, dtype=np.int64)
        return cls(value, nothing, nothing, np.zeros(0))

    @cached_property
    def single(self) -> bool:
        """Whether each influence is one replicate's."""
        n = len(self.starts)
        return (
            not n or self.stops[-1] - self.starts[0] == n or (self.stops - self.starts).sum() == n
        )

    @cached_property
    def groups(self) -> float:
        """The number of batches of equal size that these batches are worth."""
        if self.single:
            return len(self.starts)
        sizes = (self.stops - self.starts).astype(float)
        return float(sizes.sum() ** 2 / (sizes @ sizes))

    @cached_property
    def mcse(self) -> float:
        if not len(self.starts):
            return 0.0 if math.isfinite(self.value) else math.nan
        if self.groups < (2 if self.single else _FEWEST_BATCHES):
            return math.nan
        return math.sqrt(np.square(self.influence).sum() * self.groups / (self.groups - 1))

    @property
    def skewness(self) -> float:
        """The skewness of the estimate's own Monte Carlo distribution."""
        u = self.influence
        squares = float(np.square(u).sum())
        return float((u * u * u).sum()) / squares**1.5 if 1e-200 < squares < 1e200 else 0.0

    def mapped(self, value: float, slope: float) -> "Estimate":
        """Return a function of this estimate, given that function's value and slope here."""
        return Estimate(value, self.starts, self.stops, self.influence * slope)

    def __add__(self, other: "Estimate | float") -> "Estimate":
        if not isinstance(other, Estimate):
            return replace(self, value=self.value + other)
        value = self.value + other.value
        if (self.starts is other.starts and self.single and other.single) or (
            np.array_equal(self.starts, other.starts) and np.array_equal(self.stops, other.stops)
        ):
            return Estimate(value, self.starts, self.stops, self.influence + other.influence)
        # Ranges that overlap become one.
        starts, stops, influence = (
            np.concatenate([vars(self)[name], vars(other)[name]])
            for name in ("starts", "stops", "influence")
        )
        order = np.argsort(starts, kind="stable")
        starts, reach = starts[order], np.maximum.accumulate(stops[order])
        firsts = np.flatnonzero(starts >= np.r_[starts[:1], reach[:-1]])
        lasts = np.r_[firsts[1:], len(starts)] - 1
        return Estimate(
            value, starts[firsts], reach[lasts], np.add.reduceat(influence[order], firsts)
        )

    def __mul__(self, other: "Estimate | float") -> "Estimate":
        if not isinstance(other, Estimate):
            return self.mapped(self.value * other, other)
        return self * other.value + other.mapped(0.0, self.value)

    def __neg__(self) -> "Estimate":
        return self * -1.0

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        return self + -other

    def __truediv__(self, other: "Estimate | float") -> "Estimate":
        return self * (other**-1 if other else math.nan)

    def __pow__(self, power: float) -> "Estimate":
        if not self.value or (self.value < 0 and power % 1):
            return self.mapped(0.0 if power > 0 and not self.value else math.nan, float(power == 1))
        return self.mapped(self.value**power, power * self.value ** (power - 1))

    def __abs__(self) -> "Estimate":
        return self * math.copysign(1, self.value)

    def log(self) -> "Estimate":
        if not self.value > 0:
            return self * math.nan
        return self.mapped(math.log(self.value), 1 / self.value)

    def exp(self) -> "Estimate":
        return self.mapped(math.exp(self.value), math.exp(self.value))

    __radd__, __rmul__ = __add__, __mul__


@np.errstate(all="ignore")
def by_jackknife(measure: FromSums, total: State, parts: Nodes, scoring: Scoring) -> Estimate:
    """Estimate a measure of one value from its sums, and from the parts that make them up.

    A part's influence is how far the measure moves when that part is left out.
    """
    used = [sums for sums in measure.sums if sums.name in total]
    value = float(Totals({s.name: total[s.name] for s in used}, scoring).evaluate(measure.value)[0])
    if not math.isfinite(value):
        return Estimate.exact(math.nan)
    rest = {s.name: s.without(total[s.name], parts.state[s.name], scoring) for s in used}
    sizes = parts.stops - parts.starts
    shares = sizes / sizes.sum()
    influence = (value - measure.value(Totals(rest, scoring))[:, 0]) * (1 - shares)
    return Estimate(value, parts.starts, parts.stops, influence - shares * influence.sum())


@np.errstate(all="ignore")
def of_kept(measure: Measure, kept: Kept) -> Estimate:
    """Estimate a measure of one value from kept estimates, with each replicate's influence."""
    if not len(kept.ids):
        return Estimate.exact(math.nan)
    if isinstance(measure, FromKept):
        value = float(measure.estimate(kept)[0][0])
        if math.isnan(value):
            return Estimate.exact(value)
        ids, influence = measure.influence(kept)
        return Estimate(value, ids, ids + 1, influence)
    assert isinstance(measure, FromSums)
    n, used = len(kept.ids), [sums for sums in measure.sums if sums.channel in kept.scored]
    total = {s.name: s.of(kept.scored, np.array([0, n]), kept.scoring)[0] for s in used}
    singles = {s.name: s.of(kept.scored, np.arange(n + 1), kept.scoring) for s in used}
    return by_jackknife(measure, total, Nodes(kept.ids, kept.ids + 1, singles), kept.scoring)
