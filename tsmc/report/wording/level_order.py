"""The order in which a factor's levels are shown."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import scalar
from tsmc.text import spell


def numbered(parameter: Any) -> tuple[str, int] | None:
    """Split a name such as `h12` into `h` and 12. Return None if it ends in no number."""
    match = re.fullmatch(r"(.*\D)(\d+)", spell(parameter), re.ASCII)
    return (match[1], int(match[2])) if match else None


def common_stem(parameters: pd.Series) -> str | None:
    """Return the stem that all the names share, such as the `h` of `h1` and `h4`, if any."""
    stems = {parts and parts[0] for parts in map(numbered, parameters.unique())}
    return stems.pop() if len(stems) == 1 else None


def levels(results: Results, frame: pd.DataFrame, name: str) -> list[Any]:
    """Return a factor's levels in the order in which they are shown.

    Numbers are ordered by size. Other levels keep the study's order, except that `phi2` follows
    `phi1`.
    """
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
