"""Headings: plain text, and a symbol for the names that have one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tsmc.analysis.summary.selection import shown
from tsmc.measures import catalogue

_GREEK = {
    "phi": "\N{GREEK SMALL LETTER PHI}",
    "alpha": "\N{GREEK SMALL LETTER ALPHA}",
    "beta": "\N{GREEK SMALL LETTER BETA}",
    "omega": "\N{GREEK SMALL LETTER OMEGA}",
    "theta": "\N{GREEK SMALL LETTER THETA}",
    "rho": "\N{GREEK SMALL LETTER RHO}",
    "mu": "\N{GREEK SMALL LETTER MU}",
}
_SUBSCRIPTS = {ord("0") + digit: 0x2080 + digit for digit in range(10)}
#: Columns whose values speak for themselves, without "name = " before them.
_SELF_EVIDENT = {"model", "innovations", "estimator", "label", "parameter", "measure", "scenario"}


@dataclass(frozen=True)
class Words:
    """`text` is never markup, whoever wrote it. `math` is LaTeX, and only ever made here."""

    text: str
    math: str | None = None


def symbol(name: str) -> Words:
    if name == "sample_size":
        return Words("n", "n")
    if name == "sigma2":
        return Words("\N{GREEK SMALL LETTER SIGMA}\N{SUPERSCRIPT TWO}", r"\sigma^2")
    if entry := re.fullmatch(r"phi([0-9]+)_([0-9]+)_([0-9]+)", name):
        lag, place = entry[1], f"[{entry[2]},{entry[3]}]"
        text = "\N{GREEK CAPITAL LETTER PHI}" + lag.translate(_SUBSCRIPTS) + place
        return Words(text, f"\\Phi_{{{lag}}}{place}")
    match = re.fullmatch(r"([a-z]+)([0-9]*)", name)
    if not match or not (match[1] in _GREEK or (match[1] == "c" and match[2])):
        return Words(name)
    letter, index = match.groups()
    math = (f"\\{letter}" if letter in _GREEK else letter) + (f"_{{{index}}}" if index else "")
    return Words(_GREEK.get(letter, letter) + index.translate(_SUBSCRIPTS), math)


@dataclass(frozen=True)
class Wording:
    """How one study's factors and their levels read."""

    names: Mapping[str, str] = field(default_factory=dict)  # by label or plugin
    method: str = "estimator"
    columns: Mapping[str, str] = field(default_factory=dict)  # those that go by a shorter name

    def factor(self, column: str) -> Words:
        return Words(self.method) if column == "label" else self._symbol(column)

    def _symbol(self, column: str) -> Words:
        return symbol(self.columns.get(column, column))

    def value(self, column: str, value: Any) -> Words:
        if column == "measure":
            return Words(catalogue.shown(value).title)
        if column == "parameter":
            return symbol(shown(value))
        text = shown(value)
        if column in ("label", "estimator"):
            text = self.names.get(text, text)
        return Words(text, text if re.fullmatch(r"-[0-9.]+", text) else None)

    def label(self, label: str) -> str:
        return self.value("label", label).text

    def condition(self, column: str, value: Any) -> Words:
        """`n = 100`, or just the value where that is clear."""
        words, name = self.value(column, value), self._symbol(column)
        if column in _SELF_EVIDENT or not words.text:
            return words
        plain_number = re.fullmatch(r"-?[0-9.]+", words.text)
        math = f"{name.math} = {words.text}" if name.math and plain_number else None
        return Words(f"{name.text} = {words.text}", math)

    def conditions(self, key: Mapping[str, Any]) -> list[Words]:
        return [words for pair in key.items() if (words := self.condition(*pair)).text]

    def renamed(self, text: str) -> str:
        """A sentence of tsmc's own, with the labels in it replaced."""
        if not self.names:
            return text
        labels = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True)))
        return re.sub(rf"(?<!\w)(?:{labels})(?![\w(])", lambda match: self.names[match[0]], text)


def in_sentence(measure: str) -> str:
    """A measure's title, with a small first letter unless it is all capitals."""
    title = catalogue.shown(measure).title
    return title if title[:2].isupper() else title[0].lower() + title[1:]


def file_stem(name: str, key: Mapping[str, Any], taken: set[str]) -> str:
    """A safe name for one part of a split table or figure, unlike any in `taken`."""
    parts = [re.sub(r"[^A-Za-z0-9.-]+", "_", shown(value)).strip("_.") for value in key.values()]
    stem = base = "-".join([name, *filter(None, parts)])[:120]
    while stem.casefold() in taken:
        stem = f"{base}-{len(taken)}" if stem == base else f"{stem}-"
    taken.add(stem.casefold())
    return stem
