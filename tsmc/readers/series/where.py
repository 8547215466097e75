"""This module keeps the rows of a table that `--where` asks for."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from tsmc.errors import InputError
from tsmc.readers.names import plain_name
from tsmc.readers.table import DataTable
from tsmc.readers.time.numeric_index import rough_numbers
from tsmc.text import spell, unknown


def keep_where(table: DataTable, where: Any) -> DataTable:
    """Return the rows that match `where`, which is a mapping, or one or more `COLUMN=VALUES`."""
    if isinstance(where, Mapping):
        conditions = list(where.items())
    else:
        parts = [
            condition.partition("=") for condition in ([where] if isinstance(where, str) else where)
        ]
        if bad := [column for column, equals, _ in parts if not (column and equals)]:
            raise InputError(f"--where: expected COLUMN=VALUE, not {bad[0]!r}")
        conditions = [(column.strip(), value) for column, _, value in parts]
    for column, wanted in conditions:
        i = table.index(str(column))
        values = wanted if isinstance(wanted, list | tuple | set) else [wanted]
        if isinstance(wanted, str) and not matching_cells(table, i, wanted).any():
            values = wanted.split(",")  # a value may hold a comma too
        matches = [matching_cells(table, i, spell(value)) for value in values]
        for value, rows in zip(values, matches, strict=True):
            if not rows.any():
                choices = map(spell, table.columns[i].dropna().unique()[:5000].tolist())
                message = unknown(table.names[i], spell(value), filter(None, choices))
                raise InputError(f"{table.source}: --where finds no row: {message}")
        table = table.take(np.flatnonzero(np.any(matches, axis=0)))
    return table


def matching_cells(table: DataTable, i: int, text: str) -> Any:
    """Return which cells of column `i` match `text`.

    An exact match comes first. If there is none, `text` may be a number, a range `low..high`, or
    the same words in another letter case.
    """
    cells = table.columns[i].astype("string").fillna("")
    if (same := (cells == text.strip()).to_numpy(bool)).any():
        return same
    ends = text.strip().split("..")
    if len(ends) <= 2 and all(re.fullmatch(r"-?\d*\.?\d+", end) for end in ends):
        values = rough_numbers(table, i)
        return (values >= float(ends[0])) & (values <= float(ends[-1]))
    spellings = [cell for cell in cells.unique() if plain_name(cell) == plain_name(text)]
    return cells.isin(spellings).to_numpy(bool)
