"""This module picks one of several tables that stand one below another, by its title."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from tsmc.errors import InputError
from tsmc.readers.cells.number_patterns import has_digit, is_value, is_word
from tsmc.readers.layout.row_pattern import HEAD, Row, RowPattern
from tsmc.readers.names import plain_name
from tsmc.text import unknown


def title_of(row: list[str]) -> str:
    """Return a row as one line of text, without any mark of a comment."""
    return " ".join(" ".join(row).split()).lstrip("#%/ ")


def rows_under(title: str, rows: Iterator[Row], name: str, spaced: bool) -> Iterator[Row]:
    """Return the rows of the table with this title, in any letter case and punctuation.

    Raises InputError unless exactly one row is that title.
    """
    stripped = [(number, [cell.strip() for cell in row]) for number, row in rows]
    titles = {k: title_of(row) for k, (_, row) in enumerate(stripped) if _is_title(stripped, k)}
    matching = [k for k in titles if _words(titles[k]) == _words(title)]
    if not titles:
        raise InputError(f"{name}: --sheet applies only to files that hold several tables")
    if not matching:
        raise InputError(f"{name}: --sheet: {unknown('title', title, titles.values())}")
    if len(matching) > 1:
        first, second = (stripped[k][0] for k in matching[:2])
        raise InputError(f"{name}: rows {first} and {second} both have the title {title!r}")
    return _first_table(stripped[matching[0] + 1 :], spaced)


def _words(title: str) -> list[str]:
    return re.findall(r"\w+", plain_name(title))


def _is_title(rows: list[Row], k: int) -> bool:
    """Return whether row `k` has no values, or is the first after a blank and is not data."""
    cells = list(filter(None, rows[k][1]))
    if not cells or not title_of(cells):
        return False
    if k == 0 or not any(rows[k - 1][1]):
        return len(cells) == 1 or is_word(cells[0])
    return not any(map(is_value, cells)) and all(map(is_word, cells))


def _first_table(rows: list[Row], spaced: bool) -> Iterator[Row]:
    """Return the rows down to the next title, which is a note or comment below a blank row."""
    valued = (k for k, (_, row) in enumerate(rows) if any(map(is_value, row)))
    start = next(valued, len(rows))
    blanks = (k for k in range(start, len(rows)) if not any(rows[k][1]))
    if (gap := next(blanks, None)) is None:
        return iter(rows)
    layout = RowPattern([row for _, row in rows[start:gap][:HEAD]], spaced)
    for k in chain([gap], blanks):
        below = rows[k + 1][1] if k + 1 < len(rows) else []
        further = rows[k + 2][1] if k + 2 < len(rows) else []
        over_header = sum(map(bool, below)) == 1 and any(further) and layout.is_remark(further)
        if not any(below):
            continue
        undated = 0 in layout.with_digits and is_word(below[0]) and not has_digit(below[0])
        if layout.is_note(below) or over_header or (undated and not layout.suits(0, below[0])):
            return islice(rows, k)
    return iter(rows)
