"""This module turns a column of text into numbers, finding its decimal mark and dropping units."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.readers.cells.number_patterns import (
    FLAG,
    GROUPING,
    MINUS,
    NUMBER,
    PATTERNS,
    UNIT,
    VALUE,
    Decimal,
    is_number,
)
from tsmc.readers.messages import note, warn


@dataclass(frozen=True)
class TextColumn:
    """A column of text, with what is needed from its table to read it as numbers."""

    name: str
    cells: pd.Series
    #: A mask of the cells that are missing.
    missing: Any
    #: The name of the file, for messages.
    source: str
    #: Given a cell's position, this returns the file and the row for a message.
    place: Callable[[int], str]
    #: The decimal mark, if the user has named it.
    decimal: Decimal | None
    #: The file's separator and its other columns of text help to tell the decimal mark.
    separator: str | None
    neighbours: list[pd.Series]

    def fault(self, position: int, message: str) -> InputError:
        return InputError(f"{self.place(position)}: {message}")


def matches(column: pd.Series, pattern: str) -> Any:
    return column.str.fullmatch(pattern).to_numpy(bool)


def to_numbers(text: TextColumn) -> Array:
    """Return the column as numbers, with NaN for a missing cell. Other text is an InputError."""
    column, missing = text.cells, text.missing
    fits = _fits(column, missing)
    if not (fits["point"] | fits["comma"]).all():
        column = _bare(text)
        fits = _fits(column, missing)
    decimal = text.decimal or _decimal(text, column.mask(missing, ""), fits)
    if not fits[decimal].all():
        at = int(fits[decimal].argmin())
        cause = "; if it marks a missing value, pass it as --na"
        cause = f" with a decimal {decimal}" if is_number(column[at]) else cause
        cell = text.cells[at]
        raise text.fault(at, f"{cell!r} in {text.name!r} is not a number{cause}")
    thousands = "," if decimal == "point" else "."
    plain = column.mask(missing, "nan").str.replace(f"[{thousands}{GROUPING}]", "", regex=True)
    plain = plain.str.replace(f"[{MINUS}]", "-", regex=True).str.replace(",", ".")
    return np.fromiter(map(float, plain.tolist()), float, len(plain))


def _fits(column: pd.Series, missing: Any) -> dict[Decimal, Any]:
    """Return, for each decimal mark, which cells are missing or are numbers with that mark."""
    return {mark: matches(column, pattern) | missing for mark, pattern in PATTERNS.items()}


def _bare(text: TextColumn) -> pd.Series:
    """Return the numbers without flags and units, and with a minus sign in place of brackets.

    Cells that are not numbers stay as they are.
    """
    column, name = text.cells, text.name
    valid = matches(column, VALUE) & ~text.missing
    bare = column.str.replace(f"{FLAG}$", "", regex=True)
    if (flagged := (bare != column).to_numpy(bool) & valid).any():
        at = int(flagged.argmax())
        warn(
            text.place(at),
            f"{name!r} has flags, as in {column[at]!r}; the values are used without them",
        )

    units = bare.str.replace(f"{NUMBER}|[-+{MINUS}() \u00a0\u202f]", "", regex=True)
    if (marked := (units != "").to_numpy(bool) & valid).any():
        unit = units[int(marked.argmax())]
        # 5 among amounts of money is $5, but 0.5 among percentages may be 50%.
        free = bare.str.fullmatch("[0.,]+") if unit in "%\uff05" else units == ""
        if (other := ((units != unit) & ~free).to_numpy(bool) & valid).any():
            at = int(other.argmax())
            raise text.fault(at, f"{column[at]!r} is not in {unit}, as others in {name!r} are")
        note(text.source, f"{name!r} is in {unit}, and its numbers are used without conversion")
    bare = bare.str.replace(f"[ \u00a0\u202f]?{UNIT}[ \u00a0\u202f]?", "", regex=True)

    bracketed = matches(bare, "[(][0-9.,].*[)]") & valid
    signed = matches(bare, f"[-{MINUS}].*") & valid
    if bracketed.any() and not signed.any() and (valid & ~bracketed).any():
        at = int(bracketed.argmax())
        note(text.place(at), f"values in brackets, such as {column[at]!r}, are read as negative")
        bare = bare.mask(bracketed, "-" + bare.str.slice(1, -1))
    return bare.where(valid, column)


def _decimal(text: TextColumn, column: pd.Series, fits: dict[Decimal, Any]) -> Decimal:
    """Return the column's decimal mark, or raise InputError if nothing settles it."""
    point, comma = fits["point"].sum(), fits["comma"].sum()
    if point != comma:
        return "point" if point > comma else "comma"
    marked = column.str.contains("[.,]").to_numpy(bool)
    if not (marked.any() and fits["point"].all()):
        return "point"
    # Every marked cell is like 1.234 or 1,234. Other columns, or the separator, may tell.
    others = [c[:1000] for c in text.neighbours]
    cells = pd.concat([column[:0], *others])
    is_point, is_comma = (matches(cells, pattern) for pattern in PATTERNS.values())
    if (is_point & ~is_comma).any() != (is_comma & ~is_point).any():
        return "point" if (is_point & ~is_comma).any() else "comma"
    at = int(marked.argmax())
    whole_too = (~marked & (column != "").to_numpy(bool)).any()
    if "." in column[at]:
        if text.separator == "," or not whole_too:
            return "point"
    elif text.separator == ";" and not whole_too:
        return "comma"
    elif text.separator == "," and (whole_too or re.match("[$\u00a3]", text.cells[at])):
        return "point"
    raise text.fault(
        at,
        f"{column[at]!r} could have a decimal mark or a thousands separator; "
        "pass --decimal point or --decimal comma",
    )
