"""The one column of a table that is the time series."""

import logging
import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.readers.table import Table
from tsmc.text import listing

_INDEX_NAME = re.compile(
    r"date|datetime|time|timestamp|day|week|month|quarter|year|period|hour|index|idx|id|t|i|obs"
    r"|observation|row|rownames|no\.?|nr\.?|#|unnamed: \d+|datum|tag|monat|jahr|fecha|ann[ée]e",
    re.IGNORECASE,
)
_log = logging.getLogger("tsmc")


@dataclass(frozen=True)
class Series:
    values: Array
    name: str
    table: Table  # for the row numbers


def choose_series(table: Table, column: str | None = None) -> Series:
    """Raises InputError if the choice is ambiguous or the series has a gap."""
    numeric = [i for i in range(len(table.names)) if table.numeric_share(i) >= 0.5]
    chosen = None if column is None else table.index(column)
    indexes = [i for i in numeric if i != chosen and _is_index(table, i, len(numeric) > 1)]
    if chosen is None:
        chosen = _only_candidate(table, [i for i in numeric if i not in indexes], indexes)

    dates = [i for i in range(len(table.names)) if i not in (chosen, *numeric) and _dated(table, i)]
    if (blank := table.blank_rows()).any() and (indexes or dates):
        # An empty row is only spacing if the index goes on across it by its usual step.
        closed, i = table.without(blank), (dates or indexes)[0]
        times = _as_times(closed.columns[i]) if dates else _rough_numbers(closed, i)
        if times is not None and len(times) > 2:
            steps, across = np.abs(np.diff(times)), np.diff(np.flatnonzero(~blank)) > 1
            table = closed if (steps[across] < 1.5 * np.median(steps)).all() else table

    values, name = table.numbers(chosen), table.names[chosen]
    if not np.isfinite(values).all():
        at, gaps = int(np.isfinite(values).argmin()), int((~np.isfinite(values)).sum())
        cell = str(table.columns[chosen][at])
        found = f"{cell!r} where a value should be" if cell else "a gap"
        more = f" (and {gaps - 1} more)" if gaps > 1 else ""
        raise table.fault(at, f"{name!r} has {found}{more}; fill it in or shorten the series")

    for i in indexes + dates:
        _refuse_footer(table, i)
    if len(indexes) == 1 and not dates:
        _check_order(table, indexes[0], _rough_numbers(table, indexes[0]))
    elif len(dates) == 1 and not indexes:
        _check_order(table, dates[0], _as_times(table.columns[dates[0]]))
    elif dates and (times := _as_times(table.columns[dates[0]])) is not None:
        _check_order(table, dates[0], times, repeats=len(dates) == 1)
    return Series(values, name, table)


def _only_candidate(table: Table, candidates: list[int], indexes: list[int]) -> int:
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        names = listing((repr(table.names[i]) for i in candidates), 30)
        raise InputError(
            f"{table.source}: several columns could be the series: {names}; name one with --column"
        )
    seen = [
        f"{name!r} looks like a date or index"
        if i in indexes
        else f"{name!r} starts with {str(table.columns[i][0])!r}"
        for i, name in enumerate(table.names)
        if len(table.rows)
    ]
    raise InputError(
        f"{table.source}: found no series of numbers ({listing(seen) or 'there are no rows'}); "
        "if there is one, name it with --column"
    )


def _rough_numbers(table: Table, i: int) -> Array:
    """Good enough to judge order by, and never an error."""
    column = table.columns[i]
    if column.dtype.kind not in "iuf":
        column = pd.to_numeric(column.str.replace(",", "."), errors="coerce")
    return column.to_numpy(dtype=float, na_value=np.nan)


def _is_index(table: Table, i: int, has_rivals: bool) -> bool:
    """A counter, years, or dates as numbers: it moves one way, mostly by the same step."""
    if has_rivals and _INDEX_NAME.fullmatch(table.names[i]):
        return True
    values = _rough_numbers(table, i)
    steps = np.diff(values[np.isfinite(values)])
    steps = steps[steps != 0]
    if len(steps) < max(2, len(values) // 3):
        return False
    usual = np.median(steps)
    one_way = (steps * usual > 0).mean() >= 0.9
    regular = np.isclose(steps, usual, rtol=0.15).mean() >= 0.6
    # Smooth growth is regular too, so a column alone must count exactly to be refused.
    exact = np.isclose(steps, usual, rtol=1e-6).mean() >= 0.6
    calendar = np.nanmin(values) > 1000 and (np.nanmax(values) < 2200 or np.nanmin(values) > 1e8)
    return bool(one_way and (exact or (regular and calendar and has_rivals)))


def _dated(table: Table, i: int) -> bool:
    column = table.columns[i]
    if column.dtype.kind in "iufM":
        return column.dtype.kind == "M"
    cells = column[:1000][column[:1000] != ""]
    return bool(cells.nunique() > 1 and cells.str.contains(r"\d").mean() > 0.8)


def _refuse_footer(table: Table, i: int) -> None:
    column = table.columns[i]
    if column.dtype.kind not in "iufM" and not re.search(r"\d", last := column.iloc[-1]):
        raise table.fault(
            len(column) - 1,
            f"{table.names[i]!r} has {last!r} in place of a date or index; "
            "remove the row if it is a total or a note",
        )


def _as_times(column: pd.Series) -> Array | None:
    """Of the readings that suit every cell (day first or month first), the most orderly."""
    readings = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for day_first in (False, True):
            try:  # without a format pandas parses cell by cell, which long files cannot afford
                form = pd.tseries.api.guess_datetime_format(str(column[0]), dayfirst=day_first)
                if form or len(column) <= 20_000:
                    times = pd.to_datetime(column, format=form, dayfirst=day_first, utc=True)
                    readings.append((times - times[0]).dt.total_seconds().to_numpy(float))
            except (ValueError, TypeError, OverflowError):
                continue
    return min(readings, key=_disorder, default=None)


def _disorder(times: Array) -> int:
    steps = np.diff(times)
    return int(min((steps < 0).sum(), (steps > 0).sum()))


def _check_order(table: Table, i: int, times: Array | None, repeats: bool = True) -> None:
    column = table.columns[i]
    problems = {"repeats": column.duplicated().to_numpy()[1:] & repeats}
    if times is not None:
        problems["runs backwards"] = np.diff(times) < 0
    for problem, where in problems.items():
        if where.any():
            at = int(where.argmax()) + 1
            _log.warning(
                "%s, row %d: %r %s (%s); the series is used in the order of the file",
                *(table.source, table.rows[at], table.names[i], problem, column[at]),
            )
