"""What a reader sees for a study's factors, levels and methods.

A parameter such as `phi1` becomes a symbol, unless the study's `labels` give it another name.
`wording_of` gathers all of that for one study.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from tsmc.analysis.comparison.naming import Naming, in_sentence
from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import shown, split_list
from tsmc.errors import InputError
from tsmc.measures import catalogue
from tsmc.report.wording.words import Words, phrase
from tsmc.study.schema.labels import Labels, Nameable, Named
from tsmc.text import find, parse_scalar, spell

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
#: Under a factor with one of these names, a word such as `adalasso` is clear too.
_KIND_OF = {"method", "type", "kind", "variant", "version", "procedure", "test", "design", "dgp"}
_VAGUE_LEVELS = {"none", "auto", "default", "all", "both"}
_YES_OR_NO = {"true": ("yes", "with "), "false": ("no", "without ")}
_THE_FACTOR: Any = object()


def symbol(name: str) -> Words:
    """Return the symbol for a name such as `phi1` or `sample_size`, or else the name itself."""
    if name == "sample_size":
        return Words("n", "$n$")
    if name == "sigma2":
        return Words("\N{GREEK SMALL LETTER SIGMA}\N{SUPERSCRIPT TWO}", r"$\sigma^2$")
    if entry := re.fullmatch(r"phi([0-9]+)_([0-9]+)_([0-9]+)", name):
        lag, place = entry[1], f"[{entry[2]},{entry[3]}]"
        text = "\N{GREEK CAPITAL LETTER PHI}" + lag.translate(_SUBSCRIPTS) + place
        return Words(text, f"$\\Phi_{{{lag}}}{place}$")
    match = re.fullmatch(r"([a-z]+)([0-9]*)", name)
    if not match or not (match[1] in _GREEK or (match[1] == "c" and match[2])):
        return Words(name)
    letter, index = match.groups()
    math = (f"\\{letter}" if letter in _GREEK else letter) + (f"_{{{index}}}" if index else "")
    return Words(_GREEK.get(letter, letter) + index.translate(_SUBSCRIPTS), f"${math}$")


@dataclass(frozen=True)
class Wording(Naming):
    """The words for one study's factors and their levels."""

    #: These are the headings that `labels` give to factors and levels, which include measures.
    given: Mapping[Named, Words] = field(default_factory=dict)
    method: str = "estimator"  # This is what the study's methods are called as a group.
    columns: Mapping[str, str] = field(default_factory=dict)  # Some columns get another name.
    of_scenarios: Sequence[str] = ()  # A scenario's name is made of these factors.

    @cached_property
    def names(self) -> dict[str, str]:
        """The name of each method that `labels` rename, by its label."""
        return {
            level: words.text
            for (factor, level), words in self.given.items()
            if factor == "label" and level is not None
        }

    def text(self, factor: str, level: Any = _THE_FACTOR) -> str:
        """Return the plain text for a factor, or for one of its levels.

        A measure is a level of `measure`, a value of `parameter`, and a method of `label`.
        """
        return (self.factor(factor) if level is _THE_FACTOR else self.value(factor, level)).text

    def factor(self, column: str) -> Words:
        """Return the heading of a factor."""
        if Named(column) in self.given:
            return self.given[Named(column)]
        if column == "label" and column not in self.columns:
            return Words(self.method)
        return symbol(self.columns.get(column, column))

    def as_typed(self, column: str) -> str:
        """Return a factor's label if it has one, or else the name that flags know it by."""
        return (
            self.text(column) if Named(column) in self.given else self.columns.get(column, column)
        )

    def telling_apart(self, factors: Iterable[str]) -> "Wording":
        """Return a wording in which those factors that share a heading go by their columns."""
        headings = {column: self.factor(column).text for column in factors}
        uses = Counter(headings.values())
        shared = {column: column for column, heading in headings.items() if uses[heading] > 1}
        if "sample_size" in shared:
            shared["sample_size"] = "sample size"
        return replace(self, columns={**self.columns, **shared})

    def is_renamed(self, column: str, value: Any) -> bool:
        """Tell whether `labels` give this level a heading of its own."""
        return Named(column, shown(value)) in self.given

    def value(self, column: str, value: Any) -> Words:
        """Return the words for one level of a factor."""
        text = shown(value)
        if self.is_renamed(column, value):
            return self.given[Named(column, text)]
        if column == "measure":
            return self._measure(text)
        if column == "parameter":
            return symbol(text)
        if column == "estimator":
            return self.value("label", value)
        if column == "scenario":
            return self._scenario(text)
        if text in _YES_OR_NO and column not in _SELF_EVIDENT:
            return Words(_YES_OR_NO[text][0])
        return Words(text, f"${text}$" if re.fullmatch(r"-[0-9.]+", text) else None)

    def _measure(self, name: str) -> Words:
        """Return a measure's title. A family's label stands in place of the family's title."""
        title, family = catalogue.shown(name).title, catalogue.family_of(name)
        if family and (label := self.given.get(Named("measure", family))):
            stem = catalogue.FAMILIES[family].title
            rest = title[len(stem) :] if title.startswith(stem) else f" {title.split()[-1]}"
            return phrase(label, rest)
        return Words(title)

    def measure_in_sentence(self, name: str) -> str:
        """Return the name that a measure has after "the"."""
        renamed = (text := self.text("measure", name)) != catalogue.shown(name).title
        return text if renamed and text else in_sentence(name)

    def _scenario(self, name: str) -> Words:
        """Reword a scenario's name, such as `phi1=0.5, normal`, one part at a time."""

        def reworded(part: str) -> Words:
            factor, equals, level = part.partition("=")
            if equals and factor in self.of_scenarios:
                return self.condition(factor, level)
            owners = (each for each in ("model", "innovations") if self.is_renamed(each, part))
            return self.value(owner, part) if (owner := next(owners, None)) else Words(part)

        try:
            parts = split_list(name)
        except InputError:  # The user's own name for it has a stray quotation mark.
            return Words(name)
        if ", ".join(parts) != name:
            return Words(name)
        return phrase(*map(reworded, parts), between=", ")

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

    def needs_name(self, column: str, value: Any) -> bool:
        """Tell whether a level is clear only with its factor's name, as in `n = 100`."""
        text = shown(value)
        if column in _SELF_EVIDENT or self.is_renamed(column, value) or text in _YES_OR_NO:
            return False
        is_word = isinstance(parse_scalar(text), str) and text not in _VAGUE_LEVELS
        return bool(text and self.text(column)) and not (is_word and self.text(column) in _KIND_OF)

    def condition(self, column: str, value: Any) -> Words:
        """Return words such as `n = 100`, or just the level where that is clear."""
        words, name = self.value(column, value), self.factor(column)
        if not self.needs_name(column, value):
            switch = shown(value) in _YES_OR_NO and words.text == _YES_OR_NO[shown(value)][0]
            named = switch and name.text and not self.is_renamed(column, value)
            return phrase(_YES_OR_NO[shown(value)][1], name) if named else words
        math = re.fullmatch(r"\$([^$]*)\$|\{\$([^$]*)\$\}", name.latex) if name.markup else None
        if math and re.fullmatch(r"-?[0-9.]+", words.text):
            return Words(f"{name.text} = {words.text}", f"${math[1] or math[2]} = {words.text}$")
        return phrase(name, " = ", words)

    def conditions(self, key: Mapping[str, Any]) -> list[Words]:
        return [words for pair in key.items() if (words := self.condition(*pair)).text]

    def renamed(self, text: str) -> str:
        """Replace the labels in one of tsmc's own sentences by the names that the study gives."""
        if not self.names:
            return text
        labels = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True)))
        return re.sub(rf"(?<!\w)(?:{labels})(?![\w(])", lambda match: self.names[match[0]], text)


def wording_of(results: Results, labels: Labels | None = None) -> Wording:
    """Return the words for the factors, levels and measures of these results.

    `labels` are those of one table, and take precedence over the study's. InputError is raised if
    one of them names nothing.
    """
    kind, *others = set(kinds(results).values())
    manifest, given = results.manifest, _given(results, results.study.labels)
    given |= _given(results, labels or {}, strict=True)
    method = "method" if others else kind
    wording = Wording(given, method, _bare_options(results), manifest.scenario_columns)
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


def _given(results: Results, labels: Labels, strict: bool = False) -> dict[Named, Words]:
    """Return the headings that these labels give.

    An earlier release may have stored a label that names nothing, which is passed over unless
    `strict` is set. Methods that would share a name keep their options after it.
    """
    if not labels:
        return {}
    places, manifest = results.places, results.manifest
    factors = [*results.factors, "estimator", *manifest.option_columns, *results.law_factors]
    levels = {name: places.coded(name)[1] for name in (*factors, "scenario")}
    nameable = Nameable(levels, places.methods, "forecaster" in kinds(results).values())
    named: dict[str, list[Named]] = {}
    for key in labels:
        try:
            named[key] = nameable.named_by(key)
        except ValueError as error:
            if strict:
                raise InputError(f"labels: {error}") from None
    # A key that names few things comes last, so that it overrides one for a whole plugin.
    keys = sorted(named, key=lambda key: -len(named[key]))
    given = {each: Words.of(labels[key]) for key in keys for each in named[key]}
    plugins = {str(method["label"]): str(method["estimator"]) for method in places.methods}
    taken = Counter(given.get(Named("label", label), Words(label)).text for label in plugins)
    for label, plugin in plugins.items():
        words = given.get(Named("label", label))
        if words and taken[words.text] > 1 and (rest := _options(label, plugin)):
            given[Named("label", label)] = phrase(words, f" ({rest})")
    # `over` can leave a method with its plugin's name as its label.
    for plugin in plugins.values():
        if written := find(plugin, labels):
            given.setdefault(Named("label", plugin), Words.of(labels[written]))
    return given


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
    labels = {name: label for label, name in wording_of(results).names.items()}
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
