"""Reading a test's `critical_values`, in whichever form they were declared."""

import inspect
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from tsmc.plugins.declare import call_with_named
from tsmc.plugins.methods import Test
from tsmc.text import Scalar, listing, parse_scalar, spell

#: A statistic rejects if it lies strictly outside these. One is infinite for a one-sided test.
Bounds = tuple[float, float]


def declared_levels(test: Test) -> list[float] | None:
    """Return the significance levels of a table of critical values, or None for a function."""
    return None if callable(test.critical_values) else sorted(_table(test.critical_values))


def bounds_at(test: Test, options: Mapping[str, Scalar], size: int, significance: float) -> Bounds:
    """Return a test's bounds at one sample size and level, or raise ValueError with the cause."""
    missing = f"has no critical value for significance {spell(significance)}"
    if callable(test.critical_values):
        missing += f" at sample size {size:,}"
        offered = {**options, "sample_size": size, "significance": significance}
        try:
            value = call_with_named(test.critical_values, offered)
        except Exception as error:
            raise ValueError(f"{missing}: {type(error).__name__}: {error}") from None
    else:
        value = test.critical_values
    if _is_table(test.critical_values, value):
        table = _table(value)
        value = next((v for level, v in table.items() if math.isclose(level, significance)), None)
        missing += f"; it has them for {listing(sorted(table))}"
    try:
        numbers = np.asarray([*value.values()] if isinstance(value, Mapping) else value, float)
    except (TypeError, ValueError):
        raise ValueError(f"has the critical value {value!r}, which is not a number") from None
    if not numbers.size or np.isnan(numbers).any():
        raise ValueError(missing)
    return _bounds(numbers.ravel().tolist(), test.rejects_in(options))


def _is_table(declared: Any, value: Any) -> bool:
    """Tell whether `value` is a table by level, and not a function's result for one level.

    R names the latter too, as in the "95%" of `quantile`, so they are told by their number.
    """
    if not callable(declared):
        return True
    arguments = inspect.signature(declared).parameters.values()
    told = any(a.name == "significance" or a.kind is a.VAR_KEYWORD for a in arguments)
    return not told or (isinstance(value, Mapping) and len(value) > 2)


def _bounds(numbers: list[float], tail: str) -> Bounds:
    match tail, numbers:
        case "left", [value]:
            return value, math.inf
        case "right", [value]:
            return -math.inf, value
        case "both", [value] if value >= 0:
            return -value, value
        case "both", [lower, upper] if lower <= upper:
            return lower, upper
    wanted = "a positive number, or (lower, upper)" if tail == "both" else "one number"
    raise ValueError(f"has the critical value {listing(numbers)}, but tail={tail} needs {wanted}")


def _table(declared: Any) -> dict[float, Any]:
    """Return critical values by level. A matrix has a row for each level, which comes first."""
    if isinstance(declared, np.ndarray) and declared.ndim == 2 and declared.shape[1] in (2, 3):
        declared = {row[0]: row[1:] for row in declared.tolist()}
    if not isinstance(declared, Mapping):
        raise ValueError(
            "needs `critical_values` by significance level, or a function of `significance`"
        )
    return {_level(key): value for key, value in declared.items()}


def _level(key: Any) -> float:
    """Read a level such as 0.05, or "5%" and "5pct" as R's packages name them."""
    text = spell(key).strip()
    bare = text.removesuffix("%").removesuffix("pct")
    if isinstance(level := parse_scalar(bare), int | float):
        level = level if bare == text else level / 100
        if 0 < level < 1:
            return level
    raise ValueError(f"has a critical value for {text!r}, which is not a level between 0 and 1")
