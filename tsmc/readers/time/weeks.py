"""This module finds when numbered weeks start, in each of the usual ways to number them."""

from typing import Any

import numpy as np

from tsmc.kernel import Array

#: ISO weeks start on a Monday, and US epidemiological (MMWR) weeks on a Sunday. In both, the first
#: week holds 4 January. Plain weeks count from 1 January, so that every year has a short week 53.
ISO_WEEK, US_WEEK, PLAIN_WEEK = WEEKS = ("W", "U", "J")
_FIRST_MONDAY, _FIRST_SUNDAY = 4, 3  # days from 1 January 1970


def week_starts(year: Array, week: Array, numbering: str) -> Array:
    """Return the first day of each week, counted from 1 January 1970."""
    years = (np.nan_to_num(year) - 1970).astype(np.int64).astype("datetime64[Y]")
    first: Any = years.astype("datetime64[D]").astype(np.int64)
    if numbering != PLAIN_WEEK:
        weekday = _FIRST_MONDAY if numbering == ISO_WEEK else _FIRST_SUNDAY
        first = first + 3 - (first + 3 - weekday) % 7
    return np.where(np.isnan(year), np.nan, first + 7 * (week - 1))


def numbering_of(year: Array, week: Array) -> str:
    """Return the numbering under which the fewest weeks are impossible or skipped.

    The numberings differ in which years have a week 53. ISO's is taken if the weeks do not tell.
    """
    known = np.isfinite(year + week)
    year, week = np.divmod(np.unique(100 * year[known] + week[known]), 100)

    def faults(numbering: str) -> int:
        starts = week_starts(year, week, numbering)
        impossible = starts >= week_starts(year + 1, np.ones(len(year)), numbering)
        return int(impossible.sum() + (np.diff(starts) > 7).sum())

    return min(WEEKS, key=faults)
