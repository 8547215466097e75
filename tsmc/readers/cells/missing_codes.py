"""This module handles numbers that stand for a missing value, such as -99.99."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from tsmc.kernel import Array
from tsmc.readers.cells.number_patterns import MINUS, is_number
from tsmc.text import spell

#: The usual codes are runs of nines and the like, the limits of integer types, and netCDF's fills.
_USUAL = re.compile(
    r"-?(99+(\.9+)?|9\.99+|999+8|3276[78]|65535|214748364[78]|(1|9\.9+|9\.96921|3\.402823)e\+[23]\d)"
    r"|-(1|9|9\.9|0\.99+|66+|77+|88+|998)"
)


def read_codes(codes: Any) -> tuple[str, ...]:
    """Return the user's codes for a missing value or for zero, as text in lower case.

    `codes` is one code or several. A comma separates two codes, unless it is a decimal mark.
    """
    given = codes if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]
    texts = [spell(code).strip() for code in given if code is not None]
    parts = (part for text in texts for part in ([text] if is_number(text) else text.split(",")))
    return tuple(part.strip().lower() for part in parts)


def is_coded(values: Array, codes: Iterable[str]) -> Any:
    """Return which values equal one of the codes, in double or in single precision."""
    plain = (re.sub(f"[{MINUS}]", "-", code).replace(",", ".") for code in codes)
    numbers = [float(code) for code in plain if re.fullmatch(r"[-+]?\d*\.?\d+(e[-+]?\d+)?", code)]
    with np.errstate(over="ignore"):
        return np.isin(values, [*numbers, *np.array(numbers, np.float32).tolist()])


def likely_codes(values: Array) -> list[float]:
    """Return the values that look like codes for a missing value.

    These are usual codes that lie far from the other values, or that recur where others do not.
    """
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    tried = {*range(len(levels))[:3], *range(len(levels))[-3:], *np.argsort(counts)[-3:].tolist()}
    usual = [k for k in sorted(tried) if _USUAL.fullmatch(code_text(levels[k]))]
    # A small code among the ordinary values must not hide a large one.
    large = [k for k in usual if abs(levels[k]) > 9.5]
    likely = []
    for k in usual:
        code, others = levels[k], np.delete(levels, [k, *large])
        if len(others) < 4:
            continue
        low, high = others[0], others[-1]
        apart = max(low - code, code - high) > (high - low) * (1 if abs(code) < 10 else 0.5)
        only_negative = code < 0 <= low and (code < -9.5 or np.median(others) > 5 * abs(code))
        recurs = code < -9.5 and counts[k] > 1 and len(others) > 0.95 * (counts.sum() - counts[k])
        if apart or only_negative or recurs:
            likely.append(float(code))
    return likely


def code_text(code: float) -> str:
    """Return a code as it was typed, before single precision gave it more digits."""
    return spell(code) if code % 1 == 0 and abs(code) < 1e15 else f"{code:.7g}"
