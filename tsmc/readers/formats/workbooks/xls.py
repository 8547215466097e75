"""This module finds the formulas of an Excel 97-2003 workbook, as [MS-XLS] defines its records."""

import io
import struct
from collections.abc import Iterator

from tsmc.readers.formats.workbooks.formulas import ERROR_TOKENS, Formula, Survey

_FORMULA, _END, _UNCALCULATED, _SHEET, _BEGIN = 0x06, 0x0A, 0x5E, 0x85, 0x809
_NOT_A_NUMBER, _ERROR = b"\xff\xff", 2


def survey(data: bytes) -> Survey:
    from olefile import OleFileIO

    with OleFileIO(io.BytesIO(data)) as file:
        modern = file.exists("Workbook")
        stream = file.openstream("Workbook" if modern else "Book").read()
    workbook = Survey()
    for sheet in (body for kind, body in _records(stream, 0) if kind == _SHEET):
        start, length = struct.unpack_from("<I2xB", sheet)
        wide = modern and sheet[7] & 1
        title = sheet[7 + modern :][: length * (1 + wide)].decode(
            "utf-16-le" if wide else "latin-1"
        )
        workbook.formulas[title] = []
        for kind, body in _records(stream, start):
            workbook.stale |= kind == _UNCALCULATED
            if kind == _FORMULA:
                workbook.formulas[title].append(_formula(body))
    return workbook


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the type and body of each record in the part that starts at `at`, with its charts."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        yield kind, stream[at + 4 : at + 4 + length]
        at, depth = at + 4 + length, depth + (kind == _BEGIN) - (kind == _END)
        if not depth:
            return


def _formula(body: bytes) -> Formula:
    row, column, result, size = struct.unpack_from("<HH2x8s6xH", body)
    fails = bool(ERROR_TOKENS.fullmatch(body[22 : 22 + size]))
    if not result.endswith(_NOT_A_NUMBER):
        return Formula(row, column, struct.unpack("<d", result)[0], fails)
    return Formula(row, column, "", fails or result[0] == _ERROR)
