"""This module holds moments and periods as numbers, and writes them in their usual form.

Halves, quarters and weeks may be numbered among words of any language, as in `IV kw. 2019`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsmc.kernel import Array
from tsmc.readers.time.weeks import PLAIN_WEEK, WEEKS, numbering_of, week_starts
from tsmc.text import spell

DAY = 86_400
#: A time's unit is the length of its period, MOMENT for a time of day, or COUNT for a plain number.
#: A week has one of the units in `WEEKS`, which say how the weeks are numbered.
YEAR, HALF, QUARTER, MONTH, DATE, MOMENT, COUNT = "YHQMDTN"
MONTHS_IN = {YEAR: 12, HALF: 6, QUARTER: 3, MONTH: 1}


@dataclass(frozen=True)
class Times:
    """The moment or period of each row of a table."""

    #: The start of each, in seconds from 1970 on the local clock, or NaN if it is unknown.
    at: Array  # where each starts, in seconds of the local clock from 1970; NaN if unknown
    units: Any
    #: The seconds by which the local clock is ahead of UTC, or 0 if the file does not say.
    zone: Array

    @classmethod
    def of(cls, at: Array, unit: Any) -> "Times":
        return cls(at, np.full(len(at), unit, dtype="U1"), np.zeros(len(at)))

    @classmethod
    def unknown(cls, size: int) -> "Times":
        return cls.of(np.full(size, np.nan), COUNT)

    def __getitem__(self, rows: Any) -> "Times":
        return Times(self.at[rows], self.units[rows], self.zone[rows])

    def put(self, rows: Any, other: "Times") -> None:
        self.at[rows], self.units[rows], self.zone[rows] = other.at, other.units, other.zone

    @property
    def known(self) -> Any:
        return np.isfinite(self.at)

    @property
    def unit(self) -> str:
        """The finest unit among the known times."""
        units = self.units[self.known]
        finest_first = (MOMENT, DATE, *WEEKS, MONTH, QUARTER, HALF, YEAR)
        return next((each for each in finest_first if (units == each).any()), COUNT)

    @property
    def instants(self) -> Array:
        """The times in UTC, which stay in order even when the clocks go back."""
        return self.at - self.zone

    @property
    def months(self) -> Array:
        """The number of whole months from January 1970 to each time."""
        whole = np.nan_to_num(self.at).astype("datetime64[s]").astype("datetime64[M]")
        return np.where(self.known, whole.astype(np.int64), np.nan)

    @property
    def anchors(self) -> Array:
        """The moment that says which month or year each time belongs to.

        It is the start, except that a week goes with its fourth day. Week 1 is then in its own
        year, even if it starts in December. Plain weeks never reach into another year.
        """
        by_fourth_day = np.isin(self.units, WEEKS) & (self.units != PLAIN_WEEK)
        return self.at + 3 * DAY * by_fourth_day

    def end(self, i: int) -> float:
        """Return the first moment that is no longer in the period of row `i`."""
        if (unit := self.units[i]) in MONTHS_IN:
            return float(start_of(self[[i]].months + MONTHS_IN[unit])[0])
        if unit == PLAIN_WEEK:
            next_year = start_of(12 * (self[[i]].months // 12 + 1))[0]
            return float(min(self.at[i] + 7 * DAY, next_year))
        length = 7 * DAY if unit in WEEKS else DAY if unit == DATE else 0
        return float(np.nextafter(self.at[i], np.inf) if not length else self.at[i] + length)

    def label(self, i: int) -> str:
        return label(self.at[i], self.units[i])


def label(at: float, unit: str) -> str:
    if unit == COUNT:
        return spell(float(f"{at:.12g}"))
    text = str(np.datetime64(int(at), "s")).replace("T", " ")
    if unit in (HALF, QUARTER):
        return f"{text[:4]}{unit}{(int(text[5:7]) - 1) // MONTHS_IN[unit] + 1}"
    return text[: {YEAR: 4, MONTH: 7, MOMENT: 19}.get(unit, 10)]


def start_of(months: Array) -> Array:
    """Return the start, in seconds from 1970, of months that are counted from January 1970."""
    whole = np.nan_to_num(months).astype(np.int64).astype("datetime64[M]")
    return np.where(np.isnan(months), np.nan, whole.astype("datetime64[s]").astype(np.int64))


def from_seconds(at: Array) -> Times:
    return Times.of(at, MOMENT if (at[np.isfinite(at)] % DAY).any() else DATE)


def from_timestamps(column: pd.Series) -> Times:
    def seconds(moments: pd.Series) -> Array:
        whole = moments.dt.tz_localize(None).to_numpy("datetime64[us]")
        return np.where(np.isnat(whole), np.nan, whole.astype(np.int64) / 1e6)

    times = from_seconds(seconds(column))
    if column.dt.tz is not None and times.unit == MOMENT:
        times.zone[:] = np.nan_to_num(times.at - seconds(column.dt.tz_convert("UTC")))
    return times


def from_fields(year: Array, **fields: Array) -> Times:
    """Return the times that the years and their other fields make up.

    The other fields are `half`, `quarter`, `week`, `yearday`, or `month` with any of `day`,
    `hour`, `minute`, `second` and `zone` (in hours). A field that is out of range gives an unknown
    time.
    """
    months, unit = np.where((year >= 1000) & (year <= 2300), 12 * (year - 1970), np.nan), YEAR
    for name, part in (("half", HALF), ("quarter", QUARTER), ("month", MONTH)):
        if name in fields:
            into = MONTHS_IN[part] * (fields[name] - 1)
            months, unit = np.where((into >= 0) & (into < 12), months + into, np.nan), part
    times = Times.of(start_of(months), unit)
    if "week" in fields:
        year = np.where(times.known, year, np.nan)
        week = np.where(fields["week"] <= 53, fields["week"], np.nan)
        numbering = numbering_of(year, week)
        return Times.of(DAY * week_starts(year, week, numbering), numbering)
    if "yearday" in fields:
        return Times.of(times.at + DAY * (fields["yearday"] - 1), DATE)
    if "day" not in fields:
        return times
    day = fields["day"]
    at = times.at + DAY * (day - 1)
    at = np.where((day >= 1) & (at < start_of(months + 1)), at, np.nan)
    for name, length in (("hour", 3600), ("minute", 60), ("second", 1)):
        at += length * np.nan_to_num(fields.get(name, 0))
    dated = from_seconds(at)
    dated.zone[:] = 3600 * np.nan_to_num(fields.get("zone", 0)) * (dated.unit == MOMENT)
    times.put(~np.isnan(day), dated[~np.isnan(day)])
    return times
