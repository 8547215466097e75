"""A verdict on one published value or claim."""

import math
from dataclasses import dataclass

from tsmc.analysis.summary.cell import Cell
from tsmc.measures.measure import Measure
from tsmc.measures.tails import SURE_FROM

AGREES, DIFFERS, UNJUDGED = "agrees", "differs", "cannot be judged"
UNRESOLVED = "not resolved at this many replications"
#: A request for more replicates holds a row of the summary, the replications that it has used,
#: and whether the new estimates must be kept.
Want = tuple[int, int, bool]


@dataclass(frozen=True)
class Verdict:
    """One row of what `tsmc.verify` returns. Its docstring describes every field but `wants`."""

    kind: str
    source: str
    subject: str
    measure: str
    verdict: str
    printed: float = math.nan
    ours: float = math.nan
    distance: float = math.nan
    threshold: float = math.nan
    comparisons: int = 1
    detail: str = ""
    impossible: bool = False
    known: str = ""
    cells: str = ""
    failed: float = 0.0
    wants: tuple[Want, ...] = ()  # More replicates in these cells might settle the verdict.


def too_heavy(cell: Cell, measure: Measure) -> bool:
    """Tell whether the measure may not exist, and there are enough replicates to say so."""
    return cell.in_doubt(measure) and cell.fitted >= SURE_FROM
