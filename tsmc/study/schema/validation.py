"""This module holds the types that a study's sections are built from, and words their faults."""

import re
import typing
from collections.abc import Collection, Mapping
from contextvars import ContextVar
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from tsmc.measures.catalogue import BUILT_IN, Catalogue
from tsmc.plugins.options import describe_fault
from tsmc.study.schema.document import Document
from tsmc.text import Scalar, find, unknown

MAX_REPLICATIONS = 10**10
BOUNDS = ("from", "to", "above", "below")
Item = TypeVar("Item")


def listed(value: Any) -> Any:
    """Return a list or tuple as a list, and anything else as a list of one item."""
    return list(value) if isinstance(value, list | tuple) else [value]


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a whole number")
    return value


def among(kind: str, names: Collection[str]) -> BeforeValidator:
    """Return a validator that takes one of `names` in any letter case, with `-` for `_`."""

    def choose(value: Any) -> str:
        if name := find(str(value).replace("-", "_"), names):
            return name
        raise ValueError(unknown(kind, value, names))

    return BeforeValidator(choose)


def safe_name(name: str) -> str:
    """Return the name if it suits a file or folder on every system, or raise ValueError."""
    if not re.fullmatch(r"\w([\w .+,()=-]{0,98}[\w)])?", name) or ".." in name:
        raise ValueError(
            f"{name!r} cannot name a folder or file inside the results; "
            "use up to 100 letters, digits, '_', '-' and single dots"
        )
    return name


def _conditions(where: dict[str, Any]) -> dict[str, Any]:
    for column, wanted in where.items():
        if isinstance(wanted, dict):
            numbers = all(type(bound) in (int, float) for bound in wanted.values())
            if not (wanted and numbers and set(wanted) <= set(BOUNDS)):
                raise ValueError(
                    f"an interval for {column} needs numbers under any of {', '.join(BOUNDS)}"
                )
        elif not all(isinstance(each, Scalar) for each in listed(wanted)):
            raise ValueError(f"{column} needs a value, a list of values or an interval")
    return where


#: While `validate` runs, this holds the measures that a section may name.
_catalogue: ContextVar[Catalogue | None] = ContextVar("catalogue", default=None)


def measure_name(text: Any, plain: bool = False) -> str:
    """Return the exact name of a measure that a user wrote, or raise ValueError.

    Outside `validate` the text stays as it is, since it then comes from tsmc or a valid study.
    """
    catalogue = _catalogue.get()
    return catalogue.canonical(str(text), plain) if catalogue else str(text)


Many = Annotated[list[Item], BeforeValidator(listed)]
Name = Annotated[str, AfterValidator(safe_name)]
Whole = Annotated[int, BeforeValidator(_whole)]
Replications = Annotated[Whole, Field(ge=1, le=MAX_REPLICATIONS)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Where = Annotated[dict[str, Any], AfterValidator(_conditions)]
MeasureName = Annotated[str, BeforeValidator(lambda name: measure_name(name))]
ShownName = Annotated[str, BeforeValidator(lambda name: measure_name(name, plain=True))]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _any_case(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        optional = {name for name, field in cls.model_fields.items() if not field.is_required()}
        data = {str(key).lower(): value for key, value in data.items()}
        return {k: v for k, v in data.items() if not (v is None and k in optional)}


Valid = TypeVar("Valid", bound=Section)


def validate(
    kind: type[Valid], data: Any, document: Document, catalogue: Catalogue | None = BUILT_IN
) -> Valid | None:
    """Return the data as a section of this kind, or record its faults and return None.

    It may name the measures of the catalogue, or any at all if there is none.
    """
    token = _catalogue.set(catalogue)
    try:
        return kind.model_validate(data)
    except ValidationError as failure:
        for error in failure.errors():
            place = tuple(p for p in error["loc"] if p not in ("str", "float"))  # union branches
            key = next((part for part in reversed(place) if isinstance(part, str)), "study")
            if error["type"] == "extra_forbidden":
                message = unknown("key", key, _section_at(kind, place[:-1]).model_fields)
            elif error["type"] == "missing":
                message = f"the key {key!r} is missing"
            else:
                message = describe_fault(key, error["msg"], error["input"])
            document.fault(place, message)
    finally:
        _catalogue.reset(token)
    return None


def _section_at(kind: Any, place: tuple[str | int, ...]) -> Any:
    """Return the class of the section that lies at `place` within `kind`."""
    for part in place:
        if isinstance(part, str):
            kind = kind.model_fields[part].annotation
            while typing.get_args(kind):
                kind = typing.get_args(kind)[0]
    return kind
