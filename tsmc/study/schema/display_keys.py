"""This module defines the keys that a study's tables and figures share."""

import typing
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from tsmc.study.schema.validation import (
    Many,
    Name,
    Section,
    Where,
    among,
    listed,
)
from tsmc.text import find

Reduction = Literal["mean", "min", "max", "geometric_mean"]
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
