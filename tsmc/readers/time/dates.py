"""This module reads dates and periods as people write them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsmc.readers.time.month_names import month_numbers
from tsmc.readers.time.parts_of_year import years_with_parts
from tsmc.readers.time.periods import Times, from_fields, from_timestamps

Fields = dict[str, Any]

_YEAR, _SHORT = r"(?P<year>\d{4})", r"'?(?P<year>\d{4}|\d\d)"
_MONTH, _DAY = r"(?P<month>\d\d?)", r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_NAME, _GAP = r"(?P<name>[\pL\pM]{2,})", r"[-/., ]*(?:de |of )?"
_WEEKDAY = r"(?:[\pL-]+\.?,? )?"
_QUARTER = r"(?:[qtk]|kv|kw|qtr|quart[ae][lr]|trim|trimestre)\.? ?"
_HOUR = r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? ?(?P<noon>[ap]m)?"
_CLOCK = rf"(?:[t ,]+{_HOUR} ?(?:[a-z]{{1,4}})?(?P<zone>[-+]\d\d)?(?::?\d\d)?)?"
_FORMS = [
    rf"{_YEAR}[-/. 年년]+{_MONTH}[-/. 月월]+{_DAY}[.日일]?{_CLOCK}",
    rf"{_WEEKDAY}(?P<a>\d\d?)[-/.] ?(?P<b>\d\d?)[-/.] ?(?P<c>\d{{4}}|\d\d){_CLOCK}",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:[t ]?(?P<hour>\d\d):?(?P<minute>\d\d)?(?::?00)?)?",
    rf"{_YEAR}(?P<month>\d\d)",
    rf"{_YEAR}(?:[-/.:年년] ?|[- ]?m| ){_MONTH}[月월]?",
    rf"m?{_MONTH}[-/. ]{_YEAR}",
    rf"{_SHORT}[-/:. ]*{_QUARTER}0?(?P<quarter>[1-4])",
    rf"{_YEAR}[-/ ]+(?P<quarter>[1-4])\pL{{0,2}}[./ ]*{_QUARTER}",
    rf"{_QUARTER}(?P<quarter>[1-4])[-/ ]*{_SHORT}",
    rf"(?P<quarter>[1-4])\pL{{0,3}}\.? ?{_QUARTER}[-/ ]*{_SHORT}",
    rf"{_YEAR}[-/:. ]+(?P<roman>i{{1,3}}|iv)",
    rf"{_YEAR}[- ]?[hs](?P<half>[12])",
    rf"{_YEAR}[- ]?w(?P<week>\d\d?)",
    rf"{_WEEKDAY}{_DAY}{_GAP}{_NAME}{_GAP}{_SHORT}{_CLOCK}",
    rf"{_WEEKDAY}{_NAME}{_GAP}{_DAY}[-/., ]+{_SHORT}{_CLOCK}",
    rf"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY}{_CLOCK})?",
    rf"(?:[xyf]|yr|fy ?)?{_YEAR}(?:年|[-/]\d{{4}}| \[yr\d+\])?",
    rf"{_NAME}{_GAP}{_SHORT}",
]
_FLAG = r"(?: ?(?:\*+|\(\pL\)|\[\pL\]))?"


@dataclass(frozen=True)
class Dates:
    """The times in a column, and how the day, the month and the year were told apart."""

    times: Times
    #: This is `dmy`, `mdy` or `ymd` for dates that are three numbers.
    order: str | None = None  # `dmy`, `mdy` or `ymd`, for dates that are three numbers
    #: The times in another such order, if that suits the cells equally well.
    rival: Times | None = None


def read_dates(column: pd.Series, order: str | None = None) -> Dates:
    """Return the times in a column. A cell that is not a date has an unknown time.

    `order` is `dmy`, `mdy` or `ymd`. Without it, the order that suits the cells best is used.
    """
    if column.dtype.kind == "M":
        return Dates(from_timestamps(column))
    cells = pc.utf8_lower(pa.array(column.astype("string[pyarrow]").fillna("")))
    if len(cells) > 1000 and len(str(cells[0])) >= 10:
        try:
            return Dates(from_timestamps(pc.utf8_upper(cells).cast(pa.timestamp("ms")).to_pandas()))
        except pa.ArrowInvalid:  # the quick way takes plain ISO dates alone
            pass
    matched = list(_matched(cells))
    numbered = any("a" in fields for _, fields in matched)
    readings = {}
    for tried in ([order] if order else ["dmy", "mdy", "ymd"]) if numbered else [None]:
        times = Times.unknown(len(cells))
        for rows, fields in matched:
            times.put(rows, from_fields(**_settled(fields, tried)))
        readings[tried] = times
    best, *others = sorted(readings, key=lambda tried: _oddness(readings[tried]))
    if 2 * readings[best].known.sum() < len(cells) and (
        worded := years_with_parts(cells.to_pandas())
    ):
        return Dates(worded)
    tied = (readings[o] for o in others if _oddness(readings[o]) == _oddness(readings[best]))
    dotted = "." in str(cells[len(cells) // 2])[:3] if len(cells) else False
    return Dates(readings[best], best, None if dotted else next(tied, None))


def seconds_of_day(column: pd.Series) -> Any:
    """Return the seconds since midnight for cells such as 14:30, and NaN for other cells."""
    parts = pc.extract_regex(pc.utf8_lower(pa.array(column)), f"^{_HOUR}$")
    fields = _settled({part.name: _field(parts, part.name) for part in parts.type}, None)
    return 3600 * fields["hour"] + 60 * fields["minute"] + np.nan_to_num(fields["second"])


def _matched(cells: Any) -> Iterator[tuple[Any, Fields]]:
    """Yield, for each form of date, the rows that are written in it and their fields."""
    rows = np.arange(len(cells))
    for form in _FORMS:
        pattern = f"^{form}{_FLAG}$"
        suits = np.asarray(pc.match_substring_regex(cells, pattern))
        if suits.any():
            parts = pc.extract_regex(cells.filter(suits), pattern)
            yield rows[suits], {part.name: _field(parts, part.name) for part in parts.type}
            rows, cells = rows[~suits], cells.filter(~suits)


def _field(parts: Any, name: str) -> Any:
    texts = pc.struct_field(parts, name).to_pandas()
    if name == "name":
        return texts.map(month_numbers(texts.unique().tolist())).to_numpy(float)
    if name in ("roman", "noon"):
        return texts.map({"i": 1, "ii": 2, "iii": 3, "iv": 4, "am": 0, "pm": 12}).to_numpy(float)
    return texts.mask(texts == "").astype(float).to_numpy()


def _settled(fields: Fields, order: str | None) -> Fields:
    """Return the matched fields under the names, and in the units, that `from_fields` takes."""
    names = {"name": "month", "roman": "quarter"}
    if order:
        roles = ({"d": "day", "m": "month", "y": "year"}[letter] for letter in order)
        names |= dict(zip("abc", roles, strict=True))
    settled = {names.get(key, key): values for key, values in fields.items()}
    if (noon := settled.pop("noon", None)) is not None:
        settled["hour"] = np.where(np.isnan(noon), settled["hour"], settled["hour"] % 12 + noon)
    if "year" not in settled:
        return settled
    year, month = settled["year"], settled.get("month", [])
    if (
        set(fields) == {"name", "year"}
        and year.max() <= 31
        and _changes(year) > 2 * _changes(month)
    ):
        return {"year": year * np.nan}  # Jan-20 and Jan-21 are days of an unknown year
    if set(fields) == {"year", "month"} and _changes(year) > 1:
        if ((year + 1) % 100 == month).all():  # financial years, as 2019-20
            del settled["month"]
        elif set(month) == {1, 2, 3, 4}:  # 1990:4 is followed by 1991:1
            settled["quarter"] = settled.pop("month")
    return settled | {"year": _with_century(year)}


def _changes(values: Any) -> int:
    return int(np.count_nonzero(np.diff(values)))


def _with_century(years: Any) -> Any:
    """Give years of two digits a century, so that they form one stretch that ends before 2050."""
    short = np.unique(years[years < 100])
    if not len(short):
        return years
    last = short[np.diff(short, append=short[0] + 100).argmax()]
    century = 2000 if last < 50 else 1900
    return np.where(years < 100, years + century - 100 * (years > last), years)


def _oddness(times: Times) -> tuple[int, int, int]:
    """Count the dates that are impossible, out of order, and after a large jump.

    The right order of day, month and year gives the smallest counts.
    """
    steps = np.diff(times.at[times.known])
    disorder = min((steps < 0).sum(), (steps > 0).sum())
    sizes = np.abs(steps[steps != 0])
    jumps = (sizes > 6 * np.median(sizes)).sum() if len(sizes) else 0
    return int((~times.known).sum()), int(disorder), int(jumps)
