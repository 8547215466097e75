"""The evidence from one of the comparisons that a claim makes."""

import math
from dataclasses import dataclass

from tsmc.analysis.comparison import normal_scores, obstacles
from tsmc.analysis.comparison.naming import in_sentence
from tsmc.analysis.comparison.paired import pair
from tsmc.analysis.results import Results
from tsmc.analysis.summary.cell import Cell
from tsmc.analysis.verification.claim_scope import Pair
from tsmc.analysis.verification.verdict_record import Want, too_heavy
from tsmc.measures.measure import FromSums, Measure
from tsmc.measures.own import OwnMeasure
from tsmc.measures.tails import beyond_hope
from tsmc.study.schema.keys import Claim

#: This is the chance that a true claim is said to differ, and that a false one is said to agree.
FALSE_VERDICT = 0.01
#: These are the outcomes of one comparison.
FOR, AGAINST, OPEN, BEYOND = "for", "against", "open", "beyond judging"


@dataclass(frozen=True)
class Evidence:
    """What one measure says about a claim in one pair of cells, or in a cell and a number."""

    pair: Pair
    measure: Measure
    z: float  # This normal score is positive when the comparison goes the claim's way.
    difference: float  # the subject minus the rival
    mcse: float  # the MCSE of the difference
    rival_size: float  # the absolute value of the rival
    alpha: float  # the chance of a false verdict that is allowed at this many replications
    failed_share: float
    wants: tuple[Want, ...]
    obstacle: str = ""  # This says why the comparison cannot go the claim's way, if it cannot.
    lasting: bool = False  # The obstacle stays, however many replicates are run.
    failed_under_null: float = 0.0  # This share failed in a null scenario that the measure needs.

    def outcome(self, comparisons: int) -> str:
        """Return the outcome of this comparison, in a claim that makes so many.

        One contradiction refutes a claim, so that threshold grows with the number of comparisons.
        Agreement needs every comparison to pass, which needs no such allowance.
        """
        if self.z < -normal_scores.bonferroni(self.alpha, comparisons):
            return AGAINST
        if self.obstacle:
            return BEYOND if self.lasting else OPEN
        return FOR if self.z > normal_scores.bonferroni(self.alpha, 1) else OPEN


def weigh(results: Results, claim: Claim, measure: Measure, which: Pair) -> Evidence | None:
    """Make one comparison. Return None if the rival is one of `all` and equals the subject.

    A comparison is made again only if one of its cells has grown since. A user's own measure also
    depends on the cell's rivals, and so is always weighed anew.
    """
    if isinstance(measure, OwnMeasure) or not results.manifest.design:
        return _weigh(results, claim, measure, which)
    rows = (row for row in (which.row, which.rival) if isinstance(row, int))
    counts = tuple(map(results.cells.counts, rows))  # one of them, if the rival is a number
    key = bool(claim.below), bool(claim.falls_with), claim.within, measure.name, which, counts
    if key not in results.weighed:
        results.weighed[key] = _weigh(results, claim, measure, which)
    evidence: Evidence | None = results.weighed[key]
    return evidence


def _weigh(results: Results, claim: Claim, measure: Measure, which: Pair) -> Evidence | None:
    sign = -1 if claim.below or claim.falls_with else 1
    obstacle, lasting, keep = "", False, measure.needs_replicates
    if isinstance(which.rival, int):
        paired = pair(results.cells, measure, which.row, which.rival)
        cells, rows, used = list(paired.cells), [which.row, which.rival], paired.used
        difference, size, keep = paired.difference, abs(paired.second), paired.from_kept
        alpha, under_null = paired.level(FALSE_VERDICT), paired.failed_under_null
        if claim.within is not None:
            z = min(paired.score(size * claim.within + difference * s, False) for s in (1, -1))
        elif paired.identical and not which.named:
            return None
        else:
            z = sign * paired.score(difference)
        value, mcse, scale = difference.value, difference.mcse, size.value
        if paired.unpaired and not math.isnan(paired.first.value + paired.second.value):
            obstacle = paired.obstacle
        elif paired.obstacle == obstacles.DISJOINT:
            obstacle, lasting, rows = paired.obstacle, True, []
        elif paired.identical and claim.within is None:
            obstacle = obstacles.IDENTICAL
            rows = rows if measure.share else []  # A rare difference between shares may yet appear.
    else:
        cell = results.cells[which.row]
        cells, rows, used = [cell], [which.row], cell.used(measure)
        (value, mcse), scale = cell.summarised(measure), abs(which.rival)
        alpha = normal_scores.spent(FALSE_VERDICT, used, cell.base)
        under_null = results.cells.failed_under_null(which.row, measure)
        if claim.within is not None:
            reach = claim.within * scale
            z = min(s * _above(cell, measure, which.rival - s * reach) for s in (1, -1))
        else:
            z = sign * _above(cell, measure, which.rival)
        value -= which.rival

    larger = None if claim.within is not None else 0 if sign > 0 else 1  # by position in `cells`
    rival = bool(claim.below)
    if doubtful := [c for i, c in enumerate(cells) if c.in_doubt(measure, i == larger, rival)]:
        worst = min(doubtful, key=lambda cell: cell.tail_index)
        obstacle, lasting = obstacles.heavy_tails(worst, measure), too_heavy(worst, measure)
        if lasting and beyond_hope(worst.tail_index, worst.fitted, measure.moment):
            rows = []
    elif math.isnan(value) and not obstacle:
        obstacle, lasting = _absence(measure, cells)
        rows = [] if lasting else rows
    elif math.isnan(mcse) and not obstacle:
        obstacle = obstacles.own_failure(cells, measure) or obstacles.TOO_FEW
    if isinstance(measure, OwnMeasure) and any(c.own.result(measure).grows for c in cells):
        rows = []  # With more replicates, it would be another claim.
    failed = max(under_null, *(cell.failed_share for cell in cells))
    wants = tuple((row, used, keep) for row in rows)
    return Evidence(
        which, measure, z, value, mcse, scale, alpha, failed, wants, obstacle, lasting, under_null
    )


def _absence(measure: Measure, cells: list[Cell]) -> tuple[str, bool]:
    """Return why a cell lacks the measure, and whether it always will."""
    if any(cell.lacks_sums(measure) for cell in cells):
        return obstacles.TOO_OLD, True
    if failure := obstacles.own_failure(cells, measure):
        return failure, True
    for cell in cells:
        if cell.attempted < 2 or (measure.needs_replicates and not cell.used(measure)):
            return obstacles.too_few_kept(measure), False
    if any(cell.fitted < 2 and cell.undefined for cell in cells):
        return "Fewer than two fits have this optional value.", True
    if any(cell.fitted < 2 for cell in cells):
        return "Fewer than two fits succeeded.", True
    if measure.needs_replicates and measure.at:
        return obstacles.too_few_kept(measure), False
    return f"The results have no {in_sentence(measure)} there.", True


def _above(cell: Cell, measure: Measure, point: float) -> float:
    """Return the normal score of the evidence that a cell's measure is above a number."""
    value, mcse = cell.summarised(measure)
    if math.isnan(value):
        return math.nan
    trials = cell.trials(measure)
    if trials and isinstance(measure, FromSums):
        return normal_scores.of_share(value, trials, point)
    exact = None if isinstance(measure, OwnMeasure) else mcse
    z = normal_scores.of_estimate(cell.estimate(measure).mapped(value - point, 1.0), exact)
    if trials:
        return normal_scores.nearer_zero(z, normal_scores.of_share(value, trials, point))
    if z > 0 and measure.one_sided:
        return z
    return 0.0 if cell.in_doubt(measure) else z * cell.trust(measure)
