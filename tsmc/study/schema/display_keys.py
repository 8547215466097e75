"""This module defines the keys that a study's tables and figures share."""

import typing
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tsmc.study.schema.validation import (
    Many,
    Name,
    Section,
    Where,
    among,
    listed,
)
from tsmc.text import Scalar, find, spell

Reduction = Literal["mean", "min", "max", "geometric_mean", "median"]
_PLACES = ("rows", "columns", "split", "x", "y", "color")
_ONE_OF = (("relative_to", "difference_from"), ("measures", "cell"))


def _levels(raw: Any) -> list[Scalar]:
    levels: list[Scalar] = listed(raw)
    if not (levels and all(isinstance(level, Scalar) for level in levels)):
        raise ValueError("expected a list of levels")
    spelled = list(map(spell, levels))
    if twice := [level for level in spelled if spelled.count(level) > 1]:
        raise ValueError(f"{twice[0]} is listed twice")
    return levels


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
    difference_from: str | None = Field(
        default=None, description="Subtract from each measure that of the method with this label."
    )
    over: dict[str, Annotated[Reduction, among("summary", typing.get_args(Reduction))]] = Field(
        default={}, description="Factors to reduce to one number, in this order."
    )
    order: dict[str, Annotated[list[Any], BeforeValidator(_levels)]] = Field(
        default={}, description="The levels of a factor that come first, in this order."
    )

    @classmethod
    def changed(cls, keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """Return the keys with some changes, which take the place of keys that they rule out.

        Under `where`, `order` and `labels`, only the names that the changes have are replaced.
        """
        merged = {**keys, **changes}
        for key in {"where", "order", "labels"} & keys.keys() & changes.keys():
            if isinstance(changes[key], Mapping):
                kept = {n: each for n, each in keys[key].items() if not find(n, changes[key])}
                merged[key] = kept | dict(changes[key])
        for rivals in _ONE_OF:
            if any(changes.get(key) for key in rivals):
                merged = {k: v for k, v in merged.items() if k in changes or k not in rivals}
        return merged

    @property
    def baseline(self) -> str | None:
        """The name of the method that the others are divided by, or that is subtracted."""
        return self.difference_from if self.relative_to is None else self.relative_to

    @property
    def placed(self) -> list[tuple[str, str]]:
        """Each factor that is given a place, after the key that gives it."""
        return [(key, name) for key in _PLACES for name in listed(getattr(self, key, None) or [])]

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Return a copy in which these factors, wherever they are named, have new names."""
        changes: dict[str, Any] = {
            key: {names.get(name, name): value for name, value in getattr(self, key).items()}
            for key in ("over", "order")
        }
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

    @model_validator(mode="after")
    def _one_baseline(self) -> "Display":
        if self.relative_to is not None and self.difference_from is not None:
            raise ValueError("give either relative_to or difference_from")
        return self
