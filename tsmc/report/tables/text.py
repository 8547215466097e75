"""Headings and cells as text, shared by the formats that people read."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from tsmc.measures.catalogue import family_of
from tsmc.report.tables.table import Key, Pivot, TableEntry
from tsmc.report.values.best import BOLD, ITALIC
from tsmc.report.wording.headings import Words


@dataclass(frozen=True)
class TextTable:
    """A table that is only text."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    notes: list[str]
    wordy: bool = False  # its rows hold sentences


def particulars(section: TextTable, row: Sequence[str]) -> str:
    """What follows the source, sentence, measure and verdict in a wordy row."""
    named = zip(section.headers[4:], row[4:], strict=True)
    return f"{row[2]}: " + "; ".join(f"{name} {text}" for name, text in named if text)


def header_rows(table: Pivot, columns: Sequence[Key]) -> list[list[tuple[Words, int]]]:
    """For each level of the columns, its headings and how many columns each spans."""
    rows = []

    def spans(depth: int) -> list[tuple[Key, int]]:
        return [(key, len(list(group))) for key, group in groupby(k[:depth] for k in columns)]

    for level, name in enumerate(table.column_names):
        row = [(table.wording.condition(name, key[-1]), n) for key, n in spans(level + 1)]
        measures = {key[level] for key in table.columns} if name == "measure" else set()
        families = set(map(family_of, measures))
        if len(measures) > 1 and len(families) == 1 and None not in families:
            # "Quantile" once, over its levels.
            rows.append([(Words(row[0][0].text.rpartition(" ")[0]), n) for _, n in spans(level)])
            row = [(Words(words.text.rpartition(" ")[2]), n) for words, n in row]
        rows.append(row)
    return rows or [[(Words("value"), 1)]]


def flat_headers(table: Pivot, between: str = " ") -> list[str]:
    levels = (
        [words.text for words, span in level for _ in range(span)]
        for level in header_rows(table, table.columns)
    )
    return [between.join(filter(None, texts)) or "value" for texts in zip(*levels, strict=True)]


def stub_headers(table: Pivot) -> list[Words]:
    return [table.wording.factor(name) for name in table.row_names]


def stubs(table: Pivot) -> list[list[Words]]:
    """Each row's headings, left blank where they repeat those above."""
    rows, previous = [], None
    for key in table.rows:
        rows.append(
            [
                Words("")
                if previous and key[: i + 1] == previous[: i + 1]
                else table.wording.value(name, key[i])
                for i, name in enumerate(table.row_names)
            ]
        )
        previous = key
    return rows


def cell_text(cell: TableEntry, bold: str = "{}", italic: str = "{}") -> str:
    value = {BOLD: bold, ITALIC: italic}.get(cell.face, "{}").format(cell.text)
    return value + (f" ({cell.mcse_text})" if cell.mcse_text else "") + cell.marks


def caption_text(table: Pivot) -> str:
    return ", ".join(words.text for words in table.caption)
