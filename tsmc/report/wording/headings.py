"""The words for a study's factors, levels and methods, under the names in its `labels`."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import shown
from tsmc.measures import catalogue
from tsmc.text import find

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


def kinds(results: Results) -> dict[str, str]:
    """Of each label: estimator, test or forecaster."""
    if design := results.manifest.design:
        return {variant.label: variant.kind for variant in design.variants}
    return dict.fromkeys(results.summary["label"].unique(), "estimator")


def wording_of(results: Results) -> Wording:
    kind, *others = set(kinds(results).values())
    return Wording(_shown_names(results), "method" if others else kind, _bare_options(results))


def _bare_options(results: Results) -> dict[str, str]:
    """`estimator_trend` is just `trend` while the model's parameter of that name stays the same."""
    manifest = results.manifest
    bare = {column: column.removeprefix("estimator_") for column in manifest.option_columns}
    return {
        column: name
        for column, name in bare.items()
        if name in manifest.scenario_columns and not results.places.varying([name])
    }


def _shown_names(results: Results) -> dict[str, str]:
    """By label and by plugin. Labels that would share a name keep their options after it."""
    given = results.study.labels
    if not given:
        return {}
    places = results.places
    names: dict[str, str] = {}
    hits = [
        (
            places.levels("label", places.matches("label", key) | places.matches("estimator", key)),
            key,
        )
        for key in given
    ]
    # A key that fits few labels comes last, so that it overrides one for a whole plugin.
    for labels, key in sorted(hits, key=lambda hit: -len(hit[0])):
        names |= {str(label): given[key] for label in labels}
    plugins = dict(results.summary[["label", "estimator"]].drop_duplicates().to_numpy())
    taken = Counter(names.get(label, label) for label in plugins)
    for label, name in names.items():
        if taken[name] > 1 and (rest := _options(label, plugins[label])):
            names[label] = f"{name} ({rest})"
    by_plugin = {each: given[own] for each in plugins.values() if (own := find(each, given))}
    return by_plugin | names


def _options(label: str, plugin: str) -> str:
    inside = re.fullmatch(rf"{re.escape(plugin)}(?:\((.*)\))?", label)
    return label if inside is None else inside[1] or ""


def as_labels(results: Results, wanted: Iterable[Any]) -> list[Any]:
    """A name that is shown selects too, unless it means something already."""
    labels = {name: label for label, name in _shown_names(results).items()}
    return [
        labels[each] if each in labels and not results.places.matches("label", each).any() else each
        for each in wanted
    ]
