"""This module reads columns lined up with spaces, where a blank cell must not shift the others."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from tsmc.readers.cells.number_patterns import is_word
from tsmc.readers.layout.row_pattern import COMMENT

Span = tuple[int, int]
_WORD = re.compile(r"[^ \t\n]+")


def realign(lines: Iterable[str], body: list[str]) -> Iterator[str]:
    """Yield the lines, cutting any with too many or too few words where the columns stand.

    The columns are found from `body`, a sample of the lines of data.
    """
    columns = _columns(body)
    for line in lines:
        if columns and len(line.split()) != len(columns) + bool(COMMENT.match(line)):
            yield _placed(line, columns) or line
        else:
            yield line


def _columns(body: list[str]) -> list[Span]:
    """Return where each column starts and ends in a line, or nothing if the columns overlap."""
    rows = [[word.span() for word in _WORD.finditer(line)] for line in body]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    full = zip(*(row for row in rows if len(row) == width), strict=True)
    spans = [(min(a for a, _ in cells), max(b for _, b in cells)) for cells in full]
    return spans if all(left[1] <= right[0] for left, right in pairwise(spans)) else []


def _placed(line: str, columns: list[Span]) -> str | None:
    """Return the line with its cells quoted, or None if its spacing does not show the cells."""
    mark = comment[0] if (comment := COMMENT.match(line)) else ""
    line = " " * len(mark) + line[len(mark) :].rstrip()
    words = list(_WORD.finditer(line))
    if '"' in line or "  " not in line[len(mark) :] or len(words) == len(columns):
        return None
    heading = all(is_word(word[0]) for word in words)
    cells, end = [""] * len(columns), 0
    for word in words:
        overlaps = [min(word.end(), b) - max(word.start(), a) for a, b in columns]
        i = overlaps.index(max(overlaps))
        if cells[i] and not (heading and word.start() == end + 1):
            return None
        cells[i], end = f"{cells[i]} {word[0]}".strip(), word.end()
    cells[0] = mark + cells[0]
    return " ".join(f'"{cell}"' for cell in cells)
