"""Text to rows of cells: finding the separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from tsmc.errors import InputError
from tsmc.readers.numbers import Decimal, is_number, plain_characters

_SAMPLE_LINES = 300
_COMPACT_DATE = re.compile(r"\d{1,4}([-/.:]\w{1,4}){1,2}|\d{4}[QM]\d\d?")


def split_rows(
    text: str, name: str, decimal: Decimal | None
) -> tuple[Iterator[tuple[int, list[str]]], str | None]:
    """Numbered rows, and the separator: a space for any white space, None for one column."""
    text, first = plain_characters(text), 1
    separator: str | None
    if hint := re.match(r'"?sep=(.)"?\n', text):  # Excel's way of saying it
        separator, text, first = hint[1], text[hint.end() :], 2
    else:
        lines = [line for line in text[:300_000].split("\n") if line.strip()]
        separator = _separator(lines[:_SAMPLE_LINES], name, decimal)
    return _rows(io.StringIO(text), separator, name, first), separator


def _rows(
    lines: Iterable[str], separator: str | None, name: str, first: int = 1, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=True)
    number = first
    try:
        for row in reader:
            if reader.line_num + first - number > 20 and strict:
                raise csv.Error("a quotation mark is never closed")
            yield number, row
            number = first + reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, row {number}: {error}") from None


def _separator(lines: list[str], name: str, decimal: Decimal | None) -> str | None:
    if not lines:
        return None

    def split(separator: str) -> list[list[str]]:
        rows = _rows(lines, separator, name, strict=False)
        return [[cell.strip() for cell in row] for _, row in rows]

    def width(separator: str) -> int:
        """The usual number of cells, judged below any title."""
        rows = split(separator)
        return Counter(map(len, rows[len(rows) // 2 :])).most_common(1)[0][0]

    for separator in "\t;|":
        if width(separator) > 1:
            return separator

    body = [line.strip().strip('"') for line in lines[len(lines) // 2 :]]
    if sum(map(is_number, body)) >= 0.9 * len(body):  # "1,5" may be one number or two
        mark = "," if width(",") > 1 else " " if width(" ") > 1 else None
        if mark is None or decimal == "comma":
            return None
        return mark if _two_columns(lines, split(mark), width(mark), name) else None

    if width(" ") > 1:
        rows = split(" ")[len(lines) // 2 :]
        cells = [cell for row in rows for cell in row]
        clean = sum(is_number(cell) or bool(_COMPACT_DATE.fullmatch(cell)) for cell in cells)
        commas = any(cell.endswith(",") or cell.startswith(",") for cell in cells)
        if width(",") == 1 or (clean >= 0.95 * len(cells) and not commas):
            return " "
    return "," if width(",") > 1 else None


def _two_columns(lines: list[str], rows: list[list[str]], width: int, name: str) -> bool:
    """Whether lines that could each be a single number, like `1,5`, are really several."""
    start = next((i for i, line in enumerate(lines) if is_number(line.strip().strip('"'))), 0)
    body = [row for row in rows[start:] if row]
    if all(row[0].isdecimal() and len(row) == width for row in body):
        steps = {int(b[0]) - int(a[0]) for a, b in pairwise(body)}
        if steps in ({1}, {-1}):
            return True
    later = [cell for row in body for cell in row[1:]]
    if any(re.match(r"0\d", cell) for cell in later) or any(row[0] == "-0" for row in body):
        return False
    if start:
        return len(rows[start - 1]) == width
    if len(set(map(len, body))) > 1 or all(re.fullmatch(r"\d{3}[.,]\d+", cell) for cell in later):
        return False
    raise InputError(
        f"{name}, row 1: {lines[0].strip()!r} could be one number or two columns; "
        "add a header line, or pass --decimal comma if it is one number"
    )
