"""The headings and entries of tables as text, for all the formats that people read."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from tsmc.measures.catalogue import family_of
from tsmc.report.tables.finished import FinishedTable, Key, TableEntry
from tsmc.report.values.best import BOLD, ITALIC
from tsmc.report.wording.headings import Wording
from tsmc.report.wording.words import Words

#: From this many numbers across the top, their factor's name is written only once.
_MANY_LEVELS = 4
#: These are the headings in one row above the columns, each with the number of columns it spans.
HeaderRow = list[tuple[Words, int]]


class Panel(NamedTuple):
    """Some rows of a table under one title, each with its headings at the left."""

    title: Words
    rows: list[Key]
    stubs: list[list[Words]]


@dataclass(frozen=True)
class TextTable:
    """A table whose entries are already text, such as one of verdicts."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    notes: list[str]
    wordy: bool = False  # Its rows hold sentences, so they are written as paragraphs.


def particulars(section: TextTable, row: Sequence[str]) -> str:
    """Return the sentences that follow the source, subject, measure and verdict in a wordy row."""
    return " ".join(filter(None, row[4:]))


def header_rows(
    table: FinishedTable, columns: Sequence[Key], flat: bool = False
) -> list[HeaderRow]:
    """Return the rows of headings above these columns. Each heading comes with its span.

    `flat` says that the format has no spans, so that each column repeats the headings above it.
    """
    stacks = []
    for _, group in groupby(columns, lambda key: key[0] if table.blocks else 0):
        keys = list(group)
        stacks.append((_block_header(table, keys, flat), len(keys)))
    depth = max(1, *(len(rows) for rows, _ in stacks))
    padded = [[[(Words(""), width)]] * (depth - len(rows)) + rows for rows, width in stacks]
    return [[heading for rows in padded for heading in rows[i]] for i in range(depth)]


def _block_header(table: FinishedTable, columns: list[Key], flat: bool) -> list[HeaderRow]:
    """Return the rows of headings above some columns of one block."""
    block, wording = table.in_block(columns[0])[0], table.wording
    keys = [table.in_block(key)[1] for key in columns]
    every = [levels for owner, levels in map(table.in_block, table.columns) if owner == block]
    rows = [[(block.title, len(keys))]] if block.title.text else []

    def spans(depth: int) -> list[tuple[Key, int]]:
        return [(key, len(list(group))) for key, group in groupby(k[:depth] for k in keys)]

    for depth, name in enumerate(block.column_names):
        levels = list(dict.fromkeys(key[depth] for key in every))
        innermost = depth == len(block.column_names) - 1
        above, below = Words(""), {level: wording.condition(name, level) for level in levels}
        if name == "measure":
            above, below = _under_family(below)
        elif innermost and not flat and _name_is_said_once(wording, name, levels):
            above, below = (
                wording.factor(name),
                {each: wording.value(name, each) for each in levels},
            )
        if above.text:
            rows.append([(above, span) for _, span in spans(depth)])
        rows.append([(below[key[-1]], span) for key, span in spans(depth + 1)])
    return rows


def _under_family(headings: dict[Any, Words]) -> tuple[Words, dict[Any, Words]]:
    """Write a family's name, such as "Quantile", once above its levels. Leave other measures."""
    families = set(map(family_of, headings))
    parts = {name: words.text.rpartition(" ") for name, words in headings.items()}
    stems = {stem for stem, _, _ in parts.values()}
    plain = all(words.markup is None for words in headings.values())
    if len(headings) > 1 and len(families) == len(stems) == 1 and None not in families and plain:
        return Words(stems.pop()), {name: Words(level) for name, (_, _, level) in parts.items()}
    return Words(""), headings


def _name_is_said_once(wording: Wording, name: str, levels: list[Any]) -> bool:
    """Tell whether a factor's name stands above its levels, in place of "name = " before each."""
    if not all(wording.needs_name(name, level) for level in levels):
        return False
    return len(levels) >= (2 if isinstance(levels[0], str) else _MANY_LEVELS)


def flat_headers(table: FinishedTable, between: str = " ") -> list[str]:
    """Return one heading for each column, in which the rows of headings are joined."""
    levels = (
        [words.text for words, span in level for _ in range(span)]
        for level in header_rows(table, table.columns, flat=True)
    )
    return [between.join(filter(None, texts)) for texts in zip(*levels, strict=True)]


def stub_headers(table: FinishedTable) -> list[Words]:
    """Return the one or more headings above the columns at the left, which name the rows."""
    return [table.wording.factor(name) for name in table.row_names] or [Words("")]


def panels_of(table: FinishedTable) -> list[Panel]:
    """Return the table's rows, by panel. A table without panels is one that has no title.

    A panel of one row that no factor names, such as an average, has its title in that row.
    """
    panels = []
    for number, group in groupby(table.rows, lambda row: table.in_panel(row)[0]):
        rows, title = list(group), table.panels[number] if table.panels else Words("")
        stubs = _stubs(table, [table.in_panel(row)[1] for row in rows])
        if len(rows) == 1 and not any(words.text for words in stubs[0]):
            stubs[0][0], title = title, Words("")
        panels.append(Panel(title, rows, stubs))
    return panels


def _stubs(table: FinishedTable, keys: list[Key]) -> list[list[Words]]:
    """Return each row's headings, left blank where they repeat those above."""
    rows, previous = [], None
    for key in keys:
        stub = [
            Words("")
            if key[i] is None or (previous and key[: i + 1] == previous[: i + 1])
            else table.wording.value(name, key[i])
            for i, name in enumerate(table.row_names)
        ]
        rows.append(stub or [Words("")])
        previous = key
    return rows


def entry_text(entry: TableEntry, bold: str = "{}", italic: str = "{}") -> str:
    """Write an entry with its MCSE and marks. `bold` and `italic` are formats for the best."""
    forms = {BOLD: bold, ITALIC: italic}
    texts = (
        piece if isinstance(piece, str) else forms.get(piece.face, "{}").format(piece.text)
        for piece in entry.pieces
    )
    return "".join(texts) + entry.marks


def caption_text(table: FinishedTable) -> str:
    return ", ".join(words.text for words in table.caption)
