"""This module expands a study's entries, with their lists and ranges, into combinations."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from tsmc.plugins.options import Option, parse_call
from tsmc.study.schema.document import Document, Place
from tsmc.study.schema.validation import listed
from tsmc.text import Scalar, call, unknown

MAX_VALUES = 100_000  # of one parameter


@dataclass(frozen=True)
class Choice:
    """What an entry's name stands for: a plugin or a law."""

    name: str
    option: Callable[[str], Option]  # raises ValueError
    required: Iterable[str]


@dataclass(frozen=True)
class Range:
    """Evenly spaced numbers that include both ends. The arithmetic is decimal: 3 x 0.05 is 0.15."""

    first: Decimal
    step: Decimal
    size: int

    @classmethod
    def read(cls, raw: dict[str, Any]) -> "Range":
        keys = {str(key).lower(): value for key, value in raw.items()}
        if stray := set(keys) - {"from", "to", "step"}:
            raise ValueError(unknown("key of a range", min(stray), ["from", "to", "step"]))
        if not {"from", "to"} <= set(keys):
            raise ValueError("a range needs `from` and `to`, and may have a `step`")
        first, last, step = (
            Decimal(repr(Option(key, int | float).convert(keys.get(key, 1))))
            for key in ("from", "to", "step")
        )
        if step == 0 or (last - first) / step < 0:
            raise ValueError(f"a step of {step} never leads from {first} to {last}")
        if "step" not in keys and (last - first) % 1:
            raise ValueError(f"the range from {first} to {last} needs a `step`")
        return cls(first, step, int((last - first) / step) + 1)

    def __iter__(self) -> Iterator[Scalar]:
        for i in range(self.size):
            value = self.first + i * self.step
            yield int(value) if value == int(value) else float(value)


@dataclass(frozen=True)
class Axis:
    """The values of one parameter, which can be counted before any is made."""

    option: Option
    parts: list[Any]
    place: Place

    @classmethod
    def read(cls, option: Option, raw: Any, place: Place) -> "Axis":
        if raw is None or raw == []:
            raise ValueError(f"{option.name} has no value")
        parts = [Range.read(part) if isinstance(part, dict) else part for part in listed(raw)]
        axis = cls(option, parts, place)
        if axis.size > MAX_VALUES:
            raise ValueError(f"{option.name} has more than the limit of {MAX_VALUES:,} values")
        return axis

    @cached_property
    def size(self) -> int:
        return sum(part.size if isinstance(part, Range) else 1 for part in self.parts)

    def values(self, document: Document) -> list[Scalar]:
        """Return each valid value once, and record a fault for the others."""
        values = []
        for i, part in enumerate(self.parts):
            try:
                for value in part if isinstance(part, Range) else [part]:
                    values.append(self.option.convert(value))
            except ValueError as error:
                document.fault((*self.place, i), str(error))
        return list(dict.fromkeys(values))


@dataclass(frozen=True)
class Entry:
    """One model, law or method in a study, with the values to try for each of its options."""

    name: str
    axes: list[Axis]
    place: Place
    label: str | None

    @property
    def size(self) -> int:
        return math.prod(axis.size for axis in self.axes)

    def labelled(self, given: dict[str, Scalar]) -> str | None:
        """Return the entry's label, if any, with the values that tell its combinations apart."""
        varying = {axis.option.name: given[axis.option.name] for axis in self.axes if axis.size > 1}
        return self.label and call(self.label, varying)

    def combinations(self, document: Document) -> Iterator[dict[str, Scalar]]:
        names = [axis.option.name for axis in self.axes]
        for values in itertools.product(*(axis.values(document) for axis in self.axes)):
            yield dict(zip(names, values, strict=True))


def read_entries(
    document: Document, key: str, raw: Any, choose: Callable[[str], Choice], labels: bool = False
) -> list[Entry]:
    """Return the valid entries under `key`, and record the faults of the others."""
    if raw is None or raw == []:
        document.fault((key,), f"{key} is empty")
        return []
    entries: list[Entry] = []
    for i, item in enumerate(listed(raw)):
        try:
            entries += _read_entry(document, (key, i), item, choose, labels)
        except ValueError as error:
            document.fault((key, i, "name"), str(error))
    return entries


def name_and_values(item: Any) -> tuple[Any, dict[str, Any]]:
    """Return the name and the values in an entry such as `t`, `t(df=5)` or `{name: t, df: 5}`."""
    if isinstance(item, str):
        return parse_call(item)
    if not isinstance(item, dict):
        raise ValueError(f"expected a name, or a mapping with `name`, not {item!r}")
    values = {str(key): value for key, value in item.items() if str(key).lower() != "name"}
    return next((value for key, value in item.items() if str(key).lower() == "name"), None), values


def _read_entry(
    document: Document, place: Place, item: Any, choose: Callable[[str], Choice], labels: bool
) -> Iterator[Entry]:
    names, values = name_and_values(item)
    if not names:
        raise ValueError(f"this entry of {place[0]} needs a `name`")
    label_key = next((key for key in values if key.lower() == "label" and labels), None)
    label = str(values.pop(label_key)) if label_key else None
    for name in listed(names):
        choice, axes, sound = choose(str(name)), [], True
        for key, raw in values.items():
            try:
                axes.append(Axis.read(choice.option(key), raw, (*place, key)))
            except ValueError as error:
                document.fault((*place, key), str(error))
                sound = False
        given = {key.lower() for key in values}
        if sound and (absent := [each for each in choice.required if each.lower() not in given]):
            raise ValueError(f"{choice.name} needs a value for {', '.join(absent)}")
        if sound:
            yield Entry(choice.name, axes, place, label)
