"""This module reads the rows of a published table, from the study or from a CSV file."""

import csv
import io
from typing import Any

from tsmc.errors import InputError
from tsmc.measures.catalogue import FAMILIES, Catalogue
from tsmc.readers.file_bytes import read_bytes
from tsmc.readers.text_encoding import decode
from tsmc.study.schema.document import Document
from tsmc.study.schema.keys import Published
from tsmc.text import find, parse_scalar, spell, unknown


def read_printed(
    document: Document, table: Published, factors: list[str], catalogue: Catalogue
) -> list[dict[str, Any]]:
    """Return the rows of a published table, with their columns checked.

    A row has factors, perhaps a `source`, and printed values under their measures' names. A value
    that was read as text stays text, since `0.0120` shows how it was rounded.
    """
    rows = list(table.values)
    if table.file:
        rows += _read_rows(document, table.file)
    values = []
    for number, row in enumerate(rows, 1):
        clean, printed = {}, []
        for name, cell in _widened(row, number).items():
            value = parse_scalar(cell) if isinstance(cell, str) else cell
            if column := find(name, [*factors, "source"]):
                cell = cell if column == "source" else value
            else:
                column = _printed_column(name, factors, catalogue)
                if value is not None:
                    printed.append(column)
                if type(value) not in (int, float, type(None)):
                    raise InputError(f"published row {number}: {column} is {cell!r}, not a number")
            if value is not None:
                clean[column] = cell
        if not printed:
            raise InputError(f"published row {number} has no value under a measure's name")
        if ("estimate" in printed) != (table.replications == 1):
            raise InputError(
                "`estimate` and `replications: 1` go together: a table of a single sample "
                "needs both, and any other table has neither"
            )
        values.append(clean)
    return values


def _widened(row: dict[str, Any], number: int) -> dict[str, Any]:
    """Turn a row such as {measure: mse, value: 0.1} into {mse: 0.1}."""
    if not (measure := find("measure", row)):
        return row
    if not (value := find("value", row)):
        raise InputError(f"published row {number} has a `measure`, and so needs a `value`")
    rest = {name: cell for name, cell in row.items() if name not in (measure, value)}
    return rest | {spell(row[measure]): row[value]}


def _printed_column(name: str, factors: list[str], catalogue: Catalogue) -> str:
    if find(name, ["estimate"]):
        return "estimate"
    try:
        column = catalogue.canonical(name)
    except ValueError as error:
        near = unknown("column of published values", name, factors)
        other = str(error).replace("unknown measure", "unknown column of published values")
        raise InputError(other if "did you mean" in other else near) from None
    if column in FAMILIES:
        raise InputError(f"a published {column} needs its level, as in {column}_0.05")
    return column


def _read_rows(document: Document, file: str) -> list[dict[str, str]]:
    path = document.path(file)
    text = decode(read_bytes(path, 2**22), file)
    header = next((line for line in text.split("\n") if line.strip()), "")
    separator = max(",;\t", key=header.count)
    try:
        rows = [r for r in csv.reader(io.StringIO(text), delimiter=separator) if "".join(r).strip()]
    except csv.Error as error:
        raise InputError(f"{file}: {error}") from None
    if len(rows) < 2:
        raise InputError(f"{file} needs a header and at least one row")
    if ragged := [i for i, row in enumerate(rows) if len(row) != len(rows[0])]:
        raise InputError(f"{file}: row {ragged[0] + 1} does not have as many cells as the header")
    if separator != ",":
        rows = [[_with_point(cell) for cell in row] for row in rows]
    return [
        {
            name.strip(): cell.strip()
            for name, cell in zip(rows[0], row, strict=True)
            if name.strip()
        }
        for row in rows[1:]
    ]


def _with_point(cell: str) -> str:
    """Return the cell with a decimal point, if it is a number with a decimal comma."""
    pointed = cell.replace(",", ".")
    return pointed if isinstance(parse_scalar(pointed), float) else cell
