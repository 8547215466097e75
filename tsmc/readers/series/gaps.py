"""This module finds what a series lacks: values at its ends or within it, and whole periods."""

from typing import Any

import numpy as np

from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.readers.cells.number_patterns import UNCALCULATED
from tsmc.readers.messages import note, warn
from tsmc.readers.table import DataTable
from tsmc.readers.time.skipped_periods import skips
from tsmc.readers.time.timeline import Timeline
from tsmc.text import count, spell


def trimmed(table: DataTable, x: Array, chosen: list[int]) -> Any:
    """Return the positions of the rows from the first complete one to the last."""
    present = np.flatnonzero(np.isfinite(x).all(axis=1))
    if not len(present):
        names = " and ".join(repr(table.names[i]) for i in chosen)
        cause = "has no values" if len(chosen) == 1 else "have no row of values in common"
        if any(table.uncalculated(i).any() for i in chosen):
            cause += "; open the workbook in a spreadsheet and save it, to calculate its formulas"
        raise InputError(f"{table.source}: {names} {cause}")
    ends = {"before the first": present[0], "after the last": len(x) - 1 - present[-1]}
    if parts := [f"{count(int(size), 'row')} {where}" for where, size in ends.items() if size]:
        note(table.source, f"left out {' and '.join(parts)} value")
    return np.arange(present[0], present[-1] + 1)


def check_gaps(
    table: DataTable, line: Timeline | None, x: Array, chosen: list[int], drop: bool
) -> None:
    """Raise InputError if a value is missing. If `drop` is true, only note how many are."""
    absent = ~np.isfinite(x)
    if not (gaps := int(absent.any(axis=1).sum())):
        return
    at = int(absent.any(axis=1).argmax())
    i = chosen[absent[at].argmax()]
    when = f" ({line.times.label(at)})" if line and line.times.known[at] else ""
    if drop:
        note(
            table.place(at),
            f"dropped {count(gaps, 'row')} with a missing value; this is the first{when}",
        )
        return
    cell = spell(table.columns[i][at])
    described = {"": "a gap", UNCALCULATED: "a formula without a result"}
    problem = described.get(cell, f"{cell!r} where a value should be")
    more = f", and {gaps - 1:,} more" if gaps > 1 else ""
    remedy = "fill it in, or pass --missing drop"
    if cell in ("-", "\u2013", "\u2014"):
        remedy += f", or --zero {cell} if it stands for zero"
    raise table.fault(at, f"{table.names[i]!r} has {problem}{when}{more}; {remedy}")


def check_spacing(table: DataTable, line: Timeline) -> None:
    """Warn if a row's date cannot be read, or if the dates skip a period."""
    known = np.flatnonzero(line.times.known)
    if (unread := ~line.times.known & ~table.blank_rows()).any():
        at = int(unread.argmax())
        cell = " ".join(spell(table.columns[i][at]) for i in line.columns).strip()
        warn(table.place(at), f"cannot read {cell!r} as a date or index, but the row is used")
        return
    steps = np.diff(line.times.instants[known])
    if (steps < 0).any() and (steps > 0).any():
        return  # `runs_newest_first` warns of rows that are out of order.
    skipped, first = skips(line.times[known])
    if skipped.any():
        rows = known[1:][skipped]
        more = ""
        if len(rows) == 2:
            more = ", and there is 1 more skip"
        elif len(rows) > 2:
            more = f", and there are {len(rows) - 1:,} more"
        warn(
            table.place(int(rows[line.times.at[rows].argmin()])),
            f"{line.name(table)} skips {first}{more}; the values are treated as evenly spaced",
        )
