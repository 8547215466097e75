"""This module chooses the columns of a table that are the series, and puts them in time order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.readers.cells.number_patterns import NUMBER, VALUE
from tsmc.readers.messages import warn
from tsmc.readers.names import names_time
from tsmc.readers.series import reshape
from tsmc.readers.series.gaps import check_gaps, check_spacing, trimmed
from tsmc.readers.series.transforms import read_steps, transformed
from tsmc.readers.series.where import keep_where
from tsmc.readers.table import DataTable
from tsmc.readers.time.numeric_index import moves, one_way
from tsmc.readers.time.order_and_window import check_repeats, runs_newest_first, window
from tsmc.readers.time.parts_of_year import years_in
from tsmc.readers.time.skipped_periods import skips
from tsmc.readers.time.timeline import Timeline, find_timeline
from tsmc.text import listing, spell, unknown

#: A measurement with a unit that tsmc does not know, as in `12.5 kg`.
_WITH_UNIT = rf"[^0-9]{{0,5}}(?:[-+]?[0-9]+[.,][0-9]+|{NUMBER} )[^0-9]{{0,8}}"


@dataclass(frozen=True)
class Selection:
    """The options of `tsmc fit` that choose and prepare the values."""

    missing: str = "error"
    wrapped: bool = False
    keep_order: bool = False
    where: Any = ()
    from_: Any = None
    to: Any = None
    transform: Any = ()


@dataclass(frozen=True)
class Series:
    """A user's series, ready to be fitted."""

    values: Array  # (time,), or (time, columns) for several
    names: list[str]
    #: The rows that the values came from, which messages name.
    table: DataTable  # for the row numbers
    span: list[str]  # the first and the last date or row that went into it
    transform: list[str]
    warnings: Sequence[str] = ()


def choose_series(
    table: DataTable, columns: Sequence[str], selection: Selection, several: bool = False
) -> Series:
    """Return the series in `columns`, selected and transformed as `selection` says.

    If no column is named, the only one that could be a series is taken, or all such columns if
    `several` is true. Raises InputError if the choice is ambiguous or the series has a gap.
    """
    steps = read_steps(selection.transform)
    if selection.missing not in ("error", "drop"):
        raise InputError(unknown("rule for missing values", selection.missing, ["error", "drop"]))
    table = keep_where(table, selection.where)
    if selection.wrapped:
        if columns:
            raise InputError("--wrapped reads one series along the rows, so it takes no --column")
        table, columns = reshape.unwrapped(table), ["value"]
    elif (periods := reshape.periods_across(table)) and not _all_named(table, columns):
        table = reshape.turned(table, periods, columns)
        columns = table.names[1:]
    table, line, chosen = _columns(table, columns, several, selection.keep_order)

    def keep(rows: Any) -> None:
        nonlocal table, line
        table, line = table.take(rows), line and line[rows]

    keep(window(table, line, selection.from_, selection.to))
    if line and not selection.keep_order and runs_newest_first(table, line):
        keep(np.arange(len(table.rows))[::-1])
    x = np.column_stack([table.measurements(i) for i in chosen])
    inner = trimmed(table, x, chosen)
    keep(inner)
    present = np.isfinite(x[inner]).all(axis=1)
    check_gaps(table, line, x[inner], chosen, selection.missing == "drop")
    if line:
        check_spacing(table, line)
    keep(np.flatnonzero(present))

    dated = line if line and line.times.known[[0, -1]].all() else None
    span = [dated.times.label(k) if dated else f"row {table.rows[k]}" for k in (0, -1)]
    names = [table.names[i] for i in chosen]
    x, table = transformed(x[inner][present], steps, table)
    return Series(x if len(chosen) > 1 else x[:, 0].copy(), names, table, span, steps)


def _all_named(table: DataTable, columns: Sequence[str]) -> bool:
    try:
        return bool([table.index(name) for name in columns])
    except InputError:
        return False


def _columns(
    table: DataTable, columns: Sequence[str], several: bool, insist: bool
) -> tuple[DataTable, Timeline | None, list[int]]:
    """Return the table without rows that are not data, its times, and the series' columns."""
    chosen = [table.index(name) for name in columns]
    if len(set(chosen)) < len(chosen):
        raise InputError(f"{table.source}: --column names one column twice")
    numeric = [i for i in range(len(table.names)) if table.numeric_share(i, VALUE) >= 0.5]
    line, indexes = find_timeline(table, numeric, chosen)
    if not chosen:
        candidates = _candidates(table, numeric, indexes)
        if line and len(candidates) > 1 and not several:
            check_repeats(table, line, [], insist)
        chosen = candidates if several and candidates else [_only(table, candidates, indexes)]
    elif not indexes and len(chosen) == 1 and reshape.looks_wrapped(table, numeric):
        warn(table.source, "one series may run along the rows; if it does, pass --wrapped")

    labels = (i for i in range(len(table.names)) if i not in numeric and _has_digits(table, i))
    keys = line.columns if line else [i for i in [*indexes, *labels] if i not in chosen]
    rows = _observations(table, line, keys, chosen)
    table, line = table.take(rows), line and line[rows]
    if line:
        check_repeats(table, line, chosen, insist)
    elif unread := [i for i in keys if i not in indexes and _may_be_time(table, i)]:
        cell = table.columns[unread[0]][0]
        warn(table.place(0), f"cannot read {cell!r} as a date, so the file's order is not checked")
    return table, line, chosen


def _candidates(table: DataTable, numeric: list[int], indexes: list[int]) -> list[int]:
    """Return the columns that could be the series.

    Columns of numbers that cannot be read count too, so that no other is taken in their place.
    """

    def unread(i: int) -> bool:
        return table.uncalculated(i).mean() > 0.5 or table.numeric_share(i, _WITH_UNIT) >= 0.5

    free = (i for i in range(len(table.names)) if i not in indexes and len(table.rows))
    candidates = [i for i in free if i in numeric or unread(i)]
    return [i for i in candidates if not _is_code(table, i)] or candidates


def _is_code(table: DataTable, i: int) -> bool:
    """Return whether a column holds one whole number throughout, such as a station's code."""
    cells = table.columns[i][~table.missing(i)]
    first = cells[:1].tolist()
    return bool(first and spell(first[0]).isdecimal() and (cells == first[0]).all())


def _only(table: DataTable, candidates: list[int], indexes: list[int]) -> int:
    """Return the single candidate, or raise an InputError that says how to choose a column."""
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        names = listing((repr(table.names[i]) for i in candidates), 30)
        hint = ""
        if reshape.may_be_wrapped(table, candidates):
            hint = ", or pass --wrapped if one series runs along the rows"
        raise InputError(
            f"{table.source}: several columns could be the series: {names}; name one with --column"
            + hint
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


def _has_digits(table: DataTable, i: int) -> bool:
    if not table.is_text(i):
        return False
    cells = table.columns[i][:1000][table.columns[i][:1000] != ""]
    return bool(cells.nunique() > 1 and cells.str.contains(r"\d").mean() > 0.8)


def _may_be_time(table: DataTable, i: int) -> bool:
    """Return whether a column is named like a date, or holds years that move one way."""
    if names_time(table.names[i]):
        return True
    years = years_in(table.columns[i][:1000])
    steps = moves(years)
    return bool(np.isfinite(years).mean() > 0.8 and len(steps) and one_way(steps) >= 0.9)


def _observations(
    table: DataTable, line: Timeline | None, keys: Sequence[int], chosen: list[int]
) -> Any:
    """Return the positions of the rows that are observations.

    Undated rows at either end are left out, and so are empty rows that are only spacing.
    """
    kept, blank = np.ones(len(table.rows), dtype=bool), table.blank_rows()
    for i in filter(table.is_text, keys):
        cells, first = table.columns[i], chosen[0]
        if line and line.times.known.all():
            break
        placed = cells.str.contains(r"\d").to_numpy(bool) | (line.times.known if line else False)
        if not placed.any():
            continue
        start, end = np.flatnonzero(placed)[[0, -1]]
        if end + 1 < len(cells) and table.take([end + 1]).numeric_share(first, VALUE):
            raise table.fault(
                end + 1,
                f"{table.names[i]!r} has {cells[end + 1]!r} in place of a date or index; "
                "remove the row if it is a total or a note",
            )
        kept[end + 1 :] = False
        kept[:start] = not line
    if (stray := ~kept & ~blank & ~table.missing(chosen[0])).any():
        warn(table.place(int(stray.argmax())), "it has no date or index, so it is left out")
    if line and blank.any() and len(known := np.flatnonzero(line.times.known)) > 2:
        # An empty row is a gap only where the times skip a period across it.
        step = np.searchsorted(known, np.arange(len(kept))).clip(1, len(known) - 1) - 1
        kept &= ~blank | skips(line.times[known])[0][step]
    return np.flatnonzero(kept)
