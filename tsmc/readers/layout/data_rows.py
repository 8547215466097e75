"""This module collects the rows below the header into columns, without comments and notes."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from tsmc.errors import InputError
from tsmc.readers.cells.number_patterns import is_number, is_value, is_word
from tsmc.readers.layout.header import Header
from tsmc.readers.layout.row_pattern import HEAD, Row, RowPattern
from tsmc.readers.layout.stacked_tables import title_of
from tsmc.readers.messages import note, warn
from tsmc.readers.size_limits import check_cells


def texts(cells: Any) -> pd.Series:
    """Return the cells as a column of stripped text, in which a missing cell is empty."""
    return pd.Series(cells, dtype="string[pyarrow]").fillna("").str.strip()


def gather(
    rows: Iterator[Row], header: Header, width: int, name: str, ragged: bool, by_title: bool
) -> tuple[list[int], list[pd.Series]]:
    """Return the rows' numbers in the file, and the columns of text.

    If `ragged` is true, a row may have fewer than `width` cells without a warning. `by_title` says
    that `--sheet` can choose a later table by its title.
    """
    uneven: dict[int, list[str]] = {}
    rows = _data_rows(rows, header, width, name, uneven, by_title)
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
            hint = (
                "" if any(header.names) else "; if one series runs along the rows, pass --wrapped"
            )
            raise InputError(f"{name}, row {number}: {len(row)} cells, not {width}{hint}")
    short = [n for n, row in uneven.items() if size and n < numbers[size - 1] and len(row) > 1]
    if short and not ragged:
        warn(f"{name}, row {short[0]}", "this row is too short, so its last cells count as empty")
    return numbers[:size], [column[:size] for column in columns]


def _data_rows(
    rows: Iterator[Row],
    header: Header,
    width: int,
    name: str,
    uneven: dict[int, list[str]],
    by_title: bool,
) -> Iterator[Row]:
    """Yield the rows of data, each padded or cut to `width` cells.

    Rows that had too many or too few cells are also put into `uneven`, up to a limit.
    """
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
            _leave_out(number, rows, layout, name, title_of(row) if by_title else "")
            return
        after_blank = False
        extra = [cell for cell in row[width:] if cell]
        if layout.spaced and all(map(is_word, extra)) and not any(map(is_value, extra)):
            if extra and not layout.is_remark(row):
                extra = []  # a word such as "Provisional" after the values
            elif len(row) <= max(layout.numeric, default=0) and len(uneven) < HEAD:
                uneven[number] = row
        if extra:
            if len(uneven) > 2 * HEAD:  # This is too many rows to be notes.
                raise InputError(f"{name}, row {number}: {len(row)} cells, not {width}")
            uneven[number] = row
        yield number, (row + [""] * (width - len(row)))[:width]


def _leave_out(number: int, rest: Iterator[Row], layout: RowPattern, name: str, title: str) -> None:
    """Tell the user that the rest of the file is left out, with a warning if it holds data."""
    cells = ([cell.strip() for cell in row] for _, row in rest if row)
    if any(any(row) and layout.is_complete(row) for row in cells):
        hint = f'. To read that table, pass --sheet "{title}"' if title else ""
        warn(name, f"another table or a note starts at row {number}; the rest is left out{hint}")
    else:
        note(name, f"the notes from row {number} on are left out")
