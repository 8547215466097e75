"""This module defines the keys of a study's tables and figures."""

import typing
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from tsmc.study.schema.validation import (
    Many,
    MeasureName,
    Name,
    Section,
    ShownName,
    Where,
    Whole,
    among,
    listed,
)
from tsmc.text import find

FigureKind = Literal[
    "line", "power", "heatmap", "nested_loop", "zip", "distribution", "discrepancy"
]
Reduction = Literal["mean", "min", "max", "geometric_mean"]
#: These kinds of figure draw the kept replicates, of the cells that have this measure.
REPLICATE_PLOTS = {"zip": "coverage", "distribution": "mean", "discrepancy": "rejection"}
#: A power plot that names no measure shows the first of these that its cells have.
POWER_MEASURES = ("rejection", "adjusted_power", "power")
_PLACES = ("rows", "columns", "split", "x", "y", "color")


class Display(Section):
    """The keys that tables and figures share."""

    name: Name | None = None
    rows: Many[str] = []
    split: Many[str] = Field(
        default=[], description="Make one table or figure for each value of these factors."
    )
    where: Where = {}
    relative_to: str | None = Field(
        default=None, description="Divide each measure by that of the method with this label."
    )
    over: dict[str, Annotated[Reduction, among("summary", typing.get_args(Reduction))]] = Field(
        default={}, description="Factors to reduce to one number, in this order."
    )

    @property
    def placed(self) -> list[tuple[str, str]]:
        """Each factor that is given a place, after the key that gives it."""
        return [(key, name) for key in _PLACES for name in listed(getattr(self, key, None) or [])]

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Return a copy in which these factors, whether placed or reduced, have new names."""
        changes: dict[str, Any] = {"over": {names.get(n, n): how for n, how in self.over.items()}}
        for key in _PLACES:
            if isinstance(value := getattr(self, key, None), str):
                changes[key] = names.get(value, value)
            elif value:
                changes[key] = [names.get(name, name) for name in value]
        return self.model_copy(update=changes)

    @model_validator(mode="after")
    def _reduced_factors_have_no_place(self) -> "Display":
        for key, name in self.placed:
            if find(name, self.over):
                raise ValueError(f"{name} is under `over`, so it cannot be under `{key}` too")
        return self


class TableSpec(Display):
    """A table. Factors that vary and are not placed are added to the rows."""

    caption: str | None = None
    label: str | None = Field(default=None, description="The LaTeX label.")
    measures: Many[ShownName] = Field(default=[], description="Default: what suits the methods.")
    columns: Many[str] | None = None
    mcse: bool = True
    bold: bool = Field(
        default=False, description="Set the best value in bold, or in italics if not resolved."
    )
    percent: bool | None = Field(
        default=None, description="Show shares in per cent. By default, only those of tests are."
    )
    digits: Annotated[Whole, Field(ge=0, le=15)] | None = None


class FigureSpec(Display):
    """A figure. Factors that vary and are not placed become panels."""

    title: str | None = None
    kind: Annotated[FigureKind, among("kind", typing.get_args(FigureKind))] = "line"
    measures: Many[MeasureName] = Field(default=[], description="Default: what suits the methods.")
    x: str | None = None
    y: str | None = Field(default=None, description="The second axis of a heat map.")
    color: str | None = None
    columns: Many[str] = []
    highlight: Many[str] = Field(
        default=[], description="Labels to pick out; the rest are drawn faint."
    )
    log: bool = Field(default=False, description="A logarithmic axis for the measure.")
