"""The sums, batches and kept estimates behind one row of the summary."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tsmc.analysis.summary.own_cells import OwnCell
from tsmc.kernel import Array
from tsmc.measures import tails
from tsmc.measures.estimate import Estimate, by_jackknife, of_kept
from tsmc.measures.measure import FromKept, FromSums, Measure
from tsmc.measures.moments import variance
from tsmc.measures.own import OwnMeasure
from tsmc.measures.shares import is_share
from tsmc.measures.sums import Totals
from tsmc.plugins.methods import UNDEFINED
from tsmc.store.gather import Gathered


class ReadTogether:
    """Values that were read together. A formula takes as long for one of them as for all."""

    def __init__(self, gathered: Gathered) -> None:
        self.gathered, self.totals = gathered, Totals(gathered.total, gathered.kept.scoring)
        self._tails: dict[int, tuple[list[bool], list[float]]] = {}
        self._measures: dict[str, tuple[Array, Array]] = {}

    @cached_property
    @np.errstate(all="ignore")
    def tail_index(self) -> Array:
        return tails.tail_index(self.gathered.largest, self.totals["n"])

    @cached_property
    def variance(self) -> Array:
        return self.totals.evaluate(variance)

    def tails(self, moment: int) -> tuple[list[bool], list[float]]:
        """Return whether each value's moment is in doubt, and how far its MCSE can be trusted."""
        if moment not in self._tails:
            doubt = tails.in_doubt(self.tail_index, self.totals["n"], moment)
            trust = np.broadcast_to(tails.trust(self.tail_index, moment), doubt.shape)
            self._tails[moment] = doubt.tolist(), trust.tolist()
        return self._tails[moment]

    def measured(self, measure: FromSums) -> tuple[Array, Array]:
        if measure.name not in self._measures:
            self._measures[measure.name] = measure.of(self.totals)
        return self._measures[measure.name]


@dataclass
class Cell:
    among: ReadTogether
    place: int  # its row there
    scenario: str
    base: int  # the replications that it had before `--decide`
    stream: str = ""  # Cells with different streams of random numbers are independent.
    own: OwnCell = field(kw_only=True)
    _estimates: dict[str, Estimate] = field(default_factory=dict)
    _summarised: dict[str, tuple[float, float]] = field(default_factory=dict)

    @cached_property
    def gathered(self) -> Gathered:
        return self.among.gathered[self.place : self.place + 1]

    @cached_property
    def totals(self) -> Totals:
        return Totals(self.gathered.total, self.gathered.kept.scoring)

    @property
    def attempted(self) -> int:
        return self.gathered.attempted

    @cached_property
    def fitted(self) -> int:
        """The number of fits that gave the value."""
        return int(self.among.totals["n"][self.place])

    @cached_property
    def undefined(self) -> int:
        """The number of successful fits that lack the value, because it is optional."""
        return int(self.among.totals[UNDEFINED][self.place])

    @property
    def level(self) -> float:
        """The confidence level of the cell's intervals."""
        return float(np.max(self.totals.scoring.level))

    @property
    def failed_share(self) -> float:
        return 1 - (self.fitted + self.undefined) / self.attempted if self.attempted else 0.0

    @property
    def all_kept(self) -> bool:
        return self.gathered.batches is None

    def used(self, measure: Measure) -> int:
        """Return the number of replicates that the measure comes from."""
        return len(self.gathered.kept.ids) if measure.needs_replicates else self.attempted

    @cached_property
    def tail_index(self) -> float:
        return float(self.among.tail_index[self.place])

    def in_doubt(self, measure: Measure, as_larger: bool = False, rival: bool = False) -> bool:
        """Say whether the tails are so heavy that the measure may not exist.

        The test is milder with `as_larger`, when the measure is only to be found the larger of two:
        it need then only seem to exist. It is milder still for a `rival`, of which nothing else is
        claimed: the measure must then be plainly infinite.
        """
        if isinstance(measure, OwnMeasure):
            return self.own.result(measure).in_doubt
        if as_larger and measure.one_sided:
            return self.tail_index <= measure.moment * (tails.PLAINLY if rival else 1)
        return self.among.tails(measure.moment)[0][self.place]

    def trust(self, measure: Measure) -> float:
        """Return the factor by which heavy tails shrink a distance in this measure's MCSEs."""
        if isinstance(measure, OwnMeasure):
            return self.own.result(measure).trust
        return self.among.tails(measure.moment)[1][self.place]

    def summarised(self, measure: Measure) -> tuple[float, float]:
        """Return the measure and its MCSE, as the summary has them."""
        if isinstance(measure, OwnMeasure):
            result = self.own.result(measure)
            return result.estimate.value, result.mcse
        if isinstance(measure, FromSums):
            values, mcses = self.among.measured(measure)
            return float(values[self.place]), float(mcses[self.place])
        if not (isinstance(measure, FromKept) and self.used(measure)):
            return math.nan, math.nan
        if measure.name not in self._summarised:
            with np.errstate(all="ignore"):
                value, mcse = measure.estimate(self.gathered.kept)
            self._summarised[measure.name] = float(value[0]), float(mcse[0])
        return self._summarised[measure.name]

    def has(self, measure: Measure) -> bool:
        return not math.isnan(self.summarised(measure)[0])

    def trials(self, measure: Measure) -> int | None:
        """Return the denominator of a measure that is a share, or None if it is not a share."""
        if isinstance(measure, OwnMeasure):
            return self.own.trials(measure)
        if isinstance(measure, FromSums) and measure.trials:
            return int(np.nan_to_num(self.totals[measure.trials][0]))
        if measure.needs_replicates:
            if not measure.share:
                return None
            return int(self.gathered.kept.ranked.n[0]) if self.used(measure) else 0
        value, spread = self.summarised(measure)[0], self.among.variance[self.place]
        return self.fitted if is_share(measure, value, spread, self.fitted) else None

    def lacks_sums(self, measure: Measure) -> bool:
        """Say whether some replicates were reduced before the measure was added or corrected."""
        if not (self.gathered.unknown and isinstance(measure, FromSums)):
            return False
        return not self.gathered.unknown.isdisjoint(measure.fields_used(self.totals.scoring))

    def estimate(self, measure: Measure) -> Estimate:
        """Return the measure with its influences, from the fits that succeeded in this cell."""
        if isinstance(measure, OwnMeasure):
            return self.own.result(measure).estimate
        if measure.name not in self._estimates:
            gathered = self.gathered
            if isinstance(measure, FromSums) and gathered.batches is not None:
                estimate = by_jackknife(
                    measure, gathered.total, gathered.batches, gathered.kept.scoring, self.stream
                )
            else:
                estimate = of_kept(measure, gathered.kept, self.stream)
            self._estimates[measure.name] = estimate
        return self._estimates[measure.name]
