"""This module checks the size of an Office Open XML workbook, and finds its formulas."""

import re
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

from tsmc.readers.formats.workbooks.formulas import ERROR, Formula, Survey
from tsmc.readers.size_limits import check_cells

_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"


def survey(archive: ZipFile, name: str) -> Survey:
    cells, with_formulas = 0, set()
    for member in archive.namelist():
        with archive.open(member) as file:  # stops, with an error, at the declared size
            extent, has_formulas = _skim(file)
        if "worksheets/" in member:
            cells += extent
            check_cells(cells, name)
            if has_formulas:
                with_formulas.add(member)
    if not (with_formulas and {_BOOK, _LINKS} <= set(archive.namelist())):
        return Survey()

    book, members = ElementTree.fromstring(archive.read(_BOOK)), linked(archive, _LINKS)
    settings = {k: v in ("1", "true") for e in book.findall("{*}calcPr") for k, v in e.items()}
    workbook = Survey(
        calculated="xl/calcChain.xml" in archive.namelist() and not settings.get("fullCalcOnLoad"),
        stale=not (settings.get("calcCompleted", True) and settings.get("calcOnSave", True)),
    )
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        member = next((members[v] for k, v in sheet.items() if k.endswith("}id")), "")
        if member in with_formulas:
            with archive.open(member) as file:
                workbook.formulas[sheet.get("name", "")] = list(_formulas(file))
    return workbook


def linked(archive: ZipFile, links: str) -> dict[str | None, str]:
    """Return the members of the archive that a workbook refers to, by the ids of its links."""
    root = ElementTree.fromstring(archive.read(links))
    targets = {link.get("Id"): link.get("Target", "") for link in root}
    return {key: to[1:] if to.startswith("/") else f"xl/{to}" for key, to in targets.items()}


def _skim(file: IO[bytes]) -> tuple[int, bool]:
    """Return the number of cells that a sheet spans, and whether it has formulas.

    A sheet is read as a full rectangle, so one far-off cell counts as much as a full sheet.
    """
    rows, columns, has_formulas, carried = 0, 0, False, b""
    while chunk := file.read(2**22):
        if addresses := re.findall(rb' r="([A-Z]{1,3})(\d{1,9})"', carried + chunk):
            letters, numbers = zip(*addresses, strict=True)
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, set(letters)))
        has_formulas |= any(tag in carried + chunk for tag in (b"<f>", b"<f ", b":f>", b":f "))
        carried = chunk[-20:]
    return rows * columns, has_formulas


def _formulas(file: IO[bytes]) -> Iterator[Formula]:
    row, shared = 0, dict[str, str]()
    for _, element in ElementTree.iterparse(file):
        if not element.tag.endswith("}row"):
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789").encode()
            column = _column_number(letters) or column + 1
            if (formula := cell.find("{*}f")) is not None:
                text = formula.text or ""
                if group := formula.get("si"):  # a filled range spells its formula once
                    text = shared.setdefault(group, text)
                value, kind = cell.findtext("{*}v"), cell.get("t", "n")
                stored = (float(value) if value else None) if kind == "n" else value
                fails = kind == "e" or bool(ERROR.fullmatch(text))
                yield Formula(row - 1, column - 1, stored, fails)
        element.clear()


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
