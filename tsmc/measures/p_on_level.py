"""The share of a test's p-values that equal the significance level, and so count as rejections.

Some tests read their p-value from a table, and report the table's last entry for anything beyond
it. If that entry is the level, the test seems always to reject. This share shows when that happens.
"""

import numpy as np

from tsmc.kernel import Array, Integers
from tsmc.measures.measure import Family, Measure, declare
from tsmc.measures.shares import share_of
from tsmc.measures.sums import Channels, Scoring, Sums, declare_sums
from tsmc.plugins.methods import P_VALUE
from tsmc.text import spell

#: A p-value this little below the level, in proportion, is the level after rounding: 1 - 0.9, say.
_ROUNDING = 1e-7


def _fields(scoring: Scoring) -> dict[str, int]:
    return dict.fromkeys(["p_given", *(f"p_on_{spell(a)}" for a in scoring.significance)], 52)


def _reduce(channels: Channels, edges: Integers, scoring: Scoring, out: Array) -> None:
    p = np.where(scoring.by_critical_values[:, None], np.nan, channels[P_VALUE])
    on_levels = ((level * (1 - _ROUNDING) <= p) & (p <= level) for level in scoring.significance)
    for i, hits in enumerate((p <= 1, *on_levels)):
        out[:, :, i] = np.add.reduceat(hits, edges[:-1], axis=1, dtype=np.int32).T


ON_LEVEL = declare_sums(Sums("p_on_level", P_VALUE, _fields, _reduce))


def _p_on_level(name: str, level: float) -> Measure:
    return share_of(
        lambda s: s[f"p_on_{spell(level)}"],
        "p_given",
        ON_LEVEL,
        name=name,
        title=f"P-values equal to {spell(level)}",
        needs=("p_value",),
        at=level,
    )


declare(Family("p_on_level", "P-values on the level", "significance", _p_on_level))
