"""This module checks the size of an OpenDocument spreadsheet, and finds its formulas."""

from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from tsmc.readers.formats.workbooks.formulas import ERROR, Formula, Survey
from tsmc.readers.size_limits import check_cells

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def survey(archive: ZipFile, name: str) -> Survey:
    workbook, formulas = Survey(), list[Formula]()
    cells = row = height = width = 0
    with archive.open("content.xml") as file:
        for _, element in iterparse(file):
            if element.tag == f"{_TABLE}table":
                workbook.formulas[element.get(f"{_TABLE}name", "")], formulas = formulas, []
                cells, row, height, width = cells + height * width, 0, 0, 0
            elif element.tag == f"{_TABLE}table-row":
                rows = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                row, end = rows.stop, 0
                for cell in element:
                    columns = range(end, end + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
                    end = columns.stop
                    if (text := cell.get(f"{_TABLE}formula")) or cell.get(f"{_OFFICE}value-type"):
                        height, width = row, max(width, end)
                        check_cells(cells + height * width, name)
                    if text:
                        result = _result(cell, text)
                        formulas += (Formula(i, j, *result) for i in rows for j in columns)
                element.clear()
    return workbook


def _result(cell: Element, text: str) -> tuple[float | str | None, bool]:
    """Return a formula's stored result, and whether it is an error.

    An error may be stored as the number 0, beside the text that is shown for it.
    """
    shown, value = "".join(cell.itertext()).strip(), cell.get(f"{_OFFICE}value")
    marked = any(key.endswith("}value-type") and kind == "error" for key, kind in cell.items())
    fails = marked or bool(ERROR.fullmatch(text) or ERROR.fullmatch(shown)) or shown[:4] == "Err:"
    if value:
        return float(value), fails
    return (shown if shown or len(cell) or cell.get(f"{_OFFICE}value-type") else None), fails
