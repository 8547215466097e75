"""This module reads parts of a year that are named or numbered among words of any language."""

import numpy as np
import pandas as pd

from tsmc.kernel import Array
from tsmc.readers.time.month_names import month_numbers
from tsmc.readers.time.periods import Times, from_fields

_YEAR = r"(?:^|\D)(1[5-9]\d\d|2[01]\d\d)(?:\D|$)"
_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]
_NUMERALS = _ROMAN + list("一二三四")
# 四半期 is the word for a quarter, and 月 ends the name of a month.
_NUMERAL = rf"\b(?:{'|'.join(_ROMAN)})\b|[一二三四](?![半月])"
_CYCLES = {2: "half", 4: "quarter", 12: "month", 52: "week", 53: "week"}


def part_numbers(column: pd.Series) -> Array | None:
    """Return the numbers of months' names, or of cells such as Q1, M01 and IV kw.

    Return None if too few of the cells have such a number.
    """
    column = column.str.lower()
    words = pd.Series([word for word in column.unique() if word], dtype=object)
    if not 1 < len(words) <= 60:
        return None
    words.index = pd.Index(words)
    digits = words.str.extract(r"^\D{0,12}(\d\d?)\D{0,16}$")[0].dropna()
    numerals = words.str.extract(f"({_NUMERAL})")[0].dropna()
    numbers = digits.astype(int).to_dict() or {
        word: _NUMERALS.index(numeral) % 12 + 1 for word, numeral in numerals.items()
    }
    if 2 * len(numbers) <= len(words):
        numbers = month_numbers(words.tolist())
    if 2 * len(numbers) <= len(words):
        return None
    return column.map(numbers).to_numpy(float, na_value=np.nan)


def years_in(column: pd.Series) -> Array:
    """Return the year that stands among each cell's words, or NaN where there is none."""
    return column.str.extract(_YEAR)[0].astype(float).to_numpy()


def years_with_parts(column: pd.Series) -> Times | None:
    """Return the times of cells such as "IV kw. 2019", or None if they are not like that.

    The words are not read. How far the numbers run within a year tells halves, quarters, months and
    weeks apart.
    """
    years = years_in(column)
    parts = part_numbers(column.str.replace(r"\d{4}", " ", regex=True).str.strip())
    if parts is None:
        return None
    dated = np.isfinite(years + parts)
    seen = np.unique(parts[dated]).tolist()
    if len(seen) not in _CYCLES or seen != list(range(1, len(seen) + 1)):
        return None
    return from_fields(years, **{_CYCLES[len(seen)]: parts})
