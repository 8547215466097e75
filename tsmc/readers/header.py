"""Where a table begins: below any title, and with or without a header."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from tsmc.errors import InputError
from tsmc.readers.numbers import is_number, is_word

Row = tuple[int, list[str]]  # its number in the file, and its cells
_SPOILT = re.compile(r"^#[A-Z]|(^|[\s~<>=(])[-+]?[0-9]")  # a spreadsheet's error, or `about 12.5`


def plain_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def find_header(
    head: list[Row], name: str, separator: str | None, expect: Sequence[str]
) -> tuple[list[str], int]:
    """A heading for each column, empty if there is none, and the number of the first data row."""
    filled = [(number, row) for number, row in head if any(row)]
    if not filled:
        raise InputError(f"{name}: the file holds no data")
    width = Counter(len(row) for _, row in filled[len(filled) // 2 :]).most_common(1)[0][0]
    rows = [row + [""] * (width - len(row)) for _, row in filled]
    body = rows[len(rows) // 2 :]

    def mostly(test: Callable[[str], bool]) -> list[int]:
        return [i for i in range(width) if 2 * sum(test(row[i]) for row in body) > len(body)]

    numeric, with_digits, used = mostly(is_number), mostly(_has_digit), mostly(bool)

    def is_data(row: list[str]) -> bool:
        numbers = all(is_number(row[i]) for i in numeric)
        return numbers and all(_has_digit(row[i]) for i in with_digits)

    def headings(k: int) -> list[str]:
        """R's write.table leaves the row names without a heading."""
        shifted = separator == " " and len(filled[k][1]) == width - 1
        return ["", *filled[k][1]] if shifted else list(rows[k])

    def all_words(row: list[str]) -> bool:
        """An index may go without a heading."""
        return all(is_word(row[i]) or (i == used[0] != used[-1] and not row[i]) for i in used)

    shapes = {(i, _shape(row[i])) for row in body for i in with_digits if i not in numeric}
    start = next((k for k, row in enumerate(rows) if with_digits and is_data(row)), 1)
    worded = [
        k
        for k in range(start)
        if used and all_words(headings(k)) and not shapes & set(enumerate(map(_shape, rows[k])))
    ]
    wanted = set(map(plain_name, expect))
    named = [k for k in worded if wanted & set(map(plain_name, rows[k]))]
    chosen = (named or worded or [-1])[-1]
    stacked = chosen - 1 in worded and filled[chosen - 1][0] + 1 == filled[chosen][0]
    if stacked and not named and not rows[chosen - 1][0].startswith("#"):
        # A title above a heading, or a heading above a spoilt first value.
        if any(_SPOILT.search(rows[chosen][i]) for i in numeric):
            chosen -= 1
        else:
            _warn(
                name, f"took row {filled[chosen][0]} ({', '.join(rows[chosen])!r}) for the header"
            )
    elif chosen < 0 and start and len(used) > 1:  # headings such as `date,2020` or `,0`
        row = rows[start - 1]
        if not _has_digit(row[used[0]]) and all(row[i] for i in used[1:]):
            chosen = start - 1
    if (
        len(used) == 1
        and 0 <= chosen < len(rows) - 1
        and filled[chosen][0] + 1 < filled[chosen + 1][0]
    ):
        below = filled[chosen][0] + 1
        if dict(head).get(below):  # an empty cell, and not just an empty line
            return headings(chosen), below
        _warn(name, f"row {below} is empty, so the values start below it")

    # Rows above the data that hold a gap, a date or a number are data too, to be complained about.
    begin = start if chosen < 0 else chosen + 1
    while chosen < 0 and begin and _could_be_data(rows[begin - 1], used):
        begin -= 1
    first = filled[begin][0] if begin < len(filled) else filled[-1][0] + 1
    return ([""] * width if chosen < 0 else headings(chosen)), first


def _could_be_data(row: list[str], used: list[int]) -> bool:
    cells = [cell for cell in row if cell]
    return not any(map(is_word, cells)) or len(cells) == len(used) > 1


def _shape(cell: str) -> str:
    """`0-0-0` for any date written in that way."""
    return re.sub(r"[0-9]+", "0", cell)


def _warn(name: str, message: str) -> None:
    logging.getLogger("tsmc").warning("%s: %s", name, message)


def _has_digit(cell: str) -> bool:
    return any(character.isdigit() for character in cell)
