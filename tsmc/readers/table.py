"""This module reads a user's table from a file of any format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.readers import size_limits
from tsmc.readers.cells.decimal_mark_and_units import TextColumn, matches, to_numbers
from tsmc.readers.cells.missing_codes import code_text, is_coded, likely_codes, read_codes
from tsmc.readers.cells.number_patterns import MISSING, NUMBER, UNCALCULATED, Decimal
from tsmc.readers.file_bytes import name_of, read_bytes
from tsmc.readers.formats.compressed import unpacked
from tsmc.readers.formats.delimited import split_rows
from tsmc.readers.formats.signatures import read_frame
from tsmc.readers.formats.workbooks.sheets import is_workbook, sheet_rows
from tsmc.readers.layout.data_rows import gather, texts
from tsmc.readers.layout.header import find_header
from tsmc.readers.layout.row_pattern import HEAD, Row
from tsmc.readers.layout.stacked_tables import rows_under
from tsmc.readers.messages import warn
from tsmc.readers.names import plain_name
from tsmc.readers.text_encoding import decode
from tsmc.text import listing, unknown


@dataclass(frozen=True)
class DataTable:
    """The columns of a file, as text or with their types, and the file's own row numbers."""

    source: str
    names: list[str]
    columns: list[pd.Series]
    rows: Sequence[int]
    separator: str | None = None
    decimal: Decimal | None = None
    na: tuple[str, ...] = ()  # the user's marks of a missing value
    zero: tuple[str, ...] = ()  # the user's marks of a zero
    #: Each column's other names, from a header of several rows.
    aliases: Sequence[Sequence[str]] = ()
    #: Whether the file names its columns.
    headed: bool = True

    @classmethod
    def from_frame(
        cls, frame: pd.DataFrame, source: str, na: Any = (), zero: Any = ()
    ) -> "DataTable":
        if any(name is not None for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        columns = [frame.iloc[:, i].reset_index(drop=True) for i in range(frame.shape[1])]
        levels = [list(map(str, n)) if isinstance(n, tuple) else [str(n)] for n in frame.columns]
        names = [" ".join(filter(None, parts)) for parts in levels]
        aliases = [[*parts, str(name)] for parts, name in zip(levels, frame.columns, strict=True)]
        if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
            columns, names = [*columns, pd.Series(frame.index)], [*names, "index"]
        typed = [c if c.dtype.kind in "iufM" else texts(c.astype("string")) for c in columns]
        rows = range(1, len(frame) + 1)
        return cls(source, names, typed, rows, aliases=aliases).with_codes(na, zero)

    def with_codes(self, na: Any, zero: Any) -> "DataTable":
        """Return the table with the user's codes for a missing value and for zero."""
        na, zero = read_codes(na), read_codes(zero)
        if both := [code for code in zero if code in na]:
            raise InputError(f"{both[0]!r} is given to both --na and --zero")
        return replace(self, na=na, zero=zero)

    def is_text(self, i: int) -> bool:
        return isinstance(self.columns[i].dtype, pd.StringDtype)

    def blank_rows(self) -> Any:
        """Return which rows of a text file or sheet have nothing in them."""
        if not all(map(self.is_text, range(len(self.columns)))):
            return np.zeros(len(self.rows), dtype=bool)
        return np.all([(column == "").to_numpy(bool) for column in self.columns], axis=0)

    def take(self, positions: Any) -> "DataTable":
        """Return the table with only the rows at these positions, in that order."""
        if np.array_equal(positions, np.arange(len(self.rows))):
            return self
        columns = [column.iloc[positions].reset_index(drop=True) for column in self.columns]
        return replace(self, columns=columns, rows=np.array(self.rows)[positions].tolist())

    def without(self, rows: Any) -> "DataTable":
        """Return the table without the rows where the mask `rows` is true."""
        return self.take(np.flatnonzero(~rows))

    def place(self, position: int) -> str:
        """Return the file and the row number that a message about this row starts with."""
        return f"{self.source}, row {self.rows[position]}"

    def fault(self, position: int, message: str) -> InputError:
        return InputError(f"{self.place(position)}: {message}")

    def index(self, name: str) -> int:
        """Return a column's index, given its name in any letter case or its position from 1."""
        for key in (str, plain_name):
            matching = [
                i
                for i, names_of_column in enumerate(self.names)
                if key(names_of_column) == key(name)
            ]
            if len(matching) == 1:
                return matching[0]
            if matching:
                raise InputError(f"{self.source}: several columns are named {name!r}")
        if name.isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        spellings = (
            {
                *map(
                    plain_name,
                    [*names_of_column, " ".join(names_of_column), " ".join(names_of_column[::-1])],
                )
            }
            for names_of_column in self.aliases
        )
        matching = [
            i for i, names_of_column in enumerate(spellings) if plain_name(name) in names_of_column
        ]
        if len(matching) > 1:
            names = listing(repr(self.names[i]) for i in matching)
            raise InputError(f"{self.source}: several columns stand under {name!r}: {names}")
        if not matching:
            raise InputError(f"{self.source}: {unknown('column', name, self.names)}")
        return matching[0]

    def missing(self, i: int) -> Any:
        """Return which cells of column `i` are empty or marked as missing."""
        column = self.columns[i]
        marks = [mark for mark in (*MISSING, *self.na) if mark not in self.zero]
        return (column.str.lower().isin(marks) if self.is_text(i) else column.isna()).to_numpy(bool)

    def _marked_zero(self, i: int) -> Any:
        if not (self.zero and self.is_text(i)):
            return np.zeros(len(self.rows), dtype=bool)
        return self.columns[i].str.lower().isin(self.zero).to_numpy(bool)

    def numeric_share(self, i: int, pattern: str = NUMBER) -> float:
        """Return the share of column `i` that is numbers, among the cells that are not missing."""
        present = ~self.missing(i)
        column = self.columns[i][present]
        if not len(column) or column.dtype.kind == "M":
            return 0.0
        if not self.is_text(i):
            return 1.0
        return float((matches(column, pattern) | self._marked_zero(i)[present]).mean())

    def uncalculated(self, i: int) -> Any:
        """Return which cells of column `i` are formulas without a usable result."""
        if not self.is_text(i):
            return np.zeros(len(self.rows), dtype=bool)
        return (self.columns[i] == UNCALCULATED).to_numpy(bool)

    def numbers(self, i: int) -> Array:
        """Return column `i` as numbers, with NaN for a missing cell.

        Any other text raises an InputError that names its row.
        """
        column, name = self.columns[i], self.names[i]
        if column.dtype.kind == "M":
            raise InputError(f"{self.source}: column {name!r} holds dates, not numbers")
        if (formulas := self.uncalculated(i)).any():
            warn(
                self.place(int(formulas.argmax())),
                f"{name!r} has a formula whose result is an error or was never calculated "
                f"({formulas.sum():,} in all); such cells count as missing",
            )
        if self.is_text(i):
            values = to_numbers(self._text_column(i))
        else:
            values = column.to_numpy(float, na_value=np.nan)
        if self.zero:
            values = np.where(self._marked_zero(i) | is_coded(values, self.zero), 0.0, values)
        return np.where(is_coded(values, self.na), np.nan, values) if self.na else values

    def _text_column(self, i: int) -> TextColumn:
        return TextColumn(
            name=self.names[i],
            cells=self.columns[i],
            missing=self.missing(i) | self._marked_zero(i),
            source=self.source,
            place=self.place,
            decimal=self.decimal,
            separator=self.separator,
            neighbours=[c for j, c in enumerate(self.columns) if j != i and self.is_text(j)],
        )

    def measurements(self, i: int) -> Array:
        """Return column `i` as numbers, and warn of any that look like a code for missing."""
        values = self.numbers(i)
        for code in likely_codes(values):
            coded, text = values == code, code_text(code)
            warn(
                self.place(int(coded.argmax())),
                f"{text} in {self.names[i]!r} ({coded.sum():,} in all) looks like a code for a "
                f"missing value, but is used as data; if it is one, pass --na {text}",
            )
        return values


def read_table(
    path: str | Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Decimal | None = None,
    na: Any = (),
    zero: Any = (),
    expect: Sequence[str] = (),
    ragged: bool = False,
) -> DataTable:
    """Return the table in a file, whose format is told from its content.

    `expect` holds column names that should be there, and `ragged` allows rows of any length.
    """
    name = name_of(path)
    data, sheet = unpacked(read_bytes(path, size_limits.MAX_BYTES), name, sheet)
    separator: str | None = ","
    workbook = is_workbook(data, name)
    if workbook:
        rows = sheet_rows(data, name, sheet)
    elif (frame := read_frame(data, name, sheet, expect)) is not None:
        return replace(DataTable.from_frame(frame, name, na, zero), decimal=decimal)
    else:
        rows, separator = split_rows(decode(data, name, encoding, expect), name, decimal, ragged)
        if sheet is not None:
            rows = rows_under(sheet, rows, name, separator == " ")
    table = _from_rows(rows, name, separator == " ", expect, ragged, by_title=not workbook)
    return replace(table, separator=separator, decimal=decimal).with_codes(na, zero)


def _from_rows(
    rows: Iterator[Row],
    name: str,
    spaced: bool,
    expect: Sequence[str],
    ragged: bool,
    by_title: bool,
) -> DataTable:
    head = [(number, [cell.strip() for cell in row]) for number, row in islice(rows, HEAD)]
    header = find_header(head, name, spaced, expect)
    body = [row for row in head if row[0] >= header.first]
    lengths = (len(row) for _, row in body if ragged and row and not header.layout.is_remark(row))
    width = max(len(header.names), header.layout.width, *lengths)
    numbers, columns = gather(chain(body, rows), header, width, name, ragged, by_title)
    headings = header.names + [""] * (width - len(header.names))
    kept = [i for i in range(width) if headings[i] or (columns[i] != "").any()]
    return DataTable(
        name,
        [headings[i] or f"column {place}" for place, i in enumerate(kept, 1)],
        [columns[i] for i in kept],
        numbers,
        aliases=[[row[i] for row in header.rows if i < len(row) and row[i]] for i in kept],
        headed=any(headings),
    )
