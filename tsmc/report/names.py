"""The names under which methods are shown: the study's `labels`."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from tsmc.analysis.results import Results
from tsmc.report.words import Wording
from tsmc.text import find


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
