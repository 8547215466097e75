"""What a value under `where` means, for the planner and for reports alike."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from tsmc.plugins.options import parse_call
from tsmc.text import Scalar, find, listing, normal_form, spell, unknown

#: A method's `estimator`, `label` and options, by their columns.
Record = Mapping[str, Scalar]


def levels_named(item: Any, levels: Iterable[Scalar]) -> list[Scalar]:
    """Those that it spells exactly, or else in any letter case and spacing."""
    levels = list(levels)
    exact = [level for level in levels if spell(level) == spell(item)]
    return exact or [level for level in levels if normal_form(level) == normal_form(item)]


def column_meant(name: str, item: Any, levels: Mapping[str, Iterable[Scalar]]) -> str:
    """`trend: linear` is the method's option, where a model's number has taken that name."""
    option = f"estimator_{name}"
    worded = isinstance(item, str | bool) and option in levels
    return option if worded and not levels_named(item, levels[name]) else name


def labels_named(item: Any, column: str, methods: Sequence[Record]) -> list[Scalar]:
    """By a value of that column, a label, or a plugin's name with some options: `ar_ochi(c2=0)`."""
    text = spell(item)
    for name, form in product((column, "label"), (spell, normal_form)):
        if found := [each["label"] for each in methods if form(each[name]) == form(text)]:
            return found
    try:
        name, options = parse_call(text)
    except ValueError:
        name, options = text, {}
    chosen = [each for each in methods if str(each["estimator"]).casefold() == name.casefold()]
    for option, value in options.items() if chosen else ():
        key = find(f"estimator_{option}", methods[0]) or find(option, methods[0])
        chosen = [each for each in chosen if key and levels_named(value, [each[key]])]
    return [each["label"] for each in chosen]


def nothing_named(column: str, item: Any, levels: Iterable[Scalar]) -> str:
    """The message for an item that matches nothing, with the nearest that would."""
    known = [level for level in dict.fromkeys(levels) if level is not None]
    numbers = [level for level in known if isinstance(level, int | float)]
    if isinstance(item, str):
        return unknown(column, item, map(spell, known))
    message = f"no results have {column} = {spell(item)}; there are {listing(known)}"
    if isinstance(item, int | float) and len(numbers) > 1:
        return f"{message}, and the nearest is {spell(min(numbers, key=lambda n: abs(n - item)))}"
    return message
