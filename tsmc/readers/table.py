"""The one reader of users' tables: delimited text, spreadsheets, Parquet and standard input."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.readers.delimited import split_rows
from tsmc.readers.files import decode, name_of, read_bytes
from tsmc.readers.header import Row, find_header, plain_name
from tsmc.readers.numbers import (
    GROUPING,
    MINUS,
    MISSING,
    NUMBER,
    PATTERNS,
    Decimal,
    is_number,
)
from tsmc.readers.workbook import sheet_rows
from tsmc.text import unknown

MAX_BYTES = 500 * 2**20
MAX_CELLS = 50_000_000
_HEAD = 200  # rows in which the header is looked for


@dataclass(frozen=True)
class Table:
    """Columns as the file has them, text or typed, with the file's own row numbers."""

    source: str
    names: list[str]
    columns: list[pd.Series]
    rows: Sequence[int]
    separator: str | None = None
    decimal: Decimal | None = None

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, source: str) -> "Table":
        if any(name is not None for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        columns = [frame.iloc[:, i].reset_index(drop=True) for i in range(frame.shape[1])]
        typed = [c if c.dtype.kind in "iufM" else _texts(c.astype("string")) for c in columns]
        return cls(source, [str(name) for name in frame.columns], typed, range(1, len(frame) + 1))

    def blank_rows(self) -> Any:
        """Those of a text file or sheet with nothing at all in them."""
        if not all(map(_is_text, self.columns)):
            return np.zeros(len(self.rows), dtype=bool)
        return np.all([(column == "").to_numpy(bool) for column in self.columns], axis=0)

    def without(self, rows: Any) -> "Table":
        if not rows.any():
            return self
        columns = [column[~rows].reset_index(drop=True) for column in self.columns]
        return replace(self, columns=columns, rows=np.array(self.rows)[~rows].tolist())

    def fault(self, position: int, message: str) -> InputError:
        return InputError(f"{self.source}, row {self.rows[position]}: {message}")

    def index(self, name: str) -> int:
        """A column by its name in any letter case, or else by its position from 1."""
        for key in (str, plain_name):
            found = [i for i, each in enumerate(self.names) if key(each) == key(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"{self.source}: several columns are named {name!r}")
        if name.isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        raise InputError(f"{self.source}: {unknown('column', name, self.names)}")

    def missing(self, i: int) -> Any:
        column = self.columns[i]
        return (column.str.lower().isin(MISSING) if _is_text(column) else column.isna()).to_numpy()

    def numeric_share(self, i: int) -> float:
        """Among the cells that are not missing."""
        column = self.columns[i][~self.missing(i)]
        if not len(column) or column.dtype.kind == "M":
            return 0.0
        return float(column.str.fullmatch(NUMBER).mean()) if _is_text(column) else 1.0

    def numbers(self, i: int) -> Array:
        """NaN where a cell is missing. Any other text is an error that names its row."""
        column = self.columns[i]
        if column.dtype.kind == "M":
            raise InputError(f"{self.source}: column {self.names[i]!r} holds dates, not numbers")
        if not _is_text(column):
            return column.to_numpy(dtype=float, na_value=np.nan)
        missing = self.missing(i)
        fits = {d: column.str.fullmatch(p).to_numpy(bool) | missing for d, p in PATTERNS.items()}
        decimal = self.decimal or self._decimal(i, fits)
        if not fits[decimal].all():
            at = int(fits[decimal].argmin())
            style = f" with a decimal {decimal}" if is_number(column[at]) else ""
            raise self.fault(at, f"{column[at]!r} in {self.names[i]!r} is not a number{style}")
        thousands = "," if decimal == "point" else "."
        plain = column.mask(missing, "nan").str.replace(f"[{thousands}{GROUPING}]", "", regex=True)
        plain = plain.str.replace(f"[{MINUS}]", "-", regex=True).str.replace(",", ".")
        return np.fromiter(map(float, plain.tolist()), float, len(plain))

    def _decimal(self, i: int, fits: dict[Decimal, Any]) -> Decimal:
        point, comma = fits["point"].sum(), fits["comma"].sum()
        if point != comma:
            return "point" if point > comma else "comma"
        column = self.columns[i]
        marked = (column.str.contains("[.,]") & ~self.missing(i)).to_numpy(bool)
        if not (marked.any() and fits["point"].all()):
            return "point"
        # Every marked cell is like 1.234 or 1,234. Other columns, or the separator, may tell.
        others = [c[:1000] for j, c in enumerate(self.columns) if j != i and _is_text(c)]
        cells = pd.concat([column[:0], *others])
        is_point, is_comma = (cells.str.fullmatch(pattern) for pattern in PATTERNS.values())
        if (is_point & ~is_comma).any() != (is_comma & ~is_point).any():
            return "point" if (is_point & ~is_comma).any() else "comma"
        at = int(marked.argmax())
        whole_too = (~marked & ~self.missing(i)).any()
        if "." in column[at]:
            if self.separator == "," or not whole_too:
                return "point"
        elif self.separator == ";" and not whole_too:
            return "comma"
        elif self.separator == "," and whole_too:
            return "point"
        raise self.fault(
            at,
            f"{column[at]!r} could have a decimal mark or a thousands separator; "
            "pass --decimal point or --decimal comma",
        )


def read_table(
    path: str | Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Decimal | None = None,
    expect: Sequence[str] = (),
) -> Table:
    """The format is told from the content. `expect` holds column names that should be there."""
    data, name = read_bytes(path, MAX_BYTES), name_of(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _from_rows(sheet_rows(data, name, sheet, MAX_CELLS), name, ",", decimal, expect)
    if sheet is not None:
        raise InputError(f"{name}: --sheet applies to spreadsheet files only")
    if data.startswith(b"PAR1") and b"\0" in data[:1000]:
        return _from_parquet(data, name)
    rows, separator = split_rows(decode(data, name, encoding, expect), name, decimal)
    return _from_rows(rows, name, separator, decimal, expect)


def _from_parquet(data: bytes, name: str) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        _check_cells(file.metadata.num_rows * file.metadata.num_columns, name)
        return Table.from_frame(file.read().to_pandas(), name)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name}: cannot read it as Parquet: {error}") from None


def _check_cells(cells: int, name: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{name}: more than the limit of {MAX_CELLS:,} cells")


def _from_rows(
    rows: Iterator[Row],
    name: str,
    separator: str | None,
    decimal: Decimal | None,
    expect: Sequence[str],
) -> Table:
    head = [(number, [cell.strip() for cell in row]) for number, row in islice(rows, _HEAD)]
    header, first = find_header(head, name, separator, expect)
    width = len(header)

    numbers: list[int] = []
    parts: list[list[pd.Series]] = [[] for _ in range(width)]
    rest = chain((row for row in head if row[0] >= first), rows)
    while batch := list(islice(rest, 1 + 200_000 // width)):
        numbers += (number for number, _ in batch)
        _check_cells(len(numbers) * width, name)
        for number, row in batch:
            if len(row) != width:
                if "".join(row[width:]).strip():
                    raise InputError(f"{name}, row {number}: {len(row)} cells, not {width}")
                row += [""] * (width - len(row))
        for i, part in enumerate(parts):
            part.append(_texts([row[i] for _, row in batch]))
    if not numbers:
        raise InputError(f"{name}: there is a header but no data")
    columns = [pd.concat(part, ignore_index=True) for part in parts]
    present = np.array([(column != "").to_numpy(bool) for column in columns])
    end = len(numbers) - int(np.flip(present.any(axis=0)).argmax())
    kept = [i for i in range(width) if header[i] or present[i].any()]
    names = [header[i] or f"column {place}" for place, i in enumerate(kept, 1)]
    return Table(name, names, [columns[i][:end] for i in kept], numbers[:end], separator, decimal)


def _texts(cells: Any) -> pd.Series:
    return pd.Series(cells, dtype="string[pyarrow]").fillna("").str.strip()


def _is_text(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.StringDtype)
