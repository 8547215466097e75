"""A sheet of a spreadsheet file as rows of text."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from tsmc.errors import InputError
from tsmc.readers.numbers import is_number, plain_characters
from tsmc.text import find, listing, spell, unknown

MAX_UNPACKED_BYTES = 500 * 2**20


def sheet_rows(
    data: bytes, name: str, sheet: str | None, max_cells: int
) -> Iterator[tuple[int, list[str]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_size(data, name, max_cells)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if sheet is not None:
            if not (found := find(sheet, names)):
                raise InputError(f"{name}: {unknown('sheet', sheet, names)}")
            names = [found]
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{name}: cannot read it as a workbook: {error}") from None
    filled = [title for title, rows in sheets.items() if _has_numbers(rows)] or names[:1]
    if len(filled) > 1:
        raise InputError(f"{name}: several sheets hold data ({listing(filled)}); pass --sheet")
    for number, row in enumerate(sheets[filled[0]] if filled else [], 1):
        yield number, [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return plain_characters(spell(cell))


def _has_numbers(rows: list[list[Any]]) -> bool:
    return sum(any(is_number(_text(cell)) for cell in row) for row in rows[:200]) > 2


def _check_size(data: bytes, name: str, max_cells: int) -> None:
    """A sheet is read as a full rectangle, so one far-off cell counts as much as a full sheet."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB"
            )
        cells = 0
        for member in archive.infolist():
            rows, columns, carried = 0, 0, b""
            with archive.open(member) as file:  # stops, with an error, at the declared size
                while chunk := file.read(2**22):
                    found = re.findall(rb' r="([A-Z]{1,3})(\d{1,9})"', carried + chunk)
                    if found and "worksheets/" in member.filename:
                        letters, numbers = zip(*found, strict=True)
                        rows = max(rows, *map(int, numbers))
                        columns = max(columns, *map(_column_number, set(letters)))
                    carried = chunk[-20:]
            cells += rows * columns
    if cells > max_cells:
        raise InputError(f"{name}: spans {cells:,} cells, more than the limit of {max_cells:,}")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
