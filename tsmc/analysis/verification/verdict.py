"""A verdict on one published value or claim."""

import math
from dataclasses import dataclass

from tsmc.analysis.summary.cells import Cell
from tsmc.measures.measure import Measure
from tsmc.measures.tails import SURE_FROM

AGREES, DIFFERS, UNJUDGED = "agrees", "differs", "cannot be judged"
UNRESOLVED = "not resolved at this many replications"
#: A row of the summary, the replications beyond which it is wanted, and whether they must be kept.
Want = tuple[int, int, bool]


@dataclass(frozen=True)
class Verdict:
    kind: str  # "value" or "claim"
    source: str
    subject: str  # the cell, or the claim's words
    measure: str
    verdict: str
    printed: float = math.nan
    ours: float = math.nan
    distance: float = math.nan  # a normal score
    threshold: float = math.nan
    comparisons: int = 1
    detail: str = ""
    impossible: bool = False
    known: str = ""  # the recorded reason for a difference
    cells: str = ""  # that a claim was judged on
    failed: float = 0.0  # the largest share of failed fits among them
    wants: tuple[Want, ...] = ()  # what might resolve it


def too_heavy(cell: Cell, measure: Measure) -> bool:
    """The measure is in doubt, and there are enough replicates to say so."""
    return cell.in_doubt(measure) and cell.fitted >= SURE_FROM
