"""The order in which a factor's levels are shown."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import Factors, scalar
from tsmc.measures.catalogue import FAMILIES
from tsmc.report.wording.headings import as_labels
from tsmc.study.schema.where import nothing_named
from tsmc.text import find, spell


def numbered(parameter: Any) -> tuple[str, int] | None:
    """Split a name such as `h12` into `h` and 12. Return None if it ends in no number."""
    match = re.fullmatch(r"(.*\D)(\d+)", spell(parameter), re.ASCII)
    return (match[1], int(match[2])) if match else None


def common_stem(parameters: pd.Series) -> str | None:
    """Return the stem that all the names share, such as the `h` of `h1` and `h4`, if any."""
    stems = {parts and parts[0] for parts in map(numbered, parameters.unique())}
    return stems.pop() if len(stems) == 1 else None


def with_order(
    results: Results, long: pd.DataFrame, order: Mapping[str, list[Any]]
) -> pd.DataFrame:
    """Mark values in long form with the key `order`, by columns. `levels` then follows it."""
    factors = Factors(long)
    for name, wanted in order.items():
        place = np.full(len(long), len(wanted))
        for i, item in reversed(list(enumerate(wanted))):
            items = _standing_for(results, name, item)
            place[hit := factors.matches(name, items)] = i
            if not (
                hit.any()
                or (name in results.labelled and results.places.matches(name, items).any())
            ):
                why = nothing_named(name, item, factors.levels(name))
                logging.getLogger("tsmc").warning("`order` passes over a level: %s", why)
        long = long.assign(**{f"_order {name}": place})
    return long


def _standing_for(results: Results, name: str, item: Any) -> list[Any]:
    """Return the levels that an item means, as it may be a method's new name or a family."""
    if name in ("label", "estimator"):
        return as_labels(results, [item])
    family = find(spell(item), FAMILIES) if name == "measure" else None
    return results.measures([family]) if family else [item]


def levels(results: Results, frame: pd.DataFrame, name: str) -> list[Any]:
    """Return a factor's levels in the order in which they are shown.

    Those that `with_order` marked come first. Then numbers are ordered by size, and other levels
    keep the study's order, except that `phi2` follows `phi1`.
    """
    usual = _usual_levels(results, frame, name)
    if (marks := f"_order {name}") not in frame:
        return usual
    first = frame.sort_values(marks).drop_duplicates(name)
    place = dict(zip(map(scalar, first[name]), first[marks].fillna(math.inf), strict=True))
    return sorted(usual, key=place.__getitem__)


def _usual_levels(results: Results, frame: pd.DataFrame, name: str) -> list[Any]:
    column = frame.sort_values("_nth")[name] if name == "measure" else frame[name]
    values = [scalar(value) for value in column.unique()]
    if column.dtype.kind in "iuf":
        return sorted(values, key=lambda value: -math.inf if value is None else value)
    design = results.manifest.design
    written = design.levels.get(name, []) if design else []
    if name in results.labelled:
        written = [*written, *results.places.coded(name)[1]]
    known = list(dict.fromkeys(map(spell, [*written, *values])))
    parts = {text: (name == "parameter" and numbered(text)) or (text, -1) for text in known}
    stems = {stem: i for i, stem in enumerate(dict.fromkeys(stem for stem, _ in parts.values()))}
    return sorted(values, key=lambda value: (stems[parts[spell(value)][0]], parts[spell(value)][1]))


def ranks(results: Results, frame: pd.DataFrame, name: str) -> Any:
    """Return each row's position among the ordered levels of a factor."""
    place = {value: i for i, value in enumerate(levels(results, frame, name))}
    codes, values = pd.factorize(frame[name], use_na_sentinel=False)
    return np.array([place[scalar(value)] for value in values])[codes]


def in_order(results: Results, frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Sort the rows by these factors, with the first factor outermost."""
    keys = [ranks(results, frame, name) for name in reversed(names)]
    return frame.iloc[np.lexsort(keys)] if keys else frame
