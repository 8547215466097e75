"""This module finds the periods that a series skips."""

from typing import Any

import numpy as np

from tsmc.kernel import Array
from tsmc.readers.time.periods import (
    COUNT,
    DATE,
    DAY,
    MOMENT,
    MONTH,
    MONTHS_IN,
    YEAR,
    Times,
    label,
    start_of,
)

_HOLIDAY, _LONG_HOLIDAY = 4, 7  # working days
#: A week's closure is usual around these dates: the two new years, and the golden weeks.
_LONG_HOLIDAYS = [("01-01", "01-02"), ("01-21", "02-20"), ("05-01", "05-03"), ("10-01", "10-03")]


def skips(times: Times) -> tuple[Any, str]:
    """Return which steps between the times leave out a period, and the first such period.

    Weekends and holidays do not count in data of working days, nor nights in data of working hours.
    """
    at, unit = times.at, times.unit
    steps = np.abs(np.diff(times.instants))
    if (steps > 0).sum() < 2:
        return np.zeros(len(steps), dtype=bool), ""
    before, usual = np.minimum(at[:-1], at[1:]), _usual(steps)
    absent = before + usual
    if unit in MONTHS_IN or (unit != COUNT and usual > 28.5 * DAY):
        months = np.abs(np.diff(times.months))
        every = _usual(months)
        skipped = months >= 2 * every
        absent = start_of(Times.of(before, MONTH).months + every)
        unit = unit if unit in MONTHS_IN else YEAR if every % 12 == 0 else MONTH
    elif unit == COUNT or usual > 3.5 * DAY:
        skipped = steps > 1.6 * usual
    else:
        skipped, day = _days(at // DAY)
        if unit == MOMENT and usual < 0.9 * DAY:
            slots, seen = np.unique(at % DAY, return_counts=True)
            open_then = np.isin(absent % DAY, slots[2 * seen > seen.max()])
            hours = (steps > 1.6 * usual) & (steps < DAY + usual) & open_then & ~skipped
            absent, skipped = np.where(hours, absent, day * DAY), skipped | hours
        else:
            absent, unit = day * DAY, DATE
    return skipped, label(absent[skipped].min(), unit) if skipped.any() else ""


def _usual(steps: Array) -> float:
    return float(np.quantile(steps[steps > 0], 0.5, method="lower"))


def _days(days: Array) -> tuple[Any, Array]:
    """Return which steps skip a day, and the first day that each step would leave out."""
    dates = days.astype(np.int64).astype("datetime64[D]")
    before, after = np.minimum(dates[:-1], dates[1:]), np.maximum(dates[:-1], dates[1:])
    seen = np.bincount((np.unique(days).astype(np.int64) + 3) % 7, minlength=7)
    worked = (seen > 0.2 * seen.max()).tolist()
    next_day = before + np.timedelta64(1, "D")
    left_out = np.busday_count(next_day, np.maximum(after, next_day), weekmask=worked)
    first = np.busday_offset(next_day, 0, roll="forward", weekmask=worked)
    if all(worked):
        every = np.median(left_out[after > before]) if (after > before).any() else 0
        return left_out > 2 * every, first.astype(float) + every
    skipped = left_out > _HOLIDAY
    for i in np.flatnonzero(skipped & (left_out <= _LONG_HOLIDAY)):
        closed = [str(day)[5:] for day in np.arange(first[i], after[i])]
        skipped[i] = not any(a <= day <= b for day in closed for a, b in _LONG_HOLIDAYS)
    return skipped, first.astype(float)
