"""A table as a paper would print it, before it is written in any format."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tsmc.report.values.footnotes import Footnote, paragraphs
from tsmc.report.wording.headings import Wording
from tsmc.report.wording.words import Words

#: A row or a column is named by a level of each of its factors. In a table with panels, a row's key
#: begins with its panel's number. In one with blocks, a column's begins with its block's.
Key = tuple[Any, ...]


@dataclass(frozen=True)
class Numeral:
    """A number as it is written in an entry."""

    text: str
    face: str = ""
    is_mcse: bool = False


@dataclass(frozen=True)
class TableEntry:
    """What stands at one row and column of a table: its numbers, and how they are written."""

    value: float = math.nan
    mcse: float = math.nan
    text: str = ""
    mcse_text: str = ""
    face: str = ""
    marks: str = ""
    failed: int = 0
    #: With the key `cell`, these are the entries of the single measures, and the filled pattern.
    by_measure: Mapping[str, "TableEntry"] = field(default_factory=dict)
    filled: tuple[str | Numeral, ...] = ()

    @property
    def pieces(self) -> tuple[str | Numeral, ...]:
        """The numbers and the plain text between them, without the marks."""
        if self.filled:
            return self.filled
        mcse = (" (", Numeral(self.mcse_text, is_mcse=True), ")") if self.mcse_text else ()
        return Numeral(self.text, self.face), *mcse


@dataclass(frozen=True)
class Block:
    """Some columns of a table, with their title and the factors across their top."""

    title: Words
    column_names: list[str]
    name: str = ""  # A CSV file calls it this.


@dataclass(frozen=True)
class FinishedTable:
    """A finished table, which can be written in any format."""

    name: str
    caption: list[Words]  # The parts are joined by commas.
    label: str  # for LaTeX's \ref
    row_names: list[str]
    column_names: list[str]  # With blocks, each has its own instead.
    rows: list[Key]
    columns: list[Key]
    entries: dict[tuple[Key, Key], TableEntry]  # by row and column
    footnotes: list[Footnote]
    partial: bool = False
    wording: Wording = field(default_factory=Wording)
    absent: dict[str, str] = field(default_factory=dict)  # why each missing measure is missing
    blocks: list[Block] = field(default_factory=list)
    panels: list[Words] = field(default_factory=list)  # their titles

    @property
    def notes(self) -> list[str]:
        """The footnotes, written as paragraphs."""
        return paragraphs(self.footnotes)

    def entry(self, row: Key, column: Key) -> TableEntry:
        """Return the entry at a row and column, which is blank if there is none."""
        return self.entries.get((row, column), TableEntry())

    def in_block(self, column: Key) -> tuple[Block, Key]:
        """Return a column's block, and its levels of that block's factors."""
        if self.blocks:
            return self.blocks[column[0]], column[1:]
        return Block(Words(""), self.column_names), column

    def in_panel(self, row: Key) -> tuple[int, Key]:
        """Return the number of a row's panel, and its levels of the factors `row_names`."""
        return (row[0], row[1:]) if self.panels else (0, row)
