"""This module reads one sheet of a workbook as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from tsmc.errors import InputError
from tsmc.readers.cells.number_patterns import UNCALCULATED, is_value, plain_characters
from tsmc.readers.file_bytes import read_as
from tsmc.readers.formats.compressed import members_of
from tsmc.readers.formats.workbooks import ods, xls, xlsb, xlsx
from tsmc.readers.formats.workbooks.formulas import Survey
from tsmc.readers.layout.row_pattern import Row
from tsmc.readers.messages import warn
from tsmc.text import find, listing, spell, unknown

_COMPOUND = b"\xd0\xcf\x11\xe0"
_ABOUT = re.compile(r"(read ?me|notes?|about|contents|metadata|info)\b.*", re.IGNORECASE)


def is_workbook(data: bytes, name: str) -> bool:
    members = members_of(data, name)
    return data.startswith(_COMPOUND) or any(each.endswith(".xml") for each in members)


def sheet_rows(data: bytes, name: str, sheet: str | None) -> Iterator[Row]:
    """Yield the numbered rows of `sheet`, or else of the only sheet that holds data."""
    from python_calamine import CalamineWorkbook

    with read_as("a workbook", name):
        survey = _survey(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if sheet is not None:
            if not (chosen := find(sheet, names)):
                raise InputError(f"{name}: {unknown('sheet', sheet, names)}")
            names = [chosen]
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    filled = [title for title, rows in sheets.items() if _has_numbers(rows)] or names[:1]
    filled = [title for title in filled if not _ABOUT.fullmatch(title)] or filled
    if len(filled) > 1:
        raise InputError(
            f"{name}: several sheets hold data ({listing(filled)}); choose one with --sheet"
        )
    for title in filled:
        rows = sheets[title]
        if survey.stale and survey.formulas.get(title):
            warn(name, "it was saved without recalculating, so its formulas may be out of date")
        for row, column in survey.distrusted(title):
            rows += ([] for _ in range(row + 1 - len(rows)))
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = UNCALCULATED
        width = max(map(len, rows), default=0)
        for number, cells in enumerate(rows, 1):
            yield number, [*map(_text, cells), *[""] * (width - len(cells))]


def _survey(data: bytes, name: str) -> Survey:
    if data.startswith(_COMPOUND):
        return xls.survey(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.namelist()
        format = ods if "content.xml" in members else xlsb if xlsb.BOOK in members else xlsx
        return format.survey(archive, name)


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return plain_characters(spell(cell))


def _has_numbers(rows: list[list[Any]]) -> bool:
    counts = [sum(is_value(_text(cell)) for cell in row) for row in rows[:200]]
    return sum(map(bool, counts)) > 2 or sum(counts) > 10
