"""This module defines the keys of a study's tables, and of their blocks and panels."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, ValidationError, model_serializer, model_validator

from tsmc.measures import catalogue
from tsmc.study.schema.cell_pattern import checked_cell, measures_in
from tsmc.study.schema.display_keys import Display
from tsmc.study.schema.labels import Heading, Labels, text_of
from tsmc.study.schema.validation import Many, ShownName
from tsmc.text import find, spell

_MOST_DIGITS = 15


def _is_number(raw: Any) -> bool:
    return type(raw) in (int, float) and math.isfinite(raw)


def _digits(raw: Any) -> int:
    if not (_is_number(raw) and raw % 1 == 0 and 0 <= raw <= _MOST_DIGITS):
        raise ValueError(f"expected a whole number from 0 to {_MOST_DIGITS}, not {spell(raw)}")
    return int(raw)


def _scale(raw: Any) -> float:
    if not (_is_number(raw) and raw > 0):
        raise ValueError(f"expected a positive number, not {spell(raw)}")
    return float(raw)


def _direction(raw: Any) -> str | float:
    if _is_number(raw):
        return float(raw)
    if not (word := find(spell(raw), ("lower", "higher"))):
        raise ValueError(f"expected lower, higher or a target number, not {spell(raw)}")
    return word


def _by_measure(read: Callable[[Any], Any], or_for_all: bool = True) -> BeforeValidator:
    """Return a validator of a setting for each of some measures, or perhaps of one for all."""

    def validate(raw: Any) -> Any:
        if isinstance(raw, Mapping):
            return {catalogue.canonical(str(k), plain=True): read(v) for k, v in raw.items()}
        if not or_for_all:
            raise ValueError("name the measure, as in {mean: higher}")
        return None if raw is None else read(raw)

    return BeforeValidator(validate)


class TableKeys(Display):
    """The keys that a table shares with its blocks and panels."""

    measures: Many[ShownName] = Field(default=[], description="Default: what suits the methods.")
    cell: Annotated[str, BeforeValidator(checked_cell)] | None = Field(
        default=None, description='Several measures in one entry, as in "{mean} ({empirical_se})".'
    )
    columns: Many[str] | None = None
    mcse: bool = True
    bold: bool = Field(
        default=False, description="Set the best value in bold, or in italics if not resolved."
    )
    better: Annotated[dict[str, str | float], _by_measure(_direction, or_for_all=False)] = Field(
        default={}, description="For `bold`, by measure: lower, higher or a target number."
    )
    percent: bool | None = Field(
        default=None, description="Show shares in per cent. By default, only those of tests are."
    )
    digits: Annotated[int | dict[str, int] | None, _by_measure(_digits)] = Field(
        default=None, description="The number of decimals, or one number for each measure."
    )
    scale: Annotated[float | dict[str, float] | None, _by_measure(_scale)] = Field(
        default=None, description="A number to multiply by, or one for each measure."
    )

    @property
    def asked(self) -> list[str]:
        """The measures that `measures` or `cell` names."""
        return measures_in(self.cell) if self.cell else self.measures

    def named_for(self, key: str, measure: str) -> Any:
        """Return what `digits`, `scale` or `better` sets for this measure or its family, if any."""
        by_measure = getattr(self, key)
        if not isinstance(by_measure, dict):
            return None
        return by_measure.get(measure, by_measure.get(catalogue.family_of(measure)))

    @model_validator(mode="after")
    def _measures_are_named_once(self) -> Self:
        if self.cell and self.measures and set(self.measures) != set(self.asked):
            raise ValueError("`cell` names the measures, so leave out `measures`")
        return self


class TablePart(TableKeys):
    """A block or panel of a table. Its keys take the place of the table's own."""

    title: Heading | None = None

    @model_validator(mode="after")
    def _has_no_key_of_the_whole(self) -> Self:
        if keys := sorted({"name", "split"} & self.model_fields_set):
            raise ValueError(f"`{keys[0]}` belongs to the whole table, not to a block or panel")
        return self

    @model_serializer(mode="wrap")
    def _only_what_is_set(self, serialize: Any) -> dict[str, Any]:
        """Leave out defaults, which would take the place of the table's keys when read again."""
        return {k: v for k, v in serialize(self).items() if k in self.model_fields_set}


class Crossing(NamedTuple):
    """Where a panel and a block cross, counted from 0, and the keys that hold there."""

    panel: int
    block: int
    spec: "TableSpec"


class TableSpec(TableKeys):
    """A table. Factors that vary and are not placed are added to the rows."""

    caption: Heading | None = None
    label: str | None = Field(default=None, description="The LaTeX label.")
    labels: Labels = Field(default={}, description="Names for this table, beside the study's.")
    blocks: Many[TablePart] = Field(default=[], description="Parts that stand side by side.")
    panels: Many[TablePart] = Field(default=[], description="Parts that stand one above another.")

    def crossings(self) -> Iterator[Crossing]:
        """Yield the plain tables that this one is made of, or itself if it has no parts."""
        if not (self.blocks or self.panels):
            yield Crossing(0, 0, self)
            return
        for i, panel in enumerate(self.panels or [TablePart()]):
            for j, block in enumerate(self.blocks or [TablePart()]):
                try:
                    yield Crossing(i, j, TableSpec(**self._keys_within(panel, block)))
                except ValidationError as failure:
                    why = failure.errors()[0]["msg"].removeprefix("Value error, ")
                    raise ValueError(f"in {self.part_called(i, j)}, {why}") from None

    def _keys_within(self, *parts: TablePart) -> dict[str, Any]:
        keys = self.model_dump(exclude={"blocks", "panels"})
        reduced = [name for part in parts for name in part.over]
        for key in ("rows", "columns"):
            keys[key] = [name for name in keys[key] or [] if not find(name, reduced)]
        for part in parts:
            changes = {key: each for key, each in part.model_dump().items() if key != "title"}
            for key in ("over", "digits", "scale", "better"):
                if isinstance(keys[key], dict) and isinstance(changes.get(key), dict):
                    changes[key] = keys[key] | changes[key]
            keys = self.changed(keys, changes)
        return keys

    def part_called(self, panel: int | None, block: int | None) -> str:
        """Return what a message calls a part, such as "block 2 (Average)"."""
        names = []
        for kind, parts, i in (("block", self.blocks, block), ("panel", self.panels, panel)):
            if parts and i is not None:
                title = text_of(parts[i].title or "")
                names.append(f"{kind} {i + 1}" + (f" ({title})" if title else ""))
        return " of ".join(names)

    @model_validator(mode="after")
    def _parts_are_valid_tables(self) -> Self:
        list(self.crossings())
        return self
