"""Picking rows of a summary by the values of their factors."""

import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from tsmc.errors import InputError
from tsmc.store.manifest import Manifest
from tsmc.study.schema.display_keys import Display
from tsmc.study.schema.validation import listed
from tsmc.study.schema.where import (
    BOUND_TESTS,
    NEVER_AN_OPTION,
    column_meant,
    labels_named,
    levels_named,
    nothing_named,
    scenarios_labelled,
)
from tsmc.text import Scalar, find, parse_scalar, spell, unknown

_Spec = TypeVar("_Spec", bound=Display)
_METHOD = ("estimator", "label")


def column_name(frame: pd.DataFrame, name: str) -> str:
    if found := find(name, frame.columns):
        return found
    raise InputError(unknown("column", name, frame.columns))


def scalar(value: Any) -> Scalar:
    """Return an element of a frame as a plain Python value, with None for a missing one."""
    return None if pd.isna(value) else value.item() if isinstance(value, np.generic) else value


def shown(value: Any) -> str:
    return "" if pd.isna(value) else spell(scalar(value))


class Factors:
    """A frame's columns as codes, so that choosing its rows many times over is quick."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame, self.names = frame, list(frame.columns)
        self._coded: dict[str, tuple[Any, list[Scalar]]] = {}

    def column(self, text: str) -> str:
        return text if text in self.names else column_name(self.frame, text)

    def name(self, text: str) -> str:
        """Return the column of the factor that a user wants to lay out, reduce or follow.

        An option or a law's parameter has a prefix if the model has a parameter of its name. The
        bare name means the prefixed column if that varies and the model's parameter does not.
        """
        name = self.column(text)
        prefixed = (f"{owner}_{name}" for owner in ("estimator", "innovations"))
        namesakes = self.varying(each for each in prefixed if each in self.names)
        if len(namesakes) != 1 or name in NEVER_AN_OPTION or self.varying([name]):
            return name
        return namesakes[0]

    def as_meant(self, spec: _Spec) -> _Spec:
        """Return a table or figure in which each bare name is replaced as `name` describes.

        A name stays if the table or figure also names the prefixed column.
        """
        written = [name for _, name in spec.placed] + [*spec.over, *spec.order]
        meant = {text: self.name(text) for text in written if find(text, self.names)}
        return spec.renamed({text: name for text, name in meant.items() if not find(name, written)})

    def coded(self, name: str) -> tuple[Any, list[Scalar]]:
        """Return each row's position among a column's levels, and those in order of appearance."""
        if name not in self._coded:
            codes, levels = pd.factorize(self.frame[name], use_na_sentinel=False)
            self._coded[name] = codes, list(map(scalar, levels.tolist()))
        return self._coded[name]

    def levels(self, name: str, rows: Any = slice(None)) -> list[Scalar]:
        codes, levels = self.coded(name)
        return [levels[code] for code in np.unique(codes[rows])]

    def varying(self, names: Iterable[str], rows: Any = slice(None)) -> list[str]:
        return [name for name in names if len(self.levels(name, rows)) > 1]

    @cached_property
    def methods(self) -> list[dict[str, Scalar]]:
        """Each method's name, label and options, by their columns."""
        columns = self.names[self.names.index("estimator") : self.names.index("parameter")]
        firsts = np.unique(self.coded("label")[0], return_index=True)[1]
        return [{name: self.levels(name, [row])[0] for name in columns} for row in firsts]

    def matches(self, name: str, wanted: Any) -> Any:
        """Mark the rows where a column matches a value, a list of values or an interval."""
        name = self.column(name)
        if isinstance(wanted, Mapping):
            if (column := self.frame[name]).dtype.kind not in "iuf":
                raise InputError(f"{name} is not a number, so it takes no interval")
            return np.all(
                [BOUND_TESTS[k](column.to_numpy(), end) for k, end in wanted.items()], axis=0
            )
        both = {
            each: self.coded(each)[1] for each in (name, f"estimator_{name}") if each in self.names
        }
        name = column_meant(name, next(iter(listed(wanted)), None), both)
        if name == "model" and "scenario" in self.names:
            return self._models(listed(wanted))
        codes, levels = self.coded("label" if name in _METHOD else name)
        named: set[Scalar] = set()
        for item in listed(wanted):
            is_method = name in _METHOD
            named.update(
                labels_named(item, name, self.methods) if is_method else levels_named(item, levels)
            )
        return np.array([level in named for level in levels], dtype=bool)[codes]

    def _models(self, items: Sequence[Any]) -> Any:
        """Mark the rows of the models that have these names, or else these labels."""
        chosen = np.zeros(len(self.frame), dtype=bool)
        for item in items:
            codes, levels = self.coded("model")
            if not (named := levels_named(item, levels)):
                codes, levels = self.coded("scenario")
                named = scenarios_labelled(item, levels)
            chosen |= np.array([level in named for level in levels], dtype=bool)[codes]
        return chosen

    def choose(self, where: Mapping[str, Any], among: Any = True) -> Any:
        """Mark the rows that meet every condition. If none does, InputError names the condition."""
        chosen = np.ones(len(self.frame), dtype=bool) & among
        for name, wanted in where.items():
            if not (left := chosen & self.matches(name, wanted)).any():
                item = listed(wanted)[0] if len(listed(wanted)) == 1 else list(wanted)
                raise InputError(self._nothing(self.column(name), item, chosen))
            chosen = left
        return chosen

    def idle(self, where: Mapping[str, Any], chosen: Any = True) -> list[str]:
        """Return a message for each item that `where` names and none of the chosen rows has."""
        messages = []
        for name, wanted in where.items():
            for item in () if isinstance(wanted, Mapping) else listed(wanted):
                if not (hit := self.matches(name, item)).any():
                    messages.append(self._nothing(self.column(name), item, slice(None)))
                elif not (hit & chosen).any():
                    messages.append(f"{name} = {spell(item)} is in none of the cells compared")
        return messages

    def _nothing(self, name: str, item: Any, rows: Any) -> str:
        columns = _METHOD[::-1] if name in _METHOD else (name,)
        levels = [level for each in columns for level in self.levels(each, rows)]
        return nothing_named("label" if name in _METHOD else name, item, levels)


def matches(frame: pd.DataFrame, name: str, wanted: Any) -> Any:
    return Factors(frame).matches(name, wanted)


def select(frame: pd.DataFrame, where: Mapping[str, Any] | None) -> pd.DataFrame:
    """Return the rows that meet every condition, and warn of any item that matches nothing.

    If no row is left, this raises InputError.
    """
    if not where:
        return frame
    factors = Factors(frame)
    chosen = factors.choose(where)
    for message in factors.idle(where):
        logging.getLogger("tsmc").warning("%s", message)
    return frame[chosen]


def parse_where(texts: Iterable[str], flag: str = "--where") -> dict[str, Any]:
    """Read conditions such as `sample_size=100,200`, `phi1=0.2..0.6` or `label=ar_ochi(c1=1)`."""
    where: dict[str, Any] = {}
    for text in texts:
        name, equals, rest = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"{flag} takes COLUMN=VALUE, not {text!r}")
        ends = [parse_scalar(end) for end in rest.split("..")]
        clash = f"{flag} gives {name} twice; give it one interval, or one list of values"
        if len(ends) == 2 and all(isinstance(end, int | float | None) for end in ends):
            bounds = zip(("from", "to"), ends, strict=True)
            interval = {key: end for key, end in bounds if end is not None}
            if where.setdefault(name, interval) != interval:
                raise InputError(clash)
        elif isinstance(where.get(name), dict):
            raise InputError(clash)
        else:
            items = (each if quoted else parse_scalar(each) for each, quoted in _items(rest))
            values = [*listed(where.get(name, [])), *items]
            where[name] = values[0] if len(values) == 1 else values
    return where


def split_list(text: str) -> list[str]:
    """Split text at the commas outside brackets. An item in double quotes is a JSON string."""
    return [item for item, _ in _items(text)]


def _items(text: str) -> Iterator[tuple[str, bool]]:
    while True:
        text, end, depth = text.strip(), 0, 0
        if quoted := text.startswith('"'):
            try:
                item, end = json.JSONDecoder().raw_decode(text)
            except ValueError:
                raise InputError(f"the quotation marks in {text!r} do not close") from None
        while end < len(text) and (text[end] != "," or depth):
            depth += (text[end] == "(") - (text[end] == ")")
            end += 1
        yield item if quoted else text[:end].strip(), quoted
        if end >= len(text):
            return
        text = text[end + 1 :]


def varying(frame: pd.DataFrame, names: Iterable[str]) -> list[str]:
    return [name for name in names if frame[name].nunique(dropna=False) > 1]


def groups(frame: pd.DataFrame, names: Sequence[str]) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """Split a frame by these columns, in order of appearance. With none, it is one group."""
    if not names:
        return [({}, frame)]
    return [
        (dict(zip(names, map(scalar, key), strict=True)), part)
        for key, part in frame.groupby(list(names), sort=False, dropna=False)
    ]


def telling_apart(frame: pd.DataFrame, placed: Sequence[str], factors: Iterable[str]) -> list[str]:
    """Return the factors to add to `placed` so that no two rows share a place."""

    def places(names: Sequence[str]) -> int:
        return len(frame.drop_duplicates(list(dict.fromkeys(names)))) if names else 1

    added: list[str] = []
    for name in varying(frame, factors):
        if places([*placed, *added, name]) > places([*placed, *added]):
            added.append(name)
    return added


def with_factors(manifest: Manifest, frame: pd.DataFrame) -> pd.DataFrame:
    """Add columns for the innovations' parameters, and the column `scenario`.

    That column names each scenario by its label, or else by what sets it apart from the others.
    """
    names = varying(frame, manifest.setting_columns)
    prefixes = ["" if name in ("model", "innovations") else f"{name}=" for name in names]
    cells = frame.drop_duplicates("scenario_id")[["scenario_id", *names]]
    labels = {
        key: ", ".join(p + shown(v) for p, v in zip(prefixes, values, strict=True) if shown(v))
        for key, *values in cells.itertuples(index=False)
    }
    for key, scenario in manifest.scenarios.items():
        if scenario.name:
            law = (
                f", {scenario.innovations}"
                if "innovations" in names and scenario.innovations
                else ""
            )
            labels[key] = scenario.name + law
    derived = {"scenario": frame["scenario_id"].map(labels)}
    if design := manifest.design:
        laws = pd.DataFrame(design.laws, [each.id for each in design.scenarios])
        derived |= {name: frame["scenario_id"].map(laws[name]) for name in laws}
    return frame.assign(**derived)
