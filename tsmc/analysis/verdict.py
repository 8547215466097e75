"""A verdict on one published value or claim."""

import math
from dataclasses import dataclass

AGREES, DIFFERS = "agrees", "differs"
UNRESOLVED = "not resolved at this many replications"


@dataclass(frozen=True)
class Verdict:
    kind: str  # "value" or "claim"
    source: str
    subject: str  # the cell, or the claim's words
    measure: str
    verdict: str
    printed: float = math.nan
    ours: float = math.nan
    distance: float = math.nan  # in standard errors
    threshold: float = math.nan
    comparisons: int = 1
    detail: str = ""
    impossible: bool = False
    known: str = ""  # the recorded reason for a difference
