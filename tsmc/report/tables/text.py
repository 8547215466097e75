"""The headings and entries of tables as text, for all the formats that people read."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from tsmc.measures.catalogue import family_of
from tsmc.report.tables.table import FinishedTable, Key, TableEntry
from tsmc.report.values.best import BOLD, ITALIC
from tsmc.report.wording.words import Words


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


def header_rows(table: FinishedTable, columns: Sequence[Key]) -> list[list[tuple[Words, int]]]:
    """Return the rows of headings above these columns. Each heading comes with its span."""
    rows = []

    def spans(depth: int) -> list[tuple[Key, int]]:
        return [(key, len(list(group))) for key, group in groupby(k[:depth] for k in columns)]

    for level, name in enumerate(table.column_names):
        row = [(table.wording.condition(name, key[-1]), n) for key, n in spans(level + 1)]
        measures = {key[level] for key in table.columns} if name == "measure" else set()
        families = set(map(family_of, measures))
        if len(measures) > 1 and len(families) == 1 and None not in families:
            # A family's name, such as "Quantile", is written once above its levels.
            rows.append([(Words(row[0][0].text.rpartition(" ")[0]), n) for _, n in spans(level)])
            row = [(Words(words.text.rpartition(" ")[2]), n) for words, n in row]
        rows.append(row)
    return rows or [[(Words("value"), 1)]]


def flat_headers(table: FinishedTable, between: str = " ") -> list[str]:
    """Return one heading for each column, in which the rows of headings are joined."""
    levels = (
        [words.text for words, span in level for _ in range(span)]
        for level in header_rows(table, table.columns)
    )
    return [between.join(filter(None, texts)) or "value" for texts in zip(*levels, strict=True)]


def stub_headers(table: FinishedTable) -> list[Words]:
    """Return the headings above the columns at the left, which name the rows."""
    return [table.wording.factor(name) for name in table.row_names]


def stubs(table: FinishedTable) -> list[list[Words]]:
    """Return each row's headings, left blank where they repeat those above."""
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


def entry_text(entry: TableEntry, bold: str = "{}", italic: str = "{}") -> str:
    """Write an entry with its MCSE and marks. `bold` and `italic` are formats for the best."""
    value = {BOLD: bold, ITALIC: italic}.get(entry.face, "{}").format(entry.text)
    return value + (f" ({entry.mcse_text})" if entry.mcse_text else "") + entry.marks


def caption_text(table: FinishedTable) -> str:
    return ", ".join(words.text for words in table.caption)
