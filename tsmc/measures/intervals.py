"""Coverage and length of intervals: a method's own, or else those of its standard errors."""

from functools import partial
from typing import Any

import numpy as np

from tsmc.kernel import Array, Integers, reordering_kernel
from tsmc.measures.kept import Kept
from tsmc.measures.measure import FromKept, FromSums, declare
from tsmc.measures.quantiles import median_of
from tsmc.measures.shares import share_of
from tsmc.measures.sums import Sums, Totals, declare_sums, root
from tsmc.plugins.methods import LOWER, UPPER

#: How many intervals there are, hold the truth, lie below it, lie above it and exclude zero; and
#: the sums of their lengths and squared lengths.
_BITS = dict.fromkeys(("intervals", "covered", "below", "above", "rejected"), 52)
_BITS |= {"length": 36, "length2": 0}


@reordering_kernel
def _reduce(lowers: Array, uppers: Array, edges: Integers, truth: Array, nodes: Array) -> None:
    for i in range(len(lowers)):
        for node in range(len(nodes)):
            begin, end, theta = edges[node], edges[node + 1], truth[i]
            lower, upper, out = lowers[i, begin:end], uppers[i, begin:end], nodes[node, i]
            n, below, above, rejected, lengths, squares = 0, 0, 0, 0, 0.0, 0.0
            for r in range(len(lower)):
                length = upper[r] - lower[r]
                n += length == length
                below += upper[r] < theta
                above += lower[r] > theta
                rejected += (lower[r] > 0) | (upper[r] < 0)
                lengths += length if length == length else 0.0
                squares += length * length if length == length else 0.0
            out[0], out[1], out[2], out[3] = n, n - below - above, below, above
            out[4], out[5], out[6] = rejected, lengths, squares


INTERVALS = declare_sums(
    Sums(
        "intervals",
        LOWER,
        lambda _: _BITS,
        lambda channels, edges, scoring, out: _reduce(
            channels[LOWER], channels[UPPER], edges, scoring.truth, out
        ),
        counts=("intervals",),
    )
)


def _length(s: Totals) -> Array:
    """Return the mean length of the intervals, or NaN if any is open at one end."""
    return np.where(np.isinf(s["length"]), np.nan, s["length"] / s.count("intervals"))


def _length_mcse(s: Totals) -> Array:
    m = s.count("intervals")
    spread = s["length2"] / m - _length(s) ** 2
    return root(np.where(spread < 1e-13 * _length(s) ** 2, 0, spread) / (m - 1))


def _lengths(kept: Kept) -> Array | None:
    return kept.scored[UPPER] - kept.scored[LOWER] if LOWER in kept.scored else None


def _centred_coverage(kept: Kept) -> tuple[Array, Array]:
    """Return the coverage of the estimates' own mean, and each replicate's influence on it.

    That mean is itself estimated, which matters when the estimates are skewed. A finite difference
    gives the slope of the coverage in the mean.
    """
    x, lower, upper = kept.x, kept.scored[LOWER], kept.scored[UPPER]
    fitted, known = ~np.isnan(x), ~np.isnan(lower)
    n, m = fitted.sum(axis=1, keepdims=True), known.sum(axis=1, keepdims=True)
    mean = x.sum(axis=1, keepdims=True, where=fitted) / n
    d = np.where(fitted, x - mean, 0.0)
    step = np.sqrt((d * d).sum(axis=1, keepdims=True) / n) * n**-0.2

    def covers(centre: Array) -> Any:
        return (lower <= centre) & (centre <= upper)

    hits = covers(mean)
    value = hits.sum(axis=1, keepdims=True) / m
    change = covers(mean + step).sum(axis=1) - covers(mean - step).sum(axis=1)
    slope = np.where(step > 0, change[:, None] / m / (2 * step), 0.0)
    return value[:, 0], np.where(known, hits - value, 0.0) / m + slope * d / n


def _bias_eliminated(kept: Kept) -> tuple[Array, Array]:
    if LOWER not in kept.scored:
        return kept.absent()
    value, influence = _centred_coverage(kept)
    n = kept.ranked.n
    return value, np.sqrt((influence * influence).sum(axis=1) * n / (n - 1)) + 0 * value


_share = partial(share_of, trials="intervals", sums=INTERVALS, needs=("interval", "truth"))

declare(
    _share(lambda s: s.known(s["covered"]), name="coverage", title="Coverage", best="level"),
    _share(lambda s: s.known(s["below"]), name="missed_below", title="Missed below"),
    _share(lambda s: s.known(s["above"]), name="missed_above", title="Missed above"),
    _share(
        lambda s: np.where(s.scoring.shifted, np.nan, s["rejected"]),
        name="power",
        title="Power",
        best="high",
        needs=("interval",),
    ),
    FromKept(
        name="bias_eliminated_coverage",
        title="Bias-eliminated coverage",
        best="level",
        needs=("interval",),
        share=True,
        nonnegative=True,
        estimate=_bias_eliminated,
        influence=lambda kept: (kept.ids, _centred_coverage(kept)[1][0]),
    ),
    FromSums(
        name="interval_length",
        title="Interval length",
        best="low",
        needs=("interval",),
        nonnegative=True,
        sums=(INTERVALS,),
        value=_length,
        mcse=_length_mcse,
    ),
    median_of(
        _lengths,
        name="median_interval_length",
        title="Median interval length",
        best="low",
        needs=("interval",),
        nonnegative=True,
    ),
)
