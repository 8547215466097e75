"""This module says what a value under `where` means, for the planner and for reports alike."""

import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from tsmc.plugins.options import parse_call
from tsmc.text import Scalar, find, listing, normal_form, spell, unknown

#: A method's `estimator`, `label` and options, by their columns.
Record = Mapping[str, Scalar]
#: An interval has a number under any of these keys.
BOUND_TESTS = {"from": operator.ge, "to": operator.le, "above": operator.gt, "below": operator.lt}
#: These names keep their meaning even if a method has an option of the same name.
NEVER_AN_OPTION = (
    "estimator",
    "label",
    "model",
    "innovations",
    "sample_size",
    "parameter",
    "scenario",
)


def levels_named(item: Any, levels: Iterable[Scalar]) -> list[Scalar]:
    """Return the levels that `item` spells exactly, or else in any letter case and spacing."""
    levels = list(levels)
    exact = [level for level in levels if spell(level) == spell(item)]
    return exact or [level for level in levels if normal_form(level) == normal_form(item)]


def scenarios_labelled(item: Any, names: Iterable[Scalar]) -> list[Scalar]:
    """Return those names of scenarios that begin with the label `item` of a model's entry.

    After the label, a name may have the values that vary within the entry, and then the law.
    """
    label = re.compile(rf"{re.escape(normal_form(item))}($|[(,])")
    return [name for name in names if name and label.match(normal_form(name))]


def column_meant(name: str, item: Any, levels: Mapping[str, Iterable[Scalar]]) -> str:
    """Return the column that `name: item` refers to.

    A model's parameter and a method's option may share a name. A word that is no level of the
    parameter, as in `trend: linear`, then means the option.
    """
    option = f"estimator_{name}"
    worded = isinstance(item, str | bool) and option in levels
    return option if worded and not levels_named(item, levels[name]) else name


def labels_named(item: Any, column: str, methods: Sequence[Record]) -> list[Scalar]:
    """Return the labels of the methods that `item` names.

    It may be a value of `column`, a label, or a name with some options, such as `ar_ochi(c2=0)`.
    """
    text = spell(item)
    for name, form in product((column, "label"), (spell, normal_form)):
        if labels := [method["label"] for method in methods if form(method[name]) == form(text)]:
            return labels
    try:
        name, options = parse_call(text)
    except ValueError:
        name, options = text, {}
    chosen = [
        method for method in methods if str(method["estimator"]).casefold() == name.casefold()
    ]
    for option, value in options.items() if chosen else ():
        key = find(f"estimator_{option}", methods[0]) or find(option, methods[0])
        chosen = [method for method in chosen if key and levels_named(value, [method[key]])]
    return [method["label"] for method in chosen]


def nothing_named(column: str, item: Any, levels: Iterable[Scalar]) -> str:
    """Return the message for an item that matches nothing, with the nearest that would match."""
    known = [level for level in dict.fromkeys(levels) if level is not None]
    numbers = [level for level in known if isinstance(level, int | float)]
    if isinstance(item, str):
        return unknown(column, item, map(spell, known))
    message = f"no results have {column} = {spell(item)}; there are {listing(known)}"
    if isinstance(item, int | float) and len(numbers) > 1:
        return f"{message}, and the nearest is {spell(min(numbers, key=lambda n: abs(n - item)))}"
    return message
