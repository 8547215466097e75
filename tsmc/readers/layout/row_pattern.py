"""This module learns what a file's rows of data look like, to tell them from titles and notes."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from tsmc.readers.cells.number_patterns import UNCALCULATED, has_digit, is_number, is_value, is_word

#: A row is its number in the file, and its cells.
Row = tuple[int, list[str]]
#: The layout of a file is judged by this many of its first rows.
HEAD = 1000
SHEET_ERROR = r"#(?:N/A|DIV/0!|NAME\?|[A-Z\u00c0-\u00dd]+!|NV$|#+$)"
COMMENT = re.compile(rf"(?!{SHEET_ERROR}|{UNCALCULATED})(#+|%(?!\d)|//)")


class RowPattern:
    """The usual width of a file's rows of data, and what each of their columns holds."""

    def __init__(self, rows: Sequence[list[str]], spaced: bool) -> None:
        """Learn from `rows`, none of them blank. `spaced` says that white space separates cells."""
        self.spaced = spaced
        rows = [row for row in rows if not COMMENT.match(row[0])] or rows
        valued = [row for row in rows if any(map(is_value, row))] or rows
        body = valued[len(valued) // 2 :][-100:]
        # If two widths are equally common, take the larger, since a last row may be cut short.
        self.width = max((n, width) for width, n in Counter(map(len, body)).items())[1]
        self.sample = body = [row for row in body if len(row) == self.width]

        def mostly(test: Callable[[str], bool]) -> list[int]:
            counts = (sum(test(row[i]) for row in body) for i in range(self.width))
            return [i for i, count in enumerate(counts) if 2 * count > len(body)]

        self.used, self.with_digits = mostly(bool) or [0], mostly(has_digit)
        self.numeric, self._plain = set(mostly(is_value)), set(mostly(is_number))
        self._shapes = {(i, _shape(row[i])) for row in body for i in self.used}
        first = self.used[0]
        distinct = len({row[first] for row in body}) == len(body) > 2
        dated = all(sum(map(str.isdigit, row[first])) > 2 for row in body[: len(body) // 2])
        #: Whether the first column holds dates or counts the rows.
        self.keyed = distinct and (self.runs(first) if first in self.numeric else dated)

    def padded(self, row: list[str]) -> list[str]:
        return row + [""] * (self.width - len(row))

    def runs(self, i: int) -> bool:
        """Return whether the numbers in column `i` only rise or only fall."""
        cells = (row[i] for row in self.sample)
        values = [float(cell) for cell in cells if re.fullmatch(r"\d+(\.\d+)?", cell)]
        steps = [b - a for a, b in pairwise(values)]
        return len(steps) > 1 and (min(steps) >= 0 or max(steps) <= 0)

    def suits(self, i: int, cell: str) -> bool:
        """Return whether the cell looks like the data in column `i`."""
        if i in self.numeric:
            return is_number(cell) if i in self._plain else is_value(cell)
        return bool(cell) and (i, _shape(cell)) in self._shapes

    def is_complete(self, row: list[str]) -> bool:
        """Return whether the row is data, with digits in every column that usually has them."""
        cells = self.padded(row)
        return not self.is_remark(row) and all(
            is_value(cells[i]) if i in self.numeric else has_digit(cells[i])
            for i in self.with_digits
        )

    def is_comment(self, row: list[str]) -> bool:
        """Return whether the row is a comment, and not data whose label starts with `#`."""
        if not COMMENT.match(row[0]) or self.suits(0, row[0]):
            return False
        labelled = not (self.keyed or 0 in self.numeric) and len(row) == self.width
        return not labelled or bool(COMMENT.fullmatch(row[0].split()[0]))

    def is_remark(self, row: list[str]) -> bool:
        """Return whether the row is a heading, a title or a note, with words but no data."""
        cells, words = self.padded(row), list(filter(is_word, row))
        if self.is_comment(row):
            return True
        if self.spaced and len(row) != self.width:
            astray = 0 in self.with_digits and is_word(row[0]) and not self.suits(0, row[0])
            if astray or (len(row) > self.width and 2 * sum(map(is_value, row)) < len(row) - 1):
                return not self.suits(0, row[0]) or 0 in self.numeric
        if any(
            self.suits(i, cells[i]) for i in self.used if is_number(cells[i]) or cells[i] in words
        ):
            return False
        if any(is_value(cells[i]) for i in self.numeric) and len(self.used) == 1:
            return False
        misplaced = (cells[i] for i in self.with_digits if i in self.numeric or self.keyed)
        return any(is_word(cell) and not re.match(SHEET_ERROR, cell) for cell in misplaced)

    def is_metadata(self, row: list[str]) -> bool:
        """Return whether the row is a remark, or a row such as `Decimals,4` among dated rows."""
        key = self.padded(row)[self.used[0]]
        if re.fullmatch(r"[-=+| ]+", " ".join(row)) and (
            self.keyed or set(self.used) - self.numeric
        ):
            return True  # a rule under the header, or a row of no units
        return self.is_remark(row) or (self.keyed and is_word(key) and not has_digit(key))

    def is_note(self, row: list[str]) -> bool:
        """Return whether a row below the data is a note.

        A lone word is not, since it may as well be a spoilt value or the label of a failed fit.
        """
        if self.is_remark(row):
            return len(self.used) > 1 or _is_prose(" ".join(row))
        cells = list(filter(None, row))
        return (
            len(cells) == 1
            and _is_prose(cells[0])
            and not self.suits(row.index(cells[0]), cells[0])
        )


def _is_prose(cell: str) -> bool:
    return not is_value(cell) and (": " in cell or len(cell.split()) > 2 or cell.endswith(":"))


def _shape(cell: str) -> str:
    """Return the form of a cell, such as `0-a-0` for any date written like `31-Jan-2020`."""
    if sum(map(str.isdigit, cell)) > 1:
        cell = re.sub(r"[^\W\d]+", "a", cell)
    return re.sub(r"[0-9]+", "0", cell)
