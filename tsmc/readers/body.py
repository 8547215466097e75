"""The rows of a table as columns of text, without the comments and notes among and below them."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from tsmc.errors import InputError
from tsmc.readers.files import note, warn
from tsmc.readers.header import Header
from tsmc.readers.limits import check_cells
from tsmc.readers.numbers import is_number, is_value, is_word
from tsmc.readers.row_pattern import HEAD, Row, RowPattern


def texts(cells: Any) -> pd.Series:
    return pd.Series(cells, dtype="string[pyarrow]").fillna("").str.strip()


def gather(
    rows: Iterator[Row], header: Header, width: int, name: str, ragged: bool
) -> tuple[list[int], list[pd.Series]]:
    """The rows' numbers, and the columns. `ragged` rows may have any length up to `width`."""
    uneven: dict[int, list[str]] = {}
    rows = _data_rows(rows, header, width, name, uneven)
    numbers: list[int] = []
    parts: list[list[pd.Series]] = [[] for _ in range(width)]
    while batch := list(islice(rows, 1 + 200_000 // width)):
        numbers += (number for number, _ in batch)
        check_cells(len(numbers) * width, name)
        for i, part in enumerate(parts):
            part.append(texts([row[i] for _, row in batch]))
    if not numbers:
        raise InputError(f"{name}: there is a header but no data")
    columns = [pd.concat(part, ignore_index=True) for part in parts]

    filled = np.flatnonzero(np.any([(column != "").to_numpy(bool) for column in columns], axis=0))
    end = len(filled)
    for k in range(len(filled) - 1, 0, -1):
        row = uneven.get(numbers[filled[k]]) or [column[filled[k]] for column in columns]
        labels = (
            i for i in header.layout.used if i not in header.layout.numeric and row[i : i + 1]
        )
        if any(row[i] and (columns[i] == row[i]).sum() > 2 for i in labels):
            break
        if header.layout.is_note(row):
            end = k
        elif not header.layout.is_metadata(row):
            break
    if end < len(filled):
        note(name, f"the notes from row {numbers[filled[end]]} on are left out")
    size = filled[end - 1] + 1 if end else 0
    for number, row in uneven.items():
        if len(row) > width and size and number <= numbers[size - 1]:
            hint = "; if one series runs along the rows, pass --wrapped" * (not any(header.names))
            raise InputError(f"{name}, row {number}: {len(row)} cells, not {width}{hint}")
    short = [n for n, row in uneven.items() if size and n < numbers[size - 1] and len(row) > 1]
    if short and not ragged:
        warn(f"{name}, row {short[0]}", "it lacks a cell, which is taken to be its last")
    return numbers[:size], [column[:size] for column in columns]


def _data_rows(
    rows: Iterator[Row], header: Header, width: int, name: str, uneven: dict[int, list[str]]
) -> Iterator[Row]:
    """Of `width` cells each. The first of those that had too many or too few go into `uneven`."""
    layout, after_blank = header.layout, False
    starts = {"", *(row[0] for row in header.rows)}
    for number, row in rows:
        if (
            len(row) == width
            and not after_blank
            and row[0] not in starts
            and row[0][0] not in "#%/"
        ):
            yield number, row
            continue
        row = [cell.strip() for cell in row]
        if not any(row):
            after_blank = True
            yield number, [""] * width
            continue
        if layout.is_comment(row) or (row in header.rows and not any(map(is_number, row[:1]))):
            continue
        if after_blank and layout.is_note(row):
            _leave_out(number, rows, layout, name)
            return
        after_blank = False
        extra = [cell for cell in row[width:] if cell]
        if layout.spaced and all(map(is_word, extra)) and not any(map(is_value, extra)):
            if extra and not layout.is_remark(row):
                extra = []  # a word such as "Provisional" after the values
            elif len(row) <= max(layout.numeric, default=0) and len(uneven) < HEAD:
                uneven[number] = row
        if extra:
            if len(uneven) > 2 * HEAD:  # no notes are that long
                raise InputError(f"{name}, row {number}: {len(row)} cells, not {width}")
            uneven[number] = row
        yield number, (row + [""] * (width - len(row)))[:width]


def _leave_out(number: int, rest: Iterator[Row], layout: RowPattern, name: str) -> None:
    cells = ([cell.strip() for cell in row] for _, row in rest if row)
    if any(any(row) and layout.is_complete(row) for row in cells):
        warn(name, f"another table or a note starts at row {number}; all from there on is left out")
    else:
        note(name, f"the notes from row {number} on are left out")
