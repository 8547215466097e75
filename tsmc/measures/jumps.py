"""The error of a quantile of discrete values, which stays put or jumps to the next value."""

import math
from collections.abc import Callable

import numpy as np

from tsmc.kernel import Array

#: A jump is allowed for if it lies within this many standard deviations of the quantile's rank.
_REACH = 5


@np.errstate(all="ignore")
def jump_error(ranked: Array, p: float, outcome: Callable[[Array], Array] = np.asarray) -> float:
    """Return the error of some outcome of the p-quantile, or 0 if there are few ties near it.

    `ranked` has the numbers in order, without NaNs. The true quantile's rank among them
    is binomial. So a rank that lies z standard deviations away, and moves the outcome by d, calls
    for an error of d / max(|z|, 2). This is the largest of those.
    """
    n = len(ranked)
    if n < 2:
        return 0.0
    spread, centre = math.sqrt(n * p * (1 - p)), min(math.floor(p * n + 1e-9), n - 1)
    reach = math.ceil(_REACH * spread)
    ranks = np.arange(max(centre - reach, 0), min(centre + reach + 1, n))
    points = ranked[ranks]
    # Ties that are short beside the rank's own spread behave as continuous values do.
    tie = max(round(spread / 2), 2)
    if not (points[tie - 1 :] == points[: 1 - tie]).any():
        return 0.0
    outcomes = outcome(points)
    moves = np.abs(outcomes - outcomes[centre - ranks[0]])
    errors = moves / np.maximum(np.abs(ranks - centre) / spread, 2)
    return float(errors[np.isfinite(errors)].max(initial=0))
