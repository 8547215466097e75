"""How a LaTeX table is set so that it fits across a page, and where it is cut if it cannot.

The widths are estimates for Computer Modern, in points. The tests compile tables to check them.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, groupby, pairwise

from tsmc.report.tables.finished import FinishedTable, Key, Numeral, TableEntry
from tsmc.report.tables.text import header_rows, panels_of, stub_headers
from tsmc.report.values.best import BOLD, ITALIC
from tsmc.report.wording.words import Words

_LINE = 467.0  # This is just under 16.5 cm.
#: These are the widths of a digit.
_DIGIT = {"footnotesize": 4.25, "scriptsize": 3.99}
#: Other characters are so many digits wide. Any that is not listed counts as a capital letter.
_RELATIVE = {
    **dict.fromkeys("0123456789aego*$/", 1.0),
    **dict.fromkeys(".,:;il'![]", 0.57),
    **dict.fromkeys(" -fj", 0.68),
    **dict.fromkeys("()rstI_", 0.8),
    **dict.fromkeys("cz", 0.9),
    **dict.fromkeys("bdhknpquvxyJS", 1.12),
    **dict.fromkeys("mMW%", 1.85),
}
_CAPITAL, _MINUS, _MARK = 1.56, 1.56, 0.9
_MOST_SPACES = 40  # A heading is broken only at its first so many spaces.
_FACES = {BOLD: 1.16, ITALIC: 1.12}


@dataclass(frozen=True)
class Setting:
    """One way to set a table."""

    size: str = "footnotesize"
    padding: float = 4  # Each column has this many points at either side.
    wrapped: bool = False  # A long heading takes two or three lines.
    stacked: bool = False  # An MCSE, or the rest of a `cell`, stands below its number.
    #: These headings are wrapped in any case, as they would stretch the last column below them.
    overhanging: frozenset[Words] = frozenset()


#: The first of these with which the table fits is used.
_SETTINGS = (
    Setting(),
    Setting(padding=2.5),
    Setting(padding=2.5, wrapped=True),
    Setting(wrapped=True, stacked=True),
    Setting(padding=2.5, wrapped=True, stacked=True),
    Setting("scriptsize", 2, wrapped=True, stacked=True),
)


def fitted(table: FinishedTable) -> tuple[Setting, list[list[Key]]]:
    """Return how to set the table, and its columns in as few parts as fit the page."""
    for setting in _SETTINGS:
        width, overhanging = (ruler := _Ruler(table, setting)).measure(table.columns)
        if width <= ruler.room:
            return replace(setting, overhanging=overhanging), [table.columns]
    return _SETTINGS[0], _cut(table, _Ruler(table, _SETTINGS[0]))


def set_apart(columns: Sequence[Key], setting: Setting) -> list[Key]:
    """Return the columns that get a digit's space before them, to part groups in a tight table."""
    groups = [list(group) for _, group in groupby(columns, lambda key: key[:1])]
    return [group[0] for group in groups if setting.padding < 4 and len(groups) < len(columns)]


def heading_lines(heading: Words, span: int, setting: Setting) -> list[Words]:
    """Return a heading over so many columns as one line, or as two or three that are shorter."""
    text = heading.text
    spaces = [
        match.start() for match in re.finditer(r"(?<![=\N{MULTIPLICATION SIGN}]) (?!=)", text)
    ]
    long = heading in setting.overhanging or (setting.wrapped and len(text) > 7 * span)
    if not (long and spaces and heading.markup is None):
        return [heading]
    breaks = 2 if len(spaces) > 1 and len(text) > 18 * span else 1
    ways = (
        [text[start + 1 : end] for start, end in pairwise((-1, *at, len(text)))]
        for at in combinations(spaces[:_MOST_SPACES], breaks)
    )
    return list(map(Words, min(ways, key=lambda lines: max(map(len, lines)))))


def entry_lines(entry: TableEntry, setting: Setting) -> list[Sequence[str | Numeral]]:
    """Return the pieces of an entry as one line, or as two if the setting stacks them."""
    pieces = entry.pieces
    for i, piece in enumerate(pieces if setting.stacked else ()):
        if i and isinstance(piece, str) and " " in piece:
            before, _, after = piece.partition(" ")
            return [(*pieces[:i], before), (after, *pieces[i + 1 :])]
    return [pieces]


def _digits(text: str) -> float:
    """Estimate the width of some text, in widths of a digit."""
    return sum(_RELATIVE.get(character, _CAPITAL) for character in text)


def _words(words: Words) -> float:
    signs = words.text.count("-") if words.markup else 0  # They may be minus signs.
    return _digits(words.text) + signs * (_MINUS - _RELATIVE["-"])


def _piece(piece: str | Numeral) -> float:
    if isinstance(piece, str):
        return _digits(piece)
    power = 2 * bool(re.search(r"\de[-+]", piece.text))
    return (_words(Words(piece.text, "math")) + power) * _FACES.get(piece.face, 1)


class _Ruler:
    """A measure of the width that some of a table's columns take in one setting."""

    def __init__(self, table: FinishedTable, setting: Setting) -> None:
        self.table, self.setting = table, setting
        self.gap = 2 * setting.padding / _DIGIT[setting.size]
        stubs = [stub_headers(table), *(stub for panel in panels_of(table) for stub in panel.stubs)]
        left = sum(max(map(_words, column)) + self.gap for column in zip(*stubs, strict=True))
        self.room = _LINE / _DIGIT[setting.size] - left
        self.widest = dict.fromkeys(table.columns, 0.0)
        for (_, key), entry in table.entries.items():
            first, *rest = (sum(map(_piece, line)) for line in entry_lines(entry, setting))
            marks = _MARK * len(entry.marks) if len(entry.marks) > 1 else 0
            self.widest[key] = max(self.widest[key], first + marks, *rest)

    def fits(self, columns: Sequence[Key]) -> bool:
        return self.measure(columns)[0] <= self.room

    def measure(self, columns: Sequence[Key]) -> tuple[float, frozenset[Words]]:
        """Return the width of these columns, and the headings that stretch several of them."""
        apart, overhanging = set_apart(columns, self.setting), set()
        widths = [self.widest[key] + self.gap + (key in apart) for key in columns]
        for level in reversed(header_rows(self.table, columns)):
            at = 0
            for heading, span in level:
                needed = max(map(_words, heading_lines(heading, span, self.setting))) + self.gap
                excess = max(needed - sum(widths[at : at + span]), 0)
                if span > 1 and excess > 3:
                    overhanging.add(heading)
                widths[at + span - 1] += excess
                at += span
        return sum(widths), frozenset(overhanging)


def _cut(table: FinishedTable, ruler: _Ruler) -> list[list[Key]]:
    """Divide the columns into parts that fit. Those under one heading stay together if they fit."""

    def units(keys: list[Key], depth: int) -> list[list[Key]]:
        if len(keys) == 1 or ruler.fits(keys):
            return [keys]
        groups = (list(group) for _, group in groupby(keys, lambda key: key[:depth]))
        return [unit for group in groups for unit in units(group, depth + 1)]

    parts: list[list[Key]] = [[]]
    for unit in units(table.columns, 1):
        if parts[-1] and not ruler.fits(parts[-1] + unit):
            parts.append([])
        parts[-1] += unit
    return parts
