"""The estimates of one measure in two cells, paired by replicate or by batch."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsmc.analysis.comparison import normal_scores
from tsmc.analysis.summary.cells import Cell, Cells
from tsmc.measures.estimate import Estimate, of_kept
from tsmc.measures.measure import Measure

_SAME = 1e-10  # Measures this close come from one method that is computed in two ways.
#: Batches cannot leave out the replicates that only the other method failed on. Up to this share
#: of failures they are used anyway. Beyond it the kept replicates are used, if there are enough.
FEW_FAILURES, _ENOUGH_KEPT = 0.01, 100


@dataclass(frozen=True)
class Paired:
    """One measure in two cells, estimated so that their difference and ratio have paired MCSEs."""

    measure: Measure
    cells: tuple[Cell, Cell]
    first: Estimate
    second: Estimate
    pairs: int  # Both succeeded on this many replicates. With batches it is an upper bound.
    used: int  # This many replicates were used, whether they failed or not.
    from_kept: bool = False  # Only more kept replicates would make the comparison sharper.
    unpaired: bool = False  # Many fits failed, and nothing that is stored says which.

    @cached_property
    def identical(self) -> bool:
        """Whether the two cells give the same results, apart from rounding."""
        a, b = self.first.influence, self.second.influence
        return (
            math.isclose(self.first.value, self.second.value, rel_tol=_SAME)
            and a.shape == b.shape
            and bool(np.abs(a - b).max(initial=0) <= 1e-4 * np.abs(a).max(initial=0))
        )

    @cached_property
    def difference(self) -> Estimate:
        return Estimate.exact(0.0) if self.identical else self.first - self.second

    @property
    def ratio(self) -> Estimate:
        same = self.identical and self.second.value
        return Estimate.exact(1.0) if same else self.first / self.second

    @property
    def failed_share(self) -> float:
        return max(cell.failed_share for cell in self.cells)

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
        z = math.nan if self.unpaired else normal_scores.of_estimate(contrast)
        measure, cells = self.measure, list(self.cells)
        if trials := min(cell.trials(measure) or 0 for cell in cells):
            # Two shares may differ on too few replicates to show their spread, so four are added.
            padded = contrast.value / math.hypot(contrast.mcse, 2 / trials)
            z = z if math.isnan(z) else normal_scores.nearer_zero(z, padded)
        if signed and measure.one_sided:  # Only the smaller could be larger than it seems.
            cells = [cells[z > 0]]
        if any(cell.in_doubt(measure) for cell in cells):
            return 0.0
        return z * min(cell.trust(measure) for cell in cells)


def pair(cells: Cells, measure: Measure, row: int, other: int) -> Paired:
    """Pair a measure in two rows of the summary.

    Within a scenario, this uses the replicates that both cells have and on which both succeeded.
    Cells of different scenarios each use all of their own.
    """
    a, b = cells[row], cells[other]
    if a.scenario != b.scenario:
        used, pairs = min(a.used(measure), b.used(measure)), min(a.fitted, b.fitted)
        estimates = a.estimate(measure), b.estimate(measure)
        return Paired(measure, (a, b), *estimates, min(pairs, used), used, measure.needs_replicates)
    if a.attempted != b.attempted and not measure.needs_replicates:
        a, b = (cells.up_to(each, min(a.attempted, b.attempted)) for each in (row, other))
    if measure.needs_replicates or (a.all_kept and b.all_kept):
        return _by_replicate(measure, a, b, measure.needs_replicates)
    unpaired = max(a.failed_share, b.failed_share) > FEW_FAILURES and not _fail_alike(a, b)
    if unpaired and min(len(each.gathered.kept.ids) for each in (a, b)) >= _ENOUGH_KEPT:
        return _by_replicate(measure, a, b, True)
    estimates, used = (a.estimate(measure), b.estimate(measure)), min(a.attempted, b.attempted)
    return Paired(measure, (a, b), *estimates, min(a.fitted, b.fitted), used, unpaired, unpaired)


def _fail_alike(a: Cell, b: Cell) -> bool:
    """Tell whether the two cells have the same number of successful fits in every batch."""
    ours, theirs = a.gathered.batches, b.gathered.batches
    if ours is None or theirs is None or len(ours) < 2:
        return False
    return np.array_equal(ours.state["moments"][..., 0], theirs.state["moments"][..., 0])


def _by_replicate(measure: Measure, a: Cell, b: Cell, from_kept: bool) -> Paired:
    """Pair two cells on the kept replicates on which both succeeded."""
    first, second = a.gathered.kept, b.gathered.kept
    whole = all(
        each.fitted == each.attempted and each.used(measure) == len(first.ids) for each in (a, b)
    )
    if whole and (first.ids is second.ids or np.array_equal(first.ids, second.ids)):
        estimates, n = (a.estimate(measure), b.estimate(measure)), len(first.ids)
        return Paired(measure, (a, b), *estimates, n, n, from_kept)
    i, j = np.arange(len(first.ids)), np.arange(len(second.ids))
    if not np.array_equal(first.ids, second.ids):
        _, i, j = np.intersect1d(first.ids, second.ids, assume_unique=True, return_indices=True)
    used, both = len(i), ~np.isnan(first.x[0, i] + second.x[0, j])
    estimates = of_kept(measure, first.take(i[both])), of_kept(measure, second.take(j[both]))
    return Paired(measure, (a, b), *estimates, int(both.sum()), used, from_kept)
