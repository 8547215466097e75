"""How often a test rejects: by its own rule, and at the critical values of a simulated null.

Adjusted power is G(a), the share of statistics beyond the null's a-quantile. That quantile's error
moves it by the slope G'(a), so its variance is G (1 - G) / n + G'(a)^2 a (1 - a) / n0 (Lloyd 2005,
"Estimating test power adjusted for size"). A discrete statistic has no slope, so its critical
value's jumps take the place of the second term.
"""

import math
from typing import Any

import numpy as np

from tsmc.kernel import Array, Integers
from tsmc.measures.jumps import jump_error
from tsmc.measures.kept import Kept
from tsmc.measures.measure import Family, FromKept, Measure, declare
from tsmc.measures.quantiles import FEWEST_BEYOND
from tsmc.measures.shares import share_of
from tsmc.measures.sums import REJECTS_AT, Channels, Scoring, Sums, declare_sums
from tsmc.text import spell


def _fields(scoring: Scoring) -> dict[str, int]:
    return dict.fromkeys(["p_values", *(f"at_{spell(a)}" for a in scoring.significance)], 52)


def _reduce(channels: Channels, edges: Integers, scoring: Scoring, out: Array) -> None:
    for i, level in enumerate((1.0, *scoring.significance)):
        hits = channels[REJECTS_AT] <= level
        out[:, :, i] = np.add.reduceat(hits, edges[:-1], axis=1, dtype=np.int32).T


REJECTIONS = declare_sums(Sums("rejections", REJECTS_AT, _fields, _reduce))


def _per_cent(level: float) -> str:
    return f"{100 * level:.10g}%"


def _rejection(name: str, level: float) -> Measure:
    return share_of(
        lambda s: s[f"at_{spell(level)}"],
        "p_values",
        REJECTIONS,
        name=name,
        title=f"Rejection at {_per_cent(level)}",
        needs=("p_value",),
        at=level,
    )


def _adjusted(kept: Kept, i: int, level: float) -> tuple[float, Any, Array, float]:
    """Return row i's power, both scenarios' replicates, their influences and the slack."""
    nothing = math.nan, kept.ids, np.zeros(len(kept.ids)), 0.0
    if kept.null is None or not (rejects_on := kept.sides[i]):
        return nothing
    null, n0 = kept.null, kept.null.ranked.n[i]
    ranked, n = kept.ranked.values[i, : kept.ranked.n[i]], kept.ranked.n[i]
    sides = {"left": (1,), "right": (-1,), "both": (1, -1)}[rejects_on]
    a = level / len(sides)
    if not n or n0 * min(a, 1 - a) < FEWEST_BEYOND:
        return nothing
    ids = kept.ids if np.array_equal(kept.ids, null.ids) else np.union1d(kept.ids, null.ids)
    value, influence, slack = 0.0, np.zeros(len(ids)), 0.0
    for side in sides:

        def beyond(count: int, side: int = side) -> tuple[float, int]:
            """Return the point with `count` null statistics beyond it, and how many of ours are."""
            point = null.ranked.values[i, count if side > 0 else n0 - 1 - count]
            position = np.searchsorted(ranked, point, "left" if side > 0 else "right")
            return point, int(position if side > 0 else n - position)

        def share_beyond(points: Array, side: int = side) -> Array:
            positions = np.searchsorted(ranked, points, "left" if side > 0 else "right")
            return (positions if side > 0 else n - positions) / n

        count = math.floor(a * n0 + 1e-9)
        reach = max(min(round(3 * math.sqrt(n0 * a * (1 - a))), count // 2, n0 - 1 - count), 1)
        point, hits = beyond(count)
        slope = (beyond(count + reach)[1] - beyond(count - reach)[1]) / n / (2 * reach / n0)
        if jump := jump_error(null.ranked.values[i, :n0][::side], a, share_beyond):
            slope, slack = 0.0, slack + jump
        value += hits / n
        for part, weight in ((kept, 1 / n), (null, -slope / n0)):
            fitted = ~np.isnan(part.x[i])
            hit = side * part.x[i][fitted] < side * point
            influence[np.searchsorted(ids, part.ids[fitted])] += weight * (hit - hit.mean())
    return value, ids, influence, slack


def _adjusted_power(name: str, level: float) -> Measure:
    def estimate(kept: Kept) -> tuple[Array, Array]:
        values, mcses = kept.absent()
        for i in range(len(values)) if kept.null else ():
            values[i], _, influence, slack = _adjusted(kept, i, level)
            mcses[i] = math.sqrt(np.square(influence).sum() + slack**2) + 0 * values[i]
        return values, mcses

    return FromKept(
        name=name,
        title=f"Adjusted power at {_per_cent(level)}",
        best="high",
        needs=("null",),
        share=True,
        nonnegative=True,
        at=level,
        estimate=estimate,
        influence=lambda kept: _adjusted(kept, 0, level)[1:3],
        slack=lambda kept: _adjusted(kept, 0, level)[3],
        version=2,
    )


declare(
    Family("rejection", "Rejection", "significance", _rejection),
    Family("adjusted_power", "Adjusted power", "significance", _adjusted_power),
)
