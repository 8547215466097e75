"""This module finds a table's header, which may lie below a title and have several rows or none.

A header may be written as a comment, or lack a name for R's row names.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from tsmc.errors import InputError
from tsmc.readers.cells.number_patterns import has_digit, is_number, is_word
from tsmc.readers.layout.row_pattern import COMMENT, Row, RowPattern
from tsmc.readers.messages import note, warn
from tsmc.readers.names import names_time, plain_name

#: This matches a value that is spoilt: a spreadsheet's error, or text such as `about 12.5`.
_SPOILT = re.compile(r"^#[A-Z]|(^|[\s~<>=(])[-+]?[0-9]")
_YEAR = re.compile(r"(1[5-9]|2[01])\d\d")
#: A line that has one of these between its other words is a sentence, and not a row of names.
_LINKING_WORDS = {"of", "the", "and", "in", "for", "with", "are", "is", "der", "und", "des", "du"}
#: Agencies list facts about a series above it. These are the facts that name it, the best first.
_NAMING_FACTS = ("(series )?(title|name)", "(series )?code|cdid")
_DATE_OF_FACT = re.compile(r"(release|publication|update|revision|download|start|end) date")


@dataclass(frozen=True)
class Header:
    layout: RowPattern
    first: int  # the number of the first row of data
    #: The name of each column, which is empty where it has none.
    names: list[str]  # empty where a column has none
    #: All the rows that make up the header.
    rows: list[list[str]] = field(default_factory=list)


def find_header(head: list[Row], name: str, spaced: bool, expect: Sequence[str]) -> Header:
    """Return the header of a table, judging by the first rows of its file.

    `spaced` says that white space separates the cells. `expect` holds names that should be there.
    """
    filled = [(number, row) for number, row in head if any(row)]
    if not filled:
        raise InputError(f"{name}: the file holds no data")
    numbers, rows = [number for number, _ in filled], [row for _, row in filled]
    for k, row in enumerate(rows[:-1][:30]):
        if _lists_years(row):
            return Header(RowPattern(rows[k + 1 :], spaced), numbers[k + 1], row, [row])

    layout = RowPattern(rows, spaced)
    if not layout.with_digits:
        return Header(layout, numbers[0] + 1, layout.padded(rows[0]))
    start = next((k for k, row in enumerate(rows) if layout.is_complete(row)), 1)
    if len(rows) > 1 and _states_span(list(filter(None, rows[0])), rows[1]):
        return Header(layout, numbers[1], [""] * layout.width)
    wanted = set(map(plain_name, expect))
    headings_by_row = {k: _headings(rows[k], layout, wanted) for k in range(start)}
    options = {k: headings for k, headings in headings_by_row.items() if headings}
    if len(layout.used) == 1 and options:
        return _over_one_column(head, filled, options, wanted, layout, name)

    stack = _stack(filled, max(options, default=-1))
    if options:
        chosen = _likeliest(options, filled, stack, wanted, layout, name)
    else:
        chosen = _doubtful_header(filled, start, layout, name)
        options = {chosen: layout.padded(rows[chosen])} if chosen >= 0 else {}
    if chosen < 0:
        while start and not layout.is_metadata(rows[start - 1]):
            start -= 1  # rows with a gap or a spoilt value are data too
        return Header(layout, [*numbers, numbers[-1] + 1][start], [""] * layout.width)

    begin = chosen + 1
    while begin < start and layout.is_metadata(rows[begin]):
        begin += 1
    if begin > chosen + 1:
        top, bottom = numbers[chosen], numbers[begin - 1]
        note(name, f"rows {top} to {bottom} are taken for the header")
    over = [
        options[k]
        for k in options
        if k == chosen
        or (k in stack and k < begin and not _is_title(k, chosen, options, rows[k], layout))
    ]
    names = _distinct(options[chosen], over)
    if names_time(rows[begin - 1][0]) and not any(rows[begin - 1][1:]):
        names[0] = rows[begin - 1][0]  # pandas gives the index's name a row of its own
    return Header(layout, [*numbers, numbers[-1] + 1][begin], names, over)


def _lists_years(row: list[str]) -> bool:
    """Return whether the row is the header of a table that has a column for each year."""
    years = [int(cell) for cell in row if _YEAR.fullmatch(cell)]
    steps = {b - a for a, b in pairwise(years)}
    return len(years) == sum(map(is_number, row)) > 3 and steps in ({1}, {-1}, {5}, {10})


def _states_span(row: list[str], below: list[str]) -> bool:
    """Return whether the row states only the first and last year, as climate files do."""
    return len(row) == 2 < len(below) and row[0] == below[0] and all(map(_YEAR.fullmatch, row))


def _headings(row: list[str], layout: RowPattern, wanted: set[str]) -> list[str] | None:
    """Return the row as a name for each column, or None if it cannot be a header."""
    cells = list(row)
    if layout.spaced and (names := _between_commas(row)) and len(names) == layout.width > 1:
        cells = names
    elif layout.spaced and _LINKING_WORDS & set(row[1:-1]) and "out" not in row:
        return None
    elif (mark := COMMENT.match(cells[0])) and (layout.spaced or cells[0] != mark[0]):
        cells[0] = cells[0][mark.end() :].strip()
        if layout.spaced and not cells[0] and len(cells) > layout.width:
            del cells[: 1 + (len(cells) == layout.width + 2 and cells[1].endswith(":"))]
        elif layout.spaced and not cells[0] and not _lacks_first(cells[1:], layout):
            cells = [*cells[1:], ""] if all(cells[1:]) else cells
    elif len(cells) == layout.width - 1 and _lacks_first(cells, layout):
        cells.insert(0, "")
    if layout.spaced and not layout.width - 1 <= len(cells) <= layout.width:
        return None
    cells = layout.padded(cells)
    if wanted & {plain_name(cell) for cell in cells if is_word(cell)} and layout.is_metadata(row):
        return cells
    used = [cells[i] for i in layout.used]
    words = sum(map(is_word, used))
    unnamed = len(used) - words  # The one or two columns of a date may have no names.
    enough = 2 * words > len(used) or (words > 0 and unnamed <= 2 and not any(used[:unnamed]))
    if len(used) == 1:
        return cells if words else None
    return cells if enough and not any(map(is_number, used)) and layout.is_remark(row) else None


def _between_commas(row: list[str]) -> list[str]:
    """Return the names in a line such as `% Year, Month, Sea level`, or none if one is empty."""
    line = " ".join(row)
    line = line[mark.end() :] if (mark := COMMENT.match(line)) else line
    names = [part.strip() for part in re.split("[,;]", line)]
    return names if all(map(is_word, names)) else []


def _lacks_first(names: list[str], layout: RowPattern) -> bool:
    """Return whether a header that is one name short lacks its first name.

    R writes such headers, with no name over the row names.
    """
    if not names or layout.width - 1 not in layout.used or len(names) != layout.width - 1:
        return False
    labels = [row[0] for row in layout.sample]
    if not layout.spaced and (len(set(labels)) < len(labels) or not all(map(is_word, names))):
        return False
    measured = 1 in layout.numeric and not all(row[1].isdecimal() for row in layout.sample)
    return not (names_time(names[0]) and measured and not layout.runs(1))


def _stack(filled: list[Row], last: int) -> range:
    """Return the positions of the rows that reach down to row `last` without a break."""
    top = last
    while top > 0 and filled[top - 1][0] + 1 == filled[top][0]:
        if COMMENT.fullmatch("".join(filled[top - 1][1])):
            break
        top -= 1
    return range(top, last + 1)


def _likeliest(
    options: dict[int, list[str]],
    filled: list[Row],
    stack: range,
    wanted: set[str],
    layout: RowPattern,
    name: str,
) -> int:
    """Return the position of the row of names, preferring one that has the `wanted` names.

    Any word may occur in a comment or a line of spaced words. So a wanted name makes such a row
    the header only if it fits the columns as well as the row that would be chosen otherwise.
    """
    if any(_DATE_OF_FACT.fullmatch(plain_name(options[k][0])) for k in options if k in stack):
        stack = range(stack.stop)  # A list of facts about the series may have blank rows in it.
    merits = {k: _merit(options[k], filled[k][1], k, stack, layout) for k in options}
    usual = max(options, key=merits.__getitem__)
    full = {k: _is_full(options[k], filled[k][1], layout) for k in options}
    timed = {k: _heads_time(options[k], layout) for k in options}

    def may_be_prose(k: int) -> bool:
        return layout.spaced or bool(COMMENT.match(filled[k][1][0]))

    def matched(k: int) -> int:
        worse = k < usual and (full[k] < full[usual] or timed[k] < timed[usual])
        return 0 if worse and may_be_prose(k) else len(wanted & set(map(plain_name, options[k])))

    chosen = max(options, key=lambda k: (matched(k), merits[k]))
    if chosen < usual and may_be_prose(chosen):
        warn(
            f"{name}, row {filled[chosen][0]}",
            f"the names of the columns are taken from this row and not from row "
            f"{filled[usual][0]}; if that is wrong, give the column's position",
        )
    return chosen


def _is_title(
    k: int, chosen: int, options: dict[int, list[str]], row: list[str], layout: RowPattern
) -> bool:
    """Return whether row `k` is a comment above the header, whose words name no column.

    A real upper row of a header leaves the place over the dates empty, or names them.
    """
    commented = k < chosen and bool(COMMENT.match(row[0])) and bool(options[k][0])
    return commented and _heads_time(options[k], layout) < _heads_time(options[chosen], layout)


def _is_full(names: list[str], row: list[str], layout: RowPattern) -> bool:
    """Return whether the row has a name for every column, except perhaps the first."""
    wide = len(row) >= layout.width or names == _between_commas(row)
    return wide and all(names[i] for i in layout.used[1:])


def _heads_time(names: list[str], layout: RowPattern) -> bool:
    """Return whether the row names a column of times, and is not like `Release date,5 May 2020`."""
    rest = [names[i] for i in layout.used[1:]]
    dates = all(_YEAR.search(cell) and cell[0].isdigit() for cell in rest)
    stated = _DATE_OF_FACT.fullmatch(plain_name(names[0])) and all(map(has_digit, rest))
    return not (rest and (dates or stated)) and any(
        names_time(names[i]) for i in layout.with_digits
    )


def _merit(
    names: list[str], row: list[str], k: int, stack: range, layout: RowPattern
) -> tuple[int, ...]:
    """Return a key by which the most likely row of names sorts last.

    Names usually stand above their units and codes, but below the prose of a comment.
    """
    commented = bool(COMMENT.match(row[0]))
    return (
        k in stack,
        not commented,
        _heads_time(names, layout),
        _is_full(names, row, layout),
        *(bool(re.fullmatch(fact, plain_name(names[0]).rstrip(":"))) for fact in _NAMING_FACTS),
        -k if k in stack and not commented else k,
    )


def _doubtful_header(filled: list[Row], start: int, layout: RowPattern, name: str) -> int:
    """Return the position of a row that may be a header, or -1 if there is none.

    Such a row has numbers for names, as in `date,2020` or `,0`, or more words than columns.
    """
    for k in range(start - 1, -1, -1):
        number, row = filled[k]
        cells, (first, *rest) = layout.padded(row), layout.used
        if COMMENT.match(row[0]) or not rest:
            break
        if layout.spaced and len(row) > layout.width:
            if not all(map(is_word, row)):
                break
            warn(
                f"{name}, row {number}",
                f"{len(row)} words stand over {layout.width} columns, so a name may be over the "
                "wrong one; --column also takes a position",
            )
            return k
        labelled = is_word(cells[first]) and not has_digit(cells[first])
        labelled = labelled and not layout.suits(first, cells[first])
        measured = any(is_number(cells[i]) and re.search(r"[-+.,]", cells[i]) for i in rest)
        if (labelled or not (cells[first] or measured)) and all(cells[i] for i in rest):
            return k
        if layout.is_metadata(row):
            break
    return -1


def _distinct(names: list[str], over: list[list[str]]) -> list[str]:
    """Return the names, with a repeated one joined to the header's other rows: `Close AAPL`."""
    counts = Counter(names)

    def merged(left: str, cell: str) -> str:
        return cell or left

    spread = [list(accumulate(row, merged)) for row in over]
    return [
        " ".join(filter(None, (row[i] for row in spread if i < len(row))))
        if name and counts[name] > 1
        else name
        for i, name in enumerate(names)
    ]


def _over_one_column(
    head: list[Row],
    filled: list[Row],
    options: dict[int, list[str]],
    wanted: set[str],
    layout: RowPattern,
    name: str,
) -> Header:
    """Return the header of a table that has a single column.

    With no other column, a title above a heading looks like a heading above a spoilt value.
    """
    named = [k for k in options if wanted & set(map(plain_name, options[k]))]
    chosen = (named or list(options))[-1]
    stacked = chosen - 1 in options and filled[chosen - 1][0] + 1 == filled[chosen][0]
    if stacked and not named and not COMMENT.match(filled[chosen - 1][1][0]):
        number, row = filled[chosen]
        if any(_SPOILT.search(options[chosen][i]) for i in layout.numeric):
            chosen -= 1
        else:
            warn(name, f"took row {number} ({', '.join(row)!r}) for the header")
    below = filled[chosen][0] + 1
    if chosen + 1 < len(filled) and below < filled[chosen + 1][0] and not dict(head).get(below):
        warn(name, f"row {below} is empty, so the values start below it")
    return Header(layout, below, options[chosen], [options[chosen]])
