"""This module spells values, labels and names in one way for messages, keys and reports."""

import difflib
import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

Scalar = bool | int | float | str | None

_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "null": None, "~": None, "": None}


def parse_scalar(text: str) -> Scalar:
    """Read a bare word as people mean it: `1e5` and `.5` are numbers, and `010` is ten."""
    word = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if len(word) < 400 and _NUMBER.fullmatch(word):
        return float(word) if "." in word or "e" in word else int(word)
    return _WORDS.get(word, text.strip())


def spell(value: Any) -> str:
    """Return the one spelling of a value. Random streams depend on it, so it must never change."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real) and not isinstance(value, int):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) < 1e16 else repr(number)
    return "null" if value is None else str(value)


def normal_form(value: Any) -> str:
    """Return the form in which typed values are compared, so that `T(df = 5)` is `t(df=5)`."""
    return spell(value).replace(" ", "").casefold()


def assignments(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={spell(value)}" for name, value in values.items())


def call(name: str, values: Mapping[str, Any]) -> str:
    """Return a label such as `t(df=5)`, or the bare name if there are no values."""
    return f"{name}({assignments(values)})" if values else name


def relative_path(path: str | Path, start: Path) -> str:
    """Return the path relative to `start`, so that a project can be moved as a whole.

    Windows has no relative path between drives, so there the path is returned as it is.
    """
    try:
        return Path(os.path.relpath(path, start.resolve())).as_posix()
    except ValueError:
        return str(path)


def size_text(size: float) -> str:
    """Return a number of bytes in MB, GB or TB."""
    unit, scale = ("TB", 1e12) if size >= 1e12 else ("GB", 1e9) if size >= 1e9 else ("MB", 1e6)
    return f"{max(size / scale, 0.1):,.1f} {unit}"


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


def find(name: str, valid: Iterable[str]) -> str | None:
    """Return the valid name that `name` spells in any letter case, or None."""
    valid = list(valid)
    if name in valid:
        return name
    return next((each for each in valid if each.casefold() == name.strip().casefold()), None)


def unknown(kind: str, name: Any, valid: Iterable[str]) -> str:
    """Return the message for a name that is not valid, with the nearest one that is."""
    names = {each.casefold(): each for each in valid}
    message = f"unknown {kind} {str(name)[:80]!r}"
    if near := difflib.get_close_matches(str(name)[:80].casefold(), names, n=1, cutoff=0.55):
        return f"{message}; did you mean {names[near[0]]!r}?"
    return f"{message}; choose from {listing(names.values(), 20)}" if names else message


def listing(items: Iterable[Any], most: int = 8) -> str:
    """Return the items joined by commas, with `...` in place of some if there are over `most`."""
    texts = [spell(item) for item in items]
    if len(texts) > most:
        texts = [*texts[: most - 2], "...", texts[-1]]
    return ", ".join(texts)


def count(number: int, noun: str) -> str:
    """Return a number with its noun, as in `1 row` or `2,000 rows`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
