"""This module reshapes a table whose series runs along its rows, so that each period has a row."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tsmc.errors import InputError
from tsmc.readers.cells.number_patterns import VALUE, is_number
from tsmc.readers.layout.data_rows import texts
from tsmc.readers.messages import note, warn
from tsmc.readers.names import plain_name
from tsmc.readers.series.where import matching_cells
from tsmc.readers.table import DataTable
from tsmc.readers.time.dates import read_dates
from tsmc.readers.time.month_names import month_numbers
from tsmc.readers.time.numeric_index import is_index, moves, one_way, rough_numbers, written_dates
from tsmc.text import count, spell, unknown


def periods_across(table: DataTable) -> list[int]:
    """Return the columns that are named for successive periods, or none if there are few."""
    if len(table.names) < 4 or not table.headed:
        return []
    times = read_dates(pd.Series(table.names)).times
    columns, steps = np.flatnonzero(times.known).tolist(), moves(times.at)
    return columns if len(steps) == len(columns) - 1 >= 3 and one_way(steps) == 1 else []


def turned(table: DataTable, periods: list[int], wanted: Sequence[str]) -> DataTable:
    """Turn a table that has a column for each period into one that has a row for each.

    Each name in `wanted` chooses a row by any of its labels, and that row becomes a column. If
    nothing is wanted, the table must have a single row.
    """
    table = table.without(table.blank_rows())
    labels = [i for i in range(len(table.names)) if i not in periods]
    rows = {}
    for name in wanted or [""]:
        matches = (
            [matching_cells(table, i, name) for i in labels] if name else [np.ones(len(table.rows))]
        )
        positions = np.flatnonzero(np.any(matches, axis=0))
        if not len(positions):
            cells = (spell(cell) for i in labels for cell in table.columns[i][:5000])
            raise InputError(f"{table.source}: {unknown('series', name, filter(None, cells))}")
        if len(positions) > 1:
            varying = (i for i in labels if table.columns[i].iloc[positions].nunique() > 1)
            i = next(varying, labels[0] if labels else 0)
            raise InputError(
                f"{table.source}: time runs across the columns, and {count(len(positions), 'row')} "
                f"could be the series; choose one, as in --where "
                f'"{table.names[i]}={table.columns[i][positions[0]]}", or a period with --column'
            )
        title = (spell(table.columns[i][positions[0]]) for i in labels)
        rows[name or ", ".join(filter(None, title)) or "value"] = int(positions[0])
    columns = [_joined(table, periods, [row]) for row in rows.values()]
    dates = texts([table.names[i] for i in periods])
    numbers = [table.rows[next(iter(rows.values()))]] * len(periods)
    return replace(
        table, names=["period", *rows], columns=[dates, *columns], rows=numbers, aliases=()
    )


def _joined(table: DataTable, columns: Sequence[int], rows: Any) -> pd.Series:
    """Return the cells of these columns and rows as one column, read row by row."""
    block = np.column_stack([table.columns[i].iloc[rows].to_numpy(object) for i in columns])
    cells = pd.Series(block.ravel())
    if any(map(table.is_text, columns)):
        return texts(cells.astype("string"))
    return pd.to_numeric(cells, errors="coerce")


def _seasons(table: DataTable) -> list[int]:
    """Return the twelve columns named for the months, or the four for the quarters, if any."""
    names = [plain_name(name) for name in table.names]
    for size, form in ((12, r"m?0?(\d\d?)"), (4, r"(?:q|t|qtr) ?(\d)")):
        for first in range(min(len(names) - size + 1, 4)):
            words = names[first : first + size]
            numbers = {w: int(match[1]) for w in words if (match := re.fullmatch(form, w))}
            numbers = numbers or (month_numbers(words) if size == 12 else {})
            if [numbers.get(word) for word in words] == list(range(1, size + 1)):
                return list(range(first, first + size))
    return []


def unwrapped(table: DataTable) -> DataTable:
    """Return as one column a series that is written along the rows, perhaps a year to a row."""
    table = table.without(table.blank_rows())
    columns = _seasons(table)
    numeric = [i for i in range(len(table.names)) if table.numeric_share(i, VALUE) >= 0.5]
    if not numeric:
        raise InputError(f"{table.source}: found no numbers")
    key = numeric[0]
    years = rough_numbers(table, key)
    steps = moves(np.where(years >= 1000, years, np.nan))
    indexed = key not in columns and is_index(table.names[key], years, len(numeric) > 1)
    indexed |= key < columns[0] if columns else len(numeric) == 13 and set(steps) == {1}
    by_year = indexed and written_dates(years[:1]) and (np.abs(steps) == 1).sum() >= len(steps) / 2
    if not columns:
        columns = list(range(key + indexed, numeric[-1] + 1))
        if by_year and len(columns) == 13:
            warn(table.source, "the 13th value of each year is taken for its mean, and left out")
            del columns[-1]
    if not columns:
        raise InputError(f"{table.source}: found no numbers beside {table.names[key]!r}")
    rows = np.arange(len(table.rows))
    if by_year:
        rows = np.flatnonzero((years >= 1000) & (years <= 2300) & (years % 1 == 0))
        if len(rows) < len(years):
            at = int(np.setdiff1d(np.arange(len(years)), rows)[0])
            note(table.place(at), "this row has no year, so it and any others like it are left out")
        if len(steps) and (steps < 0).all():
            note(table.source, "the years run newest first, so they are put in time order")
            rows = rows[::-1]

    values = _joined(table, columns, rows)
    numbers = np.repeat(np.array(table.rows)[rows], len(columns))
    series = replace(table, names=["value"], columns=[values], rows=numbers.tolist(), aliases=())
    if by_year and len(columns) in (4, 12):
        form = "{:.0f}Q{}" if len(columns) == 4 else "{:.0f}M{}"
        dates = [form.format(year, k + 1) for year in years[rows] for k in range(len(columns))]
        return replace(series, names=["value", "period"], columns=[values, texts(dates)])
    if series.is_text(0):  # a short row ends early, and holds no gap
        filled = (values != "").to_numpy(bool).reshape(len(rows), -1)
        ended = ~np.logical_or.accumulate(filled[:, ::-1], axis=1)[:, ::-1]
        ragged = table.separator == " " or ended.any(axis=1).mean() > 0.5
        return series.without(ended.ravel() & ragged)
    return series


def may_be_wrapped(table: DataTable, numeric: Sequence[int]) -> bool:
    """Return whether the table's columns could together be one series."""
    if table.headed:
        return bool(_seasons(table))
    return len(numeric) > 1


def looks_wrapped(table: DataTable, numeric: Sequence[int]) -> bool:
    """Return whether a table without a header is likely to hold one series along its rows.

    It is if its last row is short, or if its values change as little across as they do down.
    """
    if table.headed or len(numeric) < max(len(table.names), 2) or len(table.rows) < 3:
        return False
    if table.columns[-1].iloc[-1] == "" and is_number(table.columns[-1].iloc[-2]):
        return True
    block = np.column_stack([rough_numbers(table, i)[:10_000] for i in numeric])
    across, round_the_end = np.diff(block, axis=1), block[1:, 0] - block[:-1, -1]
    size, down = (np.nanmean(np.abs(steps)) for steps in (round_the_end, np.diff(block, axis=0)))
    return bool(max(size, np.nanmean(np.abs(across))) < (1.25 if len(numeric) > 2 else 0.7) * down)
