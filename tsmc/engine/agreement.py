"""Whether compiled code agrees with the same code in plain Python, apart from rounding.

An iterative fit or a chaotic model can magnify rounding without limit. So the plain code is also
run on slightly nudged numbers, and a gap that such a nudge could cause is no disagreement.
"""

from typing import NamedTuple

import numpy as np

from tsmc.kernel import Array

_NUDGE = 1e-12  # relative, and some thousands of times the rounding of one operation
_MARGIN = 100  # how many times the effect of the nudge a gap may be
#: A gap is ignored up to the first share of a value's size, and refused above the second.
_NOTICEABLE, _SERIOUS = 1e-6, 1e-3


class Gap(NamedTuple):
    """The largest disagreement between two tables (rows, values)."""

    row: int
    column: int
    compiled: float
    plain: float
    serious: bool

    def message(self, who: str, what: str) -> str:
        return (
            f"{who} gives {self.compiled:.10g} when compiled and {self.plain:.10g} as plain "
            f"Python, for {what}. The usual causes are integer powers and integer overflow: "
            "compiled integers have 64 bits, so n**5 is wrong from n = 6,209. Use floats there, "
            "as in float(n)**5, or remove compiled=True."
        )


def nudged(x: Array) -> Array:
    return x * (1 + _NUDGE * np.random.default_rng(0).uniform(-1, 1, x.shape))


@np.errstate(all="ignore")
def largest_gap(compiled: Array, plain: Array, after_nudge: Array | None = None) -> Gap | None:
    """Return the largest gap that rounding does not explain, or None if there is none.

    `after_nudge` has the plain results for nudged numbers. Entries for which the plain code has no
    finite result are not compared.
    """
    known = np.isfinite(plain)
    size = np.where(known, np.abs(plain), 0).max(axis=0, initial=0)
    gaps = np.where(known, np.abs(compiled - plain), 0)
    # A result that is only sometimes missing is a failed fit, which the run counts and shows.
    always_missing = ~np.isfinite(compiled).any(axis=0)
    gaps = np.where(np.isfinite(gaps), gaps, np.where(always_missing, np.inf, 0))
    allowed = _NOTICEABLE * size
    if after_nudge is not None:
        moved = np.where(known, np.abs(after_nudge - plain), 0)
        moved = np.where(np.isfinite(moved), moved, np.inf).max(axis=0, initial=0)
        allowed = np.maximum(allowed, _MARGIN * moved)
    shares = np.where(gaps > allowed, gaps / size, 0)
    if not shares.any():
        return None
    row, column = (int(each) for each in np.unravel_index(shares.argmax(), shares.shape))
    values = float(compiled[row, column]), float(plain[row, column])
    return Gap(row, column, *values, serious=bool(shares[row, column] > _SERIOUS))
