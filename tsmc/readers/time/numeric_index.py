"""This module recognises columns of numbers that count the rows or stand for dates."""

import numpy as np
import pandas as pd

from tsmc.kernel import Array
from tsmc.readers.names import role_of
from tsmc.readers.table import DataTable
from tsmc.readers.time.periods import COUNT, DAY, Times, from_fields, from_seconds

#: Some programs store a date as one number. Each row has the lowest and highest likely number, the
#: number for the start of 1970, and the unit in seconds.
_SERIALS = [
    (20_000, 60_000, 25_569, DAY),  # Excel
    (650_000, 750_000, 719_529, DAY),  # MATLAB
    (1e8, 4e9, 0, 1),  # Unix
    (1e11, 4e12, 0, 1e-3),
]


def rough_numbers(table: DataTable, i: int) -> Array:
    """Return column `i` as numbers that are good enough to judge order by, without any error."""
    column = table.columns[i]
    if table.is_text(i):
        column = pd.to_numeric(column.str.replace(",", "."), errors="coerce")
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def moves(values: Array) -> Array:
    """Return the steps between successive finite values, leaving out steps of 0."""
    steps = np.diff(values[np.isfinite(values)])
    return steps[steps != 0]


def one_way(steps: Array) -> float:
    """Return the share of the steps that go in the more common direction."""
    return float(max((steps > 0).mean(), (steps < 0).mean())) if len(steps) else 1.0


def is_index(name: str, values: Array, has_rivals: bool) -> bool:
    """Return whether the values are a counter, years, or dates written as numbers.

    Such values move one way, mostly by the same step. `has_rivals` says that the table has other
    columns of numbers, which could be the series.
    """
    steps = moves(values)
    if has_rivals and role_of(name):  # but T may be a temperature, and `time` a duration
        whole = not np.nan_to_num(values % 1).any() and len(name) > 1
        if whole or one_way(steps) >= 0.75:
            return True
    if len(steps) < max(2, len(values) // 3):
        return False
    usual = np.median(steps)
    regular = np.isclose(steps, usual, rtol=0.15).mean() >= 0.6
    # Smooth growth is regular too, so a column alone must count exactly to be refused.
    exact = np.isclose(steps, usual, rtol=1e-6).mean() >= 0.6
    calendar = np.nanmin(values) > 1000 and (np.nanmax(values) < 2200 or np.nanmin(values) > 1e8)
    return bool(one_way(steps) >= 0.9 and (exact or (regular and calendar and has_rivals)))


def written_dates(values: Array) -> Times | None:
    """Return the dates that numbers such as 1990, 199001 or 19900131 spell, or None."""
    if np.isnan(values).all() or np.nan_to_num(values % 1).any():
        return None
    size, hundreds = np.nanmedian(values), values // 100
    if size < 1e4:
        times = from_fields(values)
    elif size < 1e6:
        times = from_fields(hundreds, month=values % 100)
    else:
        times = from_fields(hundreds // 100, month=hundreds % 100, day=values % 100)
    return times if times.known.sum() >= 0.8 * np.isfinite(values).sum() else None


def index_times(name: str, values: Array) -> Times:
    """Return the dates that an index stands for, or else its numbers as they are."""
    counts = role_of(name) in ("counter", "group")
    if np.isnan(values).all() or counts:
        return Times.of(values, COUNT)
    if times := written_dates(values) or _fractional_years(values):
        return times
    for low, high, origin, unit in _SERIALS:
        daily = unit < DAY or np.median(np.abs(moves(values)).tolist() or [0]) <= 366
        if low <= np.nanmin(values) and np.nanmax(values) <= high and daily:
            return from_seconds(np.round((values - origin) * unit, 0 if unit > 1 else 3))
    return Times.of(values, COUNT)


def _fractional_years(values: Array) -> Times | None:
    """Return the times that years with a fraction stand for, or None if there are none.

    1990.25 is a second quarter, but among 1990.01 to 1990.12 the digits are the month.
    """
    known = values[np.isfinite(values)]
    if known.min() < 1000 or known.max() > 2200 or not len(steps := np.abs(moves(values))):
        return None
    years, fraction, step = np.floor(values), values % 1, np.median(steps)
    for name, scale, most in (("month", 100, 12), ("quarter", 10, 4)):
        part = np.round(fraction * scale, 6)
        if (
            np.isclose(step, 1 / scale)
            and np.isin(part[np.isfinite(part)], range(1, most + 1)).all()
        ):
            return from_fields(years, **{name: part})
    for name, parts in (("month", 12), ("quarter", 4)):
        if np.isclose(step, 1 / parts, rtol=0.06):
            return from_fields(years, **{name: np.floor(fraction * parts + 0.1) + 1})
    return from_fields(years) if np.isclose(step, 1, rtol=1e-3) else None
