"""A measure with the influence of each replicate, or batch, on it.

To first order a measure's error is the sum of these influences. Sums, differences and ratios of
estimates therefore have an MCSE that respects whatever the replicates have in common.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from tsmc.kernel import Array
from tsmc.measures.influences import Influences, joined
from tsmc.measures.kept import Kept
from tsmc.measures.measure import FromKept, FromSums, Measure
from tsmc.measures.merge_tree import Nodes
from tsmc.measures.sums import Scoring, State, Totals
from tsmc.plugins.methods import UNDEFINED


@dataclass(frozen=True)
class Estimate:
    """A measure's value and its influences. Arithmetic works between these and with numbers."""

    value: float
    #: There are several parts only if their ranges of replicates are too unlike to be added.
    parts: tuple[Influences, ...] = ()
    #: This is the error, on the scale of an MCSE, from a possible jump between discrete values.
    #: Jumps neither cancel nor average out, so slacks add in absolute value.
    slack: float = 0.0

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value)

    @property
    def influence(self) -> Array:
        """The influences of all the parts, one part after another."""
        if len(self.parts) == 1:
            return self.parts[0].values
        return np.concatenate([np.zeros(0), *(part.values for part in self.parts)])

    @cached_property
    def mcse(self) -> float:
        if not self.parts:
            return self.slack if math.isfinite(self.value) else math.nan
        variance = sum(part.variance for part in self.parts)
        variance += 2 * sum(a.largest_covariance(b) for a, b in combinations(self.parts, 2))
        return math.hypot(math.sqrt(variance), self.slack)

    @property
    def degrees_of_freedom(self) -> float:
        """The degrees of freedom of the MCSE, by the formula of Welch and Satterthwaite."""
        total = sum(part.variance for part in self.parts)
        if len(self.parts) < 2 or not 0 < total < math.inf:
            return min((part.groups - 1 for part in self.parts), default=math.inf)
        return 1 / sum((part.variance / total) ** 2 / (part.groups - 1) for part in self.parts)

    @property
    def skewness(self) -> float:
        """The skewness of the estimate's own Monte Carlo distribution."""
        u = self.influence
        squares = float(np.square(u).sum())
        return float((u * u * u).sum()) / squares**1.5 if 1e-200 < squares < 1e200 else 0.0

    def mapped(self, value: float, slope: float) -> "Estimate":
        """Return a function of this estimate, given that function's value and slope here."""
        parts = tuple(part.scaled(slope) for part in self.parts)
        return Estimate(value, parts, self.slack * abs(slope) if self.slack else 0.0)

    def __add__(self, other: "Estimate | float") -> "Estimate":
        if not isinstance(other, Estimate):
            return replace(self, value=self.value + other)
        parts = self.parts
        for part in other.parts:
            parts = joined(parts, part)
        return Estimate(self.value + other.value, parts, self.slack + other.slack)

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
def by_jackknife(
    measure: FromSums, total: State, parts: Nodes, scoring: Scoring, stream: str = ""
) -> Estimate:
    """Estimate a measure of one value from its sums, and from the parts that make them up.

    A part's influence is how far the measure moves when that part is left out. `stream` names the
    random numbers that the replicates were drawn from.
    """
    used = [sums for sums in measure.sums if sums.name in total]
    value = float(Totals({s.name: total[s.name] for s in used}, scoring).evaluate(measure.value)[0])
    if not math.isfinite(value):
        return Estimate.exact(math.nan)
    rest = {s.name: s.without(total[s.name], parts.state[s.name], scoring) for s in used}
    sizes = parts.stops - parts.starts
    shares = sizes / sizes.sum()
    influence = (value - measure.value(Totals(rest, scoring))[:, 0]) * (1 - shares)
    centred = influence - shares * influence.sum()
    influences = Influences.of(stream, parts.starts, parts.stops, centred)
    if UNDEFINED in total and total[UNDEFINED].any():  # A part without the value says nothing.
        having = int(np.count_nonzero(Totals(parts.state, scoring)["n"]))
        influences = replace(influences, groups=min(influences.groups, having))
    return Estimate(value, (influences,))


@np.errstate(all="ignore")
def of_kept(measure: Measure, kept: Kept, stream: str = "") -> Estimate:
    """Estimate a measure of one value from kept estimates, with each replicate's influence."""
    if UNDEFINED in kept.stored:
        kept = kept.take(~kept.undefined[0])
    if not len(kept.ids):
        return Estimate.exact(math.nan)
    if isinstance(measure, FromKept):
        value = float(measure.estimate(kept)[0][0])
        if math.isnan(value):
            return Estimate.exact(value)
        ids, influence = measure.influence(kept)
        slack = measure.slack(kept) if measure.slack else 0.0
        return Estimate(value, (Influences.of(stream, ids, ids + 1, influence),), slack)
    assert isinstance(measure, FromSums)
    n, used = len(kept.ids), [sums for sums in measure.sums if sums.channel in kept.scored]
    total = {s.name: s.of(kept.scored, np.array([0, n]), kept.scoring)[0] for s in used}
    singles = {s.name: s.of(kept.scored, np.arange(n + 1), kept.scoring) for s in used}
    parts = Nodes(kept.ids, kept.ids + 1, singles)
    return by_jackknife(measure, total, parts, kept.scoring, stream)
