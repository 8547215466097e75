"""Measures that are shares of replicates, whose binomial law is far from normal near 0 or 1."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tsmc.kernel import Array
from tsmc.measures.measure import FromSums, Measure
from tsmc.measures.sums import Sums, Totals


def share_of(hits: Callable[[Totals], Array], trials: str, sums: Sums, **facts: Any) -> FromSums:
    """Make the measure `hits` divided by the field `trials`, with its binomial MCSE."""

    def value(s: Totals) -> Array:
        return hits(s) / s.count(trials)

    return FromSums(
        sums=(sums,),
        value=value,
        mcse=lambda s: np.sqrt(value(s) * (1 - value(s)) / s[trials]),
        trials=trials,
        share=True,
        nonnegative=True,
        **facts,
    )


def is_share(measure: Measure, value: Any, variance: Any, fitted: Any) -> Any:
    """Say, for each cell, whether the measure's value there is a share of the replicates.

    Some measures always are. So is the mean of estimates that are all 0 or 1, which is recognised
    by their variance.
    """
    if measure.name != "mean":
        return measure.share if isinstance(value, float) else np.full(len(value), measure.share)
    squares = np.nan_to_num(variance * (fitted - 1))  # a single estimate has no variance
    return np.isclose(squares, fitted * value * (1 - value), rtol=1e-9, atol=0)


def score_mcse(p: Any, trials: Any, z: float = 2.0) -> Any:
    """Return the longer side of a share's score interval, divided by z.

    Unlike the MCSE, this is not 0 at a share of 0 or 1. See Wilson (1927), "Probable inference, the
    law of succession, and statistical inference".
    """
    shrink = 1 + z * z / trials
    centre = (p + z * z / (2 * trials)) / shrink
    half = z * np.sqrt(p * (1 - p) / trials + z * z / (4 * trials**2)) / shrink
    return (np.abs(centre - p) + half) / z
