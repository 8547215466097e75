"""Sentences that say why a comparison cannot be made or trusted, and what to do about it."""

import math
from collections.abc import Sequence

from tsmc.analysis.absent_measures import OUTDATED
from tsmc.analysis.comparison.naming import in_sentence
from tsmc.analysis.summary.cell import Cell
from tsmc.measures.measure import Measure
from tsmc.measures.own import OwnMeasure

UNPAIRED = (
    "Too few batches are free of failed fits and shared by both methods, so pairing needs the "
    "single estimates. Run again with --keep-replicates."
)
UNPAIRED_OWN = "The measure has no value on the replicates where both methods succeeded."
DISJOINT = "There is no replicate on which both methods succeeded."
TOO_FEW = "Too few replicates or batches are stored to give a standard error."
TOO_OLD = f"{OUTDATED[0].upper()}{OUTDATED[1:]}."
IDENTICAL = "The two give the same result on every replicate."


def heavy_tails(cell: Cell, measure: Measure) -> str:
    """Say that the cell's errors are so heavy-tailed that the measure may not exist."""
    if isinstance(measure, OwnMeasure):
        return f"A few extreme replicates dominate the {in_sentence(measure)}, so it may not exist."
    sentence = (
        f"The errors have heavy tails (tail index {cell.tail_index:.1f}), "
        f"so the {in_sentence(measure)} may not exist."
    )
    return f"{sentence} The measure {measure.robust} is safer." if measure.robust else sentence


def own_failure(cells: Sequence[Cell], measure: Measure) -> str:
    """Say why a measure of the user's own lacks a value or an MCSE, or return "" if it does not."""
    if not isinstance(measure, OwnMeasure):
        return ""
    for result in (cell.own.result(measure) for cell in cells):
        if result.reason:
            lack = "value" if math.isnan(result.estimate.value) else "standard error"
            return f"The {in_sentence(measure)} has no {lack} there: {result.reason}."
    return ""


def failed_under_null(share: float) -> str:
    return (
        f"Up to {100 * share:.3g}% of the fits failed under the null hypothesis, "
        "and the critical values leave them out."
    )


def only_clean_batches(replicates: int) -> str:
    return (
        f"This comparison uses only the {replicates:,} replicates of the batches in which both "
        "methods always succeeded."
    )


def too_few_kept(measure: Measure) -> str:
    return (
        f"Too few replicates are kept to give the {in_sentence(measure)}. "
        "Run again with more replications, or with --keep-replicates."
    )
