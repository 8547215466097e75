"""This module finds the separator of a text file, and splits its lines into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from tsmc.errors import InputError
from tsmc.readers.cells.number_patterns import Decimal, has_digit, is_value, plain_characters
from tsmc.readers.formats.aligned import realign
from tsmc.readers.layout.row_pattern import COMMENT, HEAD, Row
from tsmc.readers.size_limits import check_cells

#: A line with more groups of digits than this holds several numbers, and not one large one.
_MOST_GROUPS = 4
_CHUNK = 2**20  # characters
_COMPACT_DATE = re.compile(r"\d{1,4}([-/.:]\w{1,4}){1,2}|\d{4}[QM]\d\d?")


def split_rows(
    text: str, name: str, decimal: Decimal | None, wrapped: bool
) -> tuple[Iterator[Row], str | None]:
    """Return the numbered rows of the text, and its separator.

    The separator is a space for any white space, and None if there is one column.
    """
    if re.match(r"\s*<(!doctype|html|table|\?xml)", text[:1000], re.IGNORECASE):
        raise InputError(f"{name}: this is a web page or XML, not a table; save it as CSV")
    text = plain_characters(text)
    if hint := re.match(r'"?sep=(.)"?\n', text):  # Excel names the separator in this way.
        _check_size(text, hint[1], name)
        return _rows(_lines(text, hint.end()), hint[1], name, 2), hint[1]
    sample = [line for line in text[:300_000].split("\n") if line.strip()][:HEAD]
    sample = [line for line in sample if not COMMENT.match(line.strip())] or sample
    separator = _separator(sample, name, decimal, wrapped)
    _check_size(text, separator, name)
    lines = realign(_lines(text), _body(sample)) if separator == " " else _lines(text)
    return _rows(lines, separator, name), separator


def _lines(text: str, start: int = 0) -> Iterator[str]:
    """Yield the lines of the text. One StringIO of it all would take four bytes a character."""
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _check_size(text: str, separator: str | None, name: str) -> None:
    """Refuse a table with too many cells by counting its lines, which is quicker than reading it.

    Only the lines from the first row of data to the next blank line are counted, without comments.
    A table that passes here is counted again as it is read.
    """
    head = text[: text.find("\n", _CHUNK) + 1 or len(text)]
    lines = list(islice(io.StringIO(head), HEAD))
    rows = [(n, row) for n, row in _rows(lines, separator, name, strict=False) if row]
    if any("\n" in cell for _, row in rows for cell in row):
        return  # A row may have several lines.
    rows = [(n, row) for n, row in rows if any(is_value(cell.strip()) for cell in row)]
    if not rows:
        return
    width = Counter(len(row) for _, row in rows).most_common(1)[0][0]
    first = next(number for number, row in rows if len(row) == width)
    start = sum(map(len, lines[: first - 1]))
    end = text.find("\n\n", start)
    end = len(text) - 1 if end < 0 else end
    marks = [mark for mark in ("#", "%", "//") if mark[0] in text]
    comments = sum(text.count(f"\n{mark}", start, end) for mark in marks)
    check_cells((text.count("\n", start, end) + 1 - comments) * width, name)


def _body(lines: list[str]) -> list[str]:
    """Return lines that are likely to be data, from below any title and above any notes."""
    lines = list(filter(has_digit, lines)) or lines
    return lines[len(lines) // 2 : len(lines) - len(lines) // 8][-150:]


def _rows(
    lines: Iterable[str], separator: str | None, name: str, first: int = 1, strict: bool = True
) -> Iterator[Row]:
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


def _separator(lines: list[str], name: str, decimal: Decimal | None, wrapped: bool) -> str | None:
    if not lines:
        return None

    body = _body(lines)

    def split(separator: str, lines: list[str] = body) -> list[list[str]]:
        rows = _rows(lines, separator, name, strict=False)
        return [[cell.strip() for cell in row] for _, row in rows]

    def width(separator: str) -> int:
        return Counter(map(len, split(separator))).most_common(1)[0][0]

    for separator in "\t;|":
        if width(separator) > 1:
            return separator

    single = sum(is_value(line.strip().strip('"')) for line in body)
    if single >= 0.9 * len(body):  # "1,5" may be one number or two
        mark = "," if width(",") > 1 else " " if width(" ") > 1 else None
        if mark is None or decimal == "comma":
            return None
        several = wrapped or _two_columns(lines, split(mark, lines), width(mark), name)
        return mark if several else None

    if width(" ") > 1:
        cells = [cell for row in split(" ") for cell in row]
        clean = sum(is_value(cell) or bool(_COMPACT_DATE.fullmatch(cell)) for cell in cells)
        commas = any(cell.endswith(",") or cell.startswith(",") for cell in cells)
        if width(",") == 1 or (clean >= 0.95 * len(cells) and not commas):
            return " "
    return "," if width(",") > 1 else None


def _two_columns(lines: list[str], rows: list[list[str]], width: int, name: str) -> bool:
    """Return whether lines that could each be one number, like `1,5`, really hold several."""
    start = next((i for i, line in enumerate(lines) if is_value(line.strip().strip('"'))), 0)
    body = [row for row in rows[start:] if row and is_value(row[0])] or [[""]]
    if all(row[0].isdecimal() and len(row) == width for row in body):
        steps = {int(b[0]) - int(a[0]) for a, b in pairwise(body)}
        if steps in ({1}, {-1}):
            return True
    later = [cell for row in body for cell in row[1:]]
    if any(re.match(r"0\d", cell) for cell in later) or any(row[0] == "-0" for row in body):
        return False
    if width > _MOST_GROUPS:
        return True
    if start:
        return len(rows[start - 1]) == width
    ragged = len(set(map(len, body[:-1] if width > 2 else body))) > 1  # a last row may be short
    if ragged or all(re.fullmatch(r"\d{3}[.,]\d+", cell) for cell in later):
        return False
    raise InputError(
        f"{name}, row 1: {lines[0].strip()!r} could be one number or two columns; "
        "add a header line, or pass --decimal comma if it is one number, or --wrapped if one "
        "series runs along the rows"
    )
