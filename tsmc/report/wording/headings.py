"""What a reader sees for a study's factors, levels and methods.

A parameter such as `phi1` becomes a symbol, and a method takes its name from the study's `labels`.
`wording_of` gathers all of that for one study.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tsmc.analysis.comparison.naming import Naming
from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import shown
from tsmc.measures import catalogue
from tsmc.text import find, spell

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
#: The levels of these columns are clear without "name = " before them.
_SELF_EVIDENT = {"model", "innovations", "estimator", "label", "parameter", "measure", "scenario"}


@dataclass(frozen=True)
class Words:
    """A heading as plain text, and as LaTeX mathematics if it has such a form.

    `text` is never treated as markup, whoever wrote it. `math` is only ever made in this module.
    """

    text: str
    math: str | None = None


def symbol(name: str) -> Words:
    """Return the symbol for a name such as `phi1` or `sample_size`, or else the name itself."""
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
class Wording(Naming):
    """The words for one study's factors and their levels."""

    names: Mapping[str, str] = field(default_factory=dict)  # by label or by plugin
    method: str = "estimator"  # This is what the study's methods are called as a group.
    columns: Mapping[str, str] = field(default_factory=dict)  # Some columns get another name.

    def factor(self, column: str) -> Words:
        """Return the heading of a factor."""
        if column == "label" and column not in self.columns:
            return Words(self.method)
        return self._symbol(column)

    def telling_apart(self, factors: Iterable[str]) -> "Wording":
        """Return a wording in which those factors that share a heading go by their columns."""
        headings = {column: self.factor(column).text for column in factors}
        uses = Counter(headings.values())
        shared = {column: column for column, heading in headings.items() if uses[heading] > 1}
        if "sample_size" in shared:
            shared["sample_size"] = "sample size"
        return replace(self, columns={**self.columns, **shared})

    def _symbol(self, column: str) -> Words:
        return symbol(self.columns.get(column, column))

    def value(self, column: str, value: Any) -> Words:
        """Return the words for one level of a factor."""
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

    def factor_text(self, factor: str) -> str:
        return self.factor(factor).text

    def level_text(self, factor: str, level: Any) -> str:
        return self.value(factor, level).text

    def cell_text(self, levels: Mapping[str, Any]) -> str:
        # A published row may name its cell with a list or an interval, and not only a level.
        written = {factor: spell(level) for factor, level in levels.items()}
        return ", ".join(words.text for words in self.conditions(written))

    def condition(self, column: str, value: Any) -> Words:
        """Return words such as `n = 100`, or just the level where that is clear."""
        words, name = self.value(column, value), self._symbol(column)
        if column in _SELF_EVIDENT or not words.text:
            return words
        plain_number = re.fullmatch(r"-?[0-9.]+", words.text)
        math = f"{name.math} = {words.text}" if name.math and plain_number else None
        return Words(f"{name.text} = {words.text}", math)

    def conditions(self, key: Mapping[str, Any]) -> list[Words]:
        return [words for pair in key.items() if (words := self.condition(*pair)).text]

    def renamed(self, text: str) -> str:
        """Replace the labels in one of tsmc's own sentences by the names that the study gives."""
        if not self.names:
            return text
        labels = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True)))
        return re.sub(rf"(?<!\w)(?:{labels})(?![\w(])", lambda match: self.names[match[0]], text)


def wording_of(results: Results) -> Wording:
    """Return the words for the factors and methods of these results."""
    kind, *others = set(kinds(results).values())
    wording = Wording(_shown_names(results), "method" if others else kind, _bare_options(results))
    manifest = results.manifest
    factors = [*manifest.scenario_columns, *manifest.option_columns, *results.law_factors]
    # Even a table without the study's own factor `n` must not give that name to the sample size.
    return wording.telling_apart(name for name in factors if name in ("n", "sample_size"))


def _bare_options(results: Results) -> dict[str, str]:
    """Return the options' shorter names.

    The column `estimator_trend` is just `trend` if the model's parameter of that name never varies.
    """
    manifest = results.manifest
    bare = {column: column.removeprefix("estimator_") for column in manifest.option_columns}
    return {
        column: name
        for column, name in bare.items()
        if name in manifest.scenario_columns
        and name not in ("model", "innovations", "sample_size")
        and not results.places.varying([name])
    }


def _shown_names(results: Results) -> dict[str, str]:
    """Return the names from the study's `labels`, by label and by plugin.

    Labels that would share a name keep their options after it.
    """
    given = results.study.labels
    if not given:
        return {}
    places = results.places
    names: dict[str, str] = {}
    labels_of = {
        key: places.levels("label", places.matches("label", key) | places.matches("estimator", key))
        for key in given
    }
    # A key that fits few labels comes last, so that it overrides one for a whole plugin.
    for key in sorted(given, key=lambda key: -len(labels_of[key])):
        names |= {str(label): given[key] for label in labels_of[key]}
    plugins = dict(results.summary[["label", "estimator"]].drop_duplicates().to_numpy())
    taken = Counter(names.get(label, label) for label in plugins)
    for label, name in names.items():
        if taken[name] > 1 and (rest := _options(label, plugins[label])):
            names[label] = f"{name} ({rest})"
    by_plugin = {
        plugin: given[written] for plugin in plugins.values() if (written := find(plugin, given))
    }
    return by_plugin | names


def _options(label: str, plugin: str) -> str:
    """Return the options in a label's brackets, or the whole label if the user wrote it."""
    inside = re.fullmatch(rf"{re.escape(plugin)}(?:\((.*)\))?", label)
    return label if inside is None else inside[1] or ""


def kinds(results: Results) -> dict[str, str]:
    """Return the kind of each label: estimator, test or forecaster."""
    if design := results.manifest.design:
        return {variant.label: variant.kind for variant in design.variants}
    return dict.fromkeys(results.summary["label"].unique(), "estimator")


def as_labels(results: Results, wanted: Iterable[Any]) -> list[Any]:
    """Turn names from the study's `labels` back into labels, so that they can select rows.

    A name that already selects something is left as it is.
    """
    labels = {name: label for label, name in _shown_names(results).items()}
    return [
        labels[each] if each in labels and not results.places.matches("label", each).any() else each
        for each in wanted
    ]


def file_stem(name: str, key: Mapping[str, Any], taken: set[str]) -> str:
    """Return a safe file name for one part of a split table or figure, and add it to `taken`."""
    parts = [re.sub(r"[^A-Za-z0-9.-]+", "_", shown(value)).strip("_.") for value in key.values()]
    stem = base = "-".join([name, *filter(None, parts)])[:120]
    while stem.casefold() in taken:
        stem = f"{base}-{len(taken)}" if stem == base else f"{stem}-"
    taken.add(stem.casefold())
    return stem
