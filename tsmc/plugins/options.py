"""A plugin's options, read from its signature and checked against its annotations."""

import inspect
import math
import re
import typing
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, Literal

from annotated_types import Ge, Gt, Interval

from tsmc.text import Scalar, find, listing, parse_scalar, spell, unknown

NonNegative = Annotated[float, Ge(0)]
Positive = Annotated[float, Gt(0)]
MAX_LAG = 200
Order = Annotated[int, Interval(ge=1, le=MAX_LAG)]
AnyOrder = Annotated[int, Interval(ge=0, le=MAX_LAG)]
REQUIRED: Any = inspect.Parameter.empty


@dataclass(frozen=True)
class Option:
    """A method's option or a model's parameter, with its annotation and its default."""

    name: str
    annotation: Any = Any
    # Python 3.11.2 cannot make a dataclass with this very default (CPython gh-103449).
    default: Any = field(default_factory=lambda: REQUIRED)

    @cached_property
    def adapter(self) -> Any:
        from pydantic import TypeAdapter

        return TypeAdapter(self.annotation)

    def convert(self, value: Any) -> Scalar:
        """Return the value as the plugin takes it, or raise ValueError with the cause."""
        from pydantic import ValidationError

        if not isinstance(value, Scalar):
            raise ValueError(f"{self.name} takes single values, not a {type(value).__name__}")
        if isinstance(value, float) and not math.isfinite(value):
            raise ValueError(f"{self.name} must be finite")
        if typing.get_origin(self.annotation) is Literal:
            return self._choose(value, typing.get_args(self.annotation))
        words = [  # an option may take either a number or one of these
            word
            for member in typing.get_args(self.annotation)
            if typing.get_origin(member) is Literal
            for word in typing.get_args(member)
        ]
        if isinstance(value, str) and (word := find(value, map(spell, words))):
            return self._choose(word, words)
        try:
            converted = self.adapter.validate_python(value)
        except ValidationError as error:
            cause = error.errors()[-1 if self.annotation == int | float else 0]["msg"]
            fault = describe_fault(self.name, cause, value)
            if words:
                fault += f"; it also takes {listing(words)}"
            raise ValueError(fault) from None
        if isinstance(value, bool) and not isinstance(converted, bool):
            raise ValueError(f"{self.name} should be a number, not {spell(value)}")
        if isinstance(converted, float) and not math.isfinite(converted):
            raise ValueError(f"{self.name} must be finite")
        return typing.cast(Scalar, converted)

    def of_one_item(self) -> "Option":
        """Return the option for a study's single values, where the function gets a list of them."""
        kind = typing.get_origin(self.annotation) or self.annotation
        if isinstance(kind, type) and kind is not str and issubclass(kind, Collection):
            return replace(self, annotation=next(iter(typing.get_args(self.annotation)), Any))
        return self

    def _choose(self, value: Scalar, offered: Collection[Scalar]) -> Scalar:
        choices = {spell(choice): choice for choice in offered}
        word = spell(value).replace("-", "_")
        # A family's prefix may be left out where that is unambiguous: `burg` for `ar_burg`.
        short = [name for name in choices if name.partition("_")[2] == word.lower()]
        name = find(spell(value), choices) or find(word, choices)
        if name is None and len(short) != 1:
            raise ValueError(unknown(self.name, spell(value), choices))
        return choices[name or short[0]]


def describe_fault(name: str, cause: str, value: Any) -> str:
    """Reword one of pydantic's messages for a person who typed `value` under `name`."""
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d+(,\d+)+", value):
        return f"{name}: {value} has a comma; write decimals with a point, and no separators"
    cause = cause.removeprefix("Value error, ").split(", unable to parse")[0].split(", got a")[0]
    cause = cause.replace("valid dictionary", "mapping").split(" or instance of")[0]
    if not re.match(r"(Input|List|String) should", cause):
        return f"{name}: {cause}"
    shown = f", not {spell(value)[:60]}" if isinstance(value, Scalar) else ""
    cause = cause.partition(" ")[2].replace("a valid integer", "a whole number")
    return f"{name} {cause.replace('valid ', '').replace(' after validation', '')}{shown}"


def read_options(
    function: Callable[..., Any], supplied: Collection[str], takes_array: bool
) -> dict[str, Option]:
    """Return the named arguments as options, except a leading array and what tsmc supplies."""
    try:
        signature = inspect.signature(function, eval_str=True)
    except NameError:  # an annotation imported for type checkers alone
        signature = inspect.signature(function)
    options = {}
    for argument in list(signature.parameters.values())[takes_array:]:
        named = argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
        if named and argument.name not in supplied:
            annotation = argument.annotation
            if annotation is REQUIRED or isinstance(annotation, str):
                # A default of 0 rarely means "whole numbers only".
                kinds = {bool: bool, int: int | float, float: float}
                annotation = kinds.get(type(argument.default), Any)
            options[argument.name] = Option(argument.name, annotation, argument.default)
    return options


def parse_assignments(texts: Collection[str]) -> dict[str, Scalar]:
    """Read texts such as `["df=5"]` as `{"df": 5}`, or raise ValueError."""
    values = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise ValueError(f"expected KEY=VALUE, not {text!r}")
        if name in values:
            raise ValueError(f"{name} is given twice")
        values[name] = parse_scalar(value)
    return values


def parse_call(text: str) -> tuple[str, dict[str, Scalar]]:
    """Read a text such as "t(df=5)" as a name and its options. It undoes `tsmc.text.call`."""
    if match := re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text):
        parts = re.split(r",(?![^()]*\))", match[2])  # a value may be a call itself
        return match[1], parse_assignments([part for part in parts if part.strip()])
    return text.strip(), {}
