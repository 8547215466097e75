"""This module checks the size of a binary Excel workbook, and finds its formulas.

The records are those that [MS-XLSB] defines.
"""

import struct
from collections.abc import Iterator
from zipfile import ZipFile

from tsmc.readers.formats.workbooks.formulas import ERROR_TOKENS, Formula, Survey
from tsmc.readers.formats.workbooks.xlsx import linked
from tsmc.readers.size_limits import check_cells

BOOK = "xl/workbook.bin"
_ROW, _BLANK, _NUMBER_FORMULA, _ERROR_FORMULA, _SHEET, _CALCULATION = 0, 1, 9, 11, 156, 157
_FULL_CALCULATION_ON_LOAD, _SOME_UNCALCULATED = 0x01, 0x10


def survey(archive: ZipFile, name: str) -> Survey:
    members, flags, cells = linked(archive, "xl/_rels/workbook.bin.rels"), 0, 0
    workbook = Survey()
    for kind, body in _records(archive.read(BOOK)):
        if kind == _CALCULATION:
            (flags,) = struct.unpack_from("<24xH", body)
        elif kind == _SHEET:
            link, title = _texts(body[8:])
            workbook.formulas[title], extent = _sheet(archive.read(members[link]))
            cells += extent
            check_cells(cells, name)
    has_chain = "xl/calcChain.bin" in archive.namelist()
    workbook.calculated = has_chain and not flags & _FULL_CALCULATION_ON_LOAD
    workbook.stale = bool(flags & _SOME_UNCALCULATED)
    return workbook


def _sheet(data: bytes) -> tuple[list[Formula], int]:
    """Return a sheet's formulas, and the number of cells that the sheet spans."""
    formulas, row, height, width = [], 0, 0, 0
    for kind, body in _records(data):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif _BLANK < kind <= _ERROR_FORMULA:  # a cell with a value
            (column,) = struct.unpack_from("<I", body)
            height, width = max(height, row + 1), max(width, column + 1)
            if kind == _NUMBER_FORMULA:
                stored, size = struct.unpack_from("<8xd2xI", body)
                fails = bool(ERROR_TOKENS.fullmatch(body[22 : 22 + size]))
                formulas.append(Formula(row, column, stored, fails))
            elif kind == _ERROR_FORMULA:
                formulas.append(Formula(row, column, "", True))
    return formulas, height * width


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _number(data, at)
        length, at = _number(data, at)
        yield kind, data[at : at + length]
        at += length


def _number(data: bytes, at: int) -> tuple[int, int]:
    """Return the number that starts at `at`, and where it ends.

    It has seven bits to a byte, with the lowest bits first.
    """
    value = 0
    for i, byte in enumerate(data[at : at + 4]):
        value |= (byte & 0x7F) << 7 * i
        if byte < 0x80:
            return value, at + i + 1
    raise ValueError("a record is cut short")


def _texts(data: bytes) -> Iterator[str]:
    while data:
        end = 4 + 2 * int.from_bytes(data[:4], "little")
        yield data[4:end].decode("utf-16-le")
        data = data[end:]
