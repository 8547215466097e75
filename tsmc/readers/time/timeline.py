"""This module finds the columns that date the rows: one of dates, or a year and its parts."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tsmc.kernel import Array
from tsmc.readers.names import names_time, role_of
from tsmc.readers.table import DataTable
from tsmc.readers.time.dates import read_dates, seconds_of_day
from tsmc.readers.time.numeric_index import (
    index_times,
    is_index,
    moves,
    one_way,
    rough_numbers,
    written_dates,
)
from tsmc.readers.time.parts_of_year import part_numbers
from tsmc.readers.time.periods import (
    COUNT,
    DATE,
    MOMENT,
    MONTH,
    YEAR,
    Times,
    from_fields,
    from_seconds,
)

#: These parts may divide each unit. A part has its largest possible value, and the value that it
#: must reach to count as a full cycle.
_PARTS = {
    YEAR: {"month": (12, 12), "quarter": (4, 4), "week": (53, 52), "yearday": (366, 360)},
    MONTH: {"day": (31, 28)},
    DATE: {"hour": (24, 23)},
    MOMENT: {"minute": (59, 30)},
}


@dataclass(frozen=True)
class Timeline:
    """The times of a table's rows, and the columns that they were read from."""

    columns: tuple[int, ...]
    times: Times
    #: The order of the day, the month and the year, such as `dmy`.
    order: str | None = None
    #: The times in another such order, if that suits the cells equally well.
    rival: Times | None = None

    def name(self, table: DataTable) -> str:
        return " and ".join(repr(table.names[i]) for i in self.columns)

    def __getitem__(self, rows: Any) -> "Timeline":
        return replace(self, times=self.times[rows], rival=self.rival and self.rival[rows])


def find_timeline(
    table: DataTable, numeric: Collection[int], chosen: Collection[int]
) -> tuple[Timeline | None, list[int]]:
    """Return the table's finest timeline, if any, and all its columns of dates or indexes.

    `numeric` holds the columns of numbers, and `chosen` those that the user named as the series.
    """
    free = [i for i in range(len(table.names)) if i not in chosen]
    rivalled, timelines, indexes = len(numeric) > 1, [], []
    numbers = {i: rough_numbers(table, i) for i in free if i in numeric}
    for i in free:
        name = table.names[i]
        if i not in numeric:
            line = _dated(table, i)
        elif is_index(name, numbers[i], rivalled):
            indexes.append(i)
            line = Timeline((i,), index_times(name, numbers[i]))
        else:
            line = Timeline((i,), t) if rivalled and (t := written_dates(numbers[i])) else None
        if line is None:
            continue
        line = _refined(table, line, [j for j in free if j != i], numbers)
        if i in indexes or i not in numeric or len(line.columns) > 1 or _repeats_dates(numbers[i]):
            timelines.append(line)
    indexes = list(dict.fromkeys([*(i for line in timelines for i in line.columns), *indexes]))

    def merit(line: Timeline) -> tuple[bool, bool, int]:
        dated, named = line.times.unit != COUNT, names_time(table.names[line.columns[0]])
        return dated, dated or named, len(pd.unique(line.times.at))

    changing = [line for line in timelines if len(moves(line.times.at))]
    ordered = [
        line
        for line in changing
        if line.times.unit != COUNT or role_of(table.names[line.columns[0]]) != "group"
        or not pd.Series(line.times.at).duplicated().any()
    ]  # fmt: skip
    return max(ordered, key=merit, default=None), indexes


def _repeats_dates(values: Array) -> bool:
    """Return whether the values are dates that each stand several times, as in a panel."""
    steps = moves(values)
    return len(steps) > 1 and one_way(steps) >= 0.75 and (np.abs(steps) == 1).mean() >= 0.6


def _dated(table: DataTable, i: int) -> Timeline | None:
    """Return column `i` as a timeline, or None if too few of its cells are dates."""
    column = table.columns[i]
    if table.is_text(i):
        sample = column[np.arange(len(column)) // 60 % (1 + len(column) // 300) == 0]  # in runs
        sample = sample[sample != ""]
        if not len(sample) or sample.str.contains(r"\d\d").mean() < 0.6:
            return None
        if read_dates(sample).times.known.mean() < 0.6:
            return None
    elif column.dtype.kind != "M":
        return None
    dates = read_dates(column)
    return Timeline((i,), dates.times, dates.order, dates.rival)


def _refined(
    table: DataTable, line: Timeline, free: list[int], numbers: dict[int, Array]
) -> Timeline:
    """Add to a timeline the columns that divide its periods, for as long as rows share one."""
    while line.times.unit in _PARTS:
        # A year may stand beside its first month alone.
        known = pd.Series(line.times.at)
        at = known.mask(table.missing(line.columns[0]), known.ffill()).to_numpy()
        if not pd.Series(at[np.isfinite(at)]).duplicated().any():
            break
        coarse = Times.of(at, line.times.unit)
        free = [j for j in free if j not in line.columns]
        finer = next(_divisions(table, coarse, free, numbers, line.columns[-1]), None)
        if finer is None:
            break
        line = Timeline((*line.columns, finer[0]), finer[1], line.order)
    return line


def _divisions(
    table: DataTable, coarse: Times, free: list[int], numbers: dict[int, Array], last: int
) -> Iterator[tuple[int, Times]]:
    """Yield each column that could divide the coarse periods, with the finer times it gives."""
    unit, within = coarse.unit, np.diff(coarse.at) == 0
    texts = [j for j in free if j not in numbers and table.is_text(j)]
    for j in texts if unit == DATE else ():
        if np.isfinite(seconds_of_day(table.columns[j][:50])).mean() > 0.8:
            yield j, from_seconds(coarse.at + seconds_of_day(table.columns[j]))
    worded = {j: part_numbers(table.columns[j]) for j in texts if unit == YEAR}
    parts = {j: worded.get(j, numbers.get(j)) for j in sorted(free, key=lambda j: abs(j - last))}
    for part, (most, full) in _PARTS[unit].items():
        for j, values in parts.items():
            role = role_of(table.names[j])
            role = part if (part, role) == ("minute", "month") else role  # `mm` may be either
            if values is None or np.isnan(values).all() or role in ("group", "counter"):
                continue
            usable = np.isin(values, range(part not in ("hour", "minute"), most + 1))
            if usable.sum() < 0.9 * np.isfinite(values).sum():
                continue
            steps = np.diff(values)[within]
            steps = steps[np.nan_to_num(steps) != 0]
            counts = len(steps) > 0 and one_way(steps) >= 0.9
            cycles = np.nanmax(values) >= full or (within.all() and role is None)
            if part == "month" and role is None:  # it may be one month, or start within the year
                counts = counts or (not len(steps) and j == last + 1 and within.all())
                cycles = cycles or (np.nanmax(values) > 4 and j in worded)
            named = role == part.removeprefix("year") and (part != "yearday" or counts)
            if named or (counts and cycles and role in (None, "time", part)):
                yield j, _divided(coarse, part, np.where(usable, values, np.nan))


def _divided(coarse: Times, part: str, values: Array) -> Times:
    if part in ("hour", "minute"):
        return Times.of(coarse.at + values * (3600 if part == "hour" else 60), MOMENT)
    years, months = np.divmod(coarse.months, 12)
    return from_fields(
        years + 1970, **{part: values}, **{"month": months + 1} if part == "day" else {}
    )
