"""The estimates of one measure in two cells, paired by replicate or by batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsmc.analysis.comparison import normal_scores, obstacles
from tsmc.analysis.comparison.common_replicates import at_common_count, match
from tsmc.analysis.summary.cell import Cell
from tsmc.analysis.summary.cells import Cells
from tsmc.measures.estimate import Estimate
from tsmc.measures.measure import FromKept, Measure
from tsmc.measures.own import OwnMeasure

_SAME = 1e-10  # Measures this close come from one method that is computed in two ways.


@dataclass(frozen=True)
class Paired:
    """One measure in two cells, estimated so that their difference and ratio have paired MCSEs."""

    measure: Measure
    cells: tuple[Cell, Cell]
    first: Estimate
    second: Estimate
    pairs: int  # The estimates rest on this many replicates, on which both succeeded.
    counts: tuple[int, int]  # Each cell used this many replicates, whether they failed or not.
    from_kept: bool = False  # More kept replicates are the way to make the comparison sharper.
    #: What is stored cannot give the two on the same replicates. `first` and `second` are then each
    #: cell's own, and there is no difference or ratio.
    unpaired: bool = False
    failed_under_null: float = 0.0  # This share failed in a null scenario that the measure needs.
    batches_left_out: bool = False  # Only the batches in which neither cell failed were used.

    @property
    def used(self) -> int:
        return min(self.counts)

    @property
    def obstacle(self) -> str:
        """Why two cells that both have the measure cannot be paired, or an empty string."""
        if self.unpaired:
            own = isinstance(self.measure, OwnMeasure)
            return obstacles.UNPAIRED_OWN if own else obstacles.UNPAIRED
        if self.pairs or any(math.isnan(cell.summarised(self.measure)[0]) for cell in self.cells):
            return ""
        return obstacles.DISJOINT

    def level(self, alpha: float) -> float:
        """Return what is left of the level alpha after the allowance for repeated looks."""
        looks = zip(self.counts, self.cells, strict=True)
        return min(normal_scores.spent(alpha, count, cell.base) for count, cell in looks)

    @cached_property
    def identical(self) -> bool:
        """Whether the two cells give the same results, apart from rounding."""
        if self.unpaired or not math.isclose(self.first.value, self.second.value, rel_tol=_SAME):
            return False
        # Unlike methods can share a discrete value, and far from a jump it has no error at all.
        settled = self.measure.needs_replicates and not (self.measure.share or self.first.mcse)
        if self.first.slack or self.second.slack or settled:
            order = self.measure.order if isinstance(self.measure, FromKept) else None
            kept = (cell.gathered.kept for cell in self.cells)
            ours, theirs = ((order[0](k) if order else k.x)[0, : self.used] for k in kept)
            if not np.allclose(ours, theirs, rtol=_SAME, atol=0, equal_nan=True):
                return False
        a, b = self.first.influence, self.second.influence
        return a.shape == b.shape and bool(
            np.abs(a - b).max(initial=0) <= 1e-4 * np.abs(a).max(initial=0)
        )

    @cached_property
    def difference(self) -> Estimate:
        if self.unpaired:
            return Estimate.exact(math.nan)
        return Estimate.exact(0.0) if self.identical else self.first - self.second

    @property
    def ratio(self) -> Estimate:
        if self.unpaired:
            return Estimate.exact(math.nan)
        same = self.identical and self.second.value
        return Estimate.exact(1.0) if same else self.first / self.second

    @property
    def failed_share(self) -> float:
        return max(self.failed_under_null, *(cell.failed_share for cell in self.cells))

    @property
    def exists(self) -> bool:
        """Whether the measure may exist in both cells, as far as their tails show."""
        return not any(
            cell.in_doubt(self.measure, as_larger=True, rival=True) for cell in self.cells
        )

    def score(self, contrast: Estimate, signed: bool = True) -> float:
        """Return the normal score of a contrast of the two cells, allowing for heavy tails.

        `signed` says that the contrast is positive when the first cell's measure is the larger.
        """
        if self.unpaired:
            return math.nan
        z = normal_scores.of_estimate(contrast)
        measure, cells = self.measure, list(self.cells)
        if trials := min(self.pairs, *(cell.trials(measure) or 0 for cell in cells)):
            # Two shares may differ on too few replicates to show their spread, so four are added.
            padded = contrast.value / math.hypot(contrast.mcse, 2 / trials)
            z = z if math.isnan(z) else normal_scores.nearer_zero(z, padded)
        if signed and measure.one_sided:  # Only the smaller could be larger than it seems.
            cells = [cells[z > 0]]
        if any(cell.in_doubt(measure) for cell in cells):
            return 0.0
        return z * min(cell.trust(measure) for cell in cells)


def on_common_replicates(
    cells: Cells, measure: Measure, rows: Sequence[int]
) -> list[Estimate] | None:
    """Estimate a measure in some rows of one scenario, on the replicates where all succeeded.

    Return None if what is stored cannot give that.
    """
    return match(cells, measure, rows).estimates


def pair(cells: Cells, measure: Measure, row: int, other: int) -> Paired:
    """Pair a measure in two rows of the summary.

    Within a scenario, this uses the replicates that both cells have and on which both succeeded.
    Cells of different scenarios each use the fits that succeeded in them, up to their common count
    if they share their random numbers.
    """
    a, b = cells[row], cells[other]
    under_null = max(cells.failed_under_null(each, measure) for each in (row, other))
    if a.scenario != b.scenario:
        if a.stream == b.stream:
            a, b = at_common_count(cells, [row, other])
        counts = a.used(measure), b.used(measure)
        pairs, from_kept = min(a.fitted, b.fitted, *counts), measure.needs_replicates
        first, second = a.estimate(measure), b.estimate(measure)
        return Paired(measure, (a, b), first, second, pairs, counts, from_kept, False, under_null)
    matched = match(cells, measure, [row, other])
    a, b = matched.cells
    first, second = matched.estimates or (a.estimate(measure), b.estimate(measure))
    return Paired(
        measure,
        (a, b),
        first,
        second,
        pairs=matched.successes,
        counts=(matched.used, matched.used),
        from_kept=matched.from_kept,
        unpaired=matched.estimates is None,
        failed_under_null=under_null,
        batches_left_out=matched.batches_left_out,
    )
