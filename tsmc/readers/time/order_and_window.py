"""This module checks the order of a series' rows, and keeps those between two dates."""

import re
from typing import Any

import numpy as np
import pandas as pd

from tsmc.errors import InputError
from tsmc.readers.messages import note, warn
from tsmc.readers.names import names_time, role_of
from tsmc.readers.table import DataTable
from tsmc.readers.time.dates import read_dates
from tsmc.readers.time.periods import COUNT, DATE, DAY, MOMENT, MONTHS_IN, Times
from tsmc.readers.time.timeline import Timeline
from tsmc.readers.time.weeks import WEEKS, week_starts
from tsmc.text import listing, parse_scalar, spell

_SIZES = {"Y": "years", "H": "half-years", "Q": "quarters", "M": "months"}


def check_repeats(table: DataTable, line: Timeline, series: list[int], insist: bool) -> None:
    """Warn of repeated times, or raise InputError if several series stand one above another.

    With `insist`, the user says that they are one series, so there is at most a warning.
    """
    times = line.times
    if (np.diff(times.instants) > 0).all():
        return
    keys = pd.DataFrame({"at": times.instants, "unit": times.units})[times.known]
    again = keys.duplicated()
    if not again.any():
        return
    at, others = int(again.idxmax()), set(range(len(table.names))) - {*series, *line.columns}
    problem = f"{line.name(table)} repeats ({times.label(at)})"
    roles = {i: role_of(table.names[i]) for i in sorted(others)}
    if again.mean() > 0.1 and not insist:
        labels = [i for i in roles if not names_time(table.names[i]) and roles[i] != "counter"]
        labels = [i for i in labels if 1 < table.columns[i].nunique() <= len(keys) / 2]
        for i in sorted(labels, key=lambda i: not table.is_text(i) or table.numeric_share(i)):
            values = table.columns[i][times.known]
            repeats_left = keys.assign(label=values.astype(str)).duplicated().sum()
            if (
                repeats_left <= 0.75 * again.sum()
                and values.nunique() <= 2 * keys.value_counts().max()
            ):
                choices = values.unique().tolist()
                raise table.fault(
                    at,
                    f"{problem}, with a series for each {table.names[i]!r} ({listing(choices)}); "
                    f"choose one, as in --where {_quoted(f'{table.names[i]}={spell(choices[0])}')}"
                    ", or pass --keep-order if the rows are all one series",
                )
    if times.unit != COUNT or not any(names_time(table.names[i]) for i in roles):
        hint = "; --where chooses among several series" if again.mean() > 0.1 else ""
        warn(table.place(at), f"{problem}; the series is used in the order of the file{hint}")


def _quoted(word: str) -> str:
    return f'"{word}"' if " " in word else word


def window(table: DataTable, line: Timeline | None, first: Any, last: Any) -> Any:
    """Return the positions of the rows from `first` to `last` inclusive, of one frequency."""
    if line is None:
        if first is None and last is None:
            return np.arange(len(table.rows))
        raise InputError(f"{table.source}: --from and --to need a column of dates, or an index")
    given = {"--from": first, "--to": last}
    bounds = {flag: _bound(flag, each, line) for flag, each in given.items() if each is not None}

    def inside(times: Times) -> Any:
        within = np.ones(len(times.at), dtype=bool)
        for flag, bound in bounds.items():
            moments = times.anchors if bound.unit in MONTHS_IN else times.at
            at = pd.Series(moments).ffill().bfill().to_numpy()
            within &= at >= bound.at[0] if flag == "--from" else at < bound.end(0)
        return within

    kept = inside(line.times)
    if line.rival and (kept != inside(line.rival)).any():
        raise table.fault(
            0, f"{line.name(table)} could have the day or the month first; write it as 2020-01-31"
        )
    kept &= _of_one_frequency(table, line, [each.unit for each in bounds.values()])
    if not kept.any():
        ends = [int(find(line.times.at)) for find in (np.nanargmin, np.nanargmax)]
        span = " to ".join(map(line.times.label, ends))
        raise InputError(
            f"{table.source}: no row lies within {' and '.join(bounds)}; it has {span}"
        )
    return np.flatnonzero(kept)


def _bound(flag: str, value: Any, line: Timeline) -> Times:
    """Return the time that the value of `--from` or `--to` stands for."""
    text = spell(value).strip()
    if line.times.unit == COUNT:
        number = parse_scalar(text)
        if isinstance(number, bool) or not isinstance(number, int | float):
            raise InputError(f"{flag} {text}: the series has an index and no dates; give a number")
        return Times.of(np.array([float(number)]), COUNT)
    dates = read_dates(pd.Series([text]), line.order)
    if not dates.times.known[0] or (dates.rival and dates.rival.at[0] != dates.times.at[0]):
        raise InputError(f"{flag} {text}: write a date as 2020-01-31, 2020-01, 2020Q1 or 2020")
    if dates.times.unit in WEEKS and (numbering := line.times.unit) in WEEKS:
        year, week = np.array(re.findall(r"\d+", text), dtype=float)[:, None]
        return Times.of(DAY * week_starts(year, week, numbering), numbering)
    return dates.times


def _of_one_frequency(table: DataTable, line: Timeline, asked: list[str]) -> Any:
    """Return which rows have the frequency that was asked for, or True if there is only one.

    An agency may list a series by year, by quarter and by month in one column.
    """
    times = line.times
    units = np.where(times.units == MOMENT, DATE, times.units)
    present = [unit for unit in MONTHS_IN if (times.known & (units == unit)).sum() > 1]
    if len(present) < 2:
        return True
    if chosen := next((unit for unit in asked if unit in present), None):
        return times.known & (units == chosen)
    starts = [times.label(int((times.known & (units == unit)).argmax())) for unit in present]
    raise InputError(
        f"{table.source}: {line.name(table)} mixes {' and '.join(_SIZES[u] for u in present)}; "
        f"choose with {' or '.join(f'--from {start}' for start in starts)}"
    )


def runs_newest_first(table: DataTable, line: Timeline) -> bool:
    """Return whether the rows run back in time, and warn if they are only partly in order."""
    rows = np.flatnonzero(line.times.known)
    steps = np.diff(line.times.instants[rows])
    if not (steps < 0).any():
        return False
    # A falling number under another name may be an age, or a depth.
    is_time = line.times.unit != COUNT or role_of(table.names[line.columns[0]]) is not None
    if is_time and not (steps > 0).any():
        note(
            table.source,
            f"{line.name(table)} runs newest first, so the series is put in time order; "
            "--keep-order leaves it as it is",
        )
        return True
    at = rows[(steps < 0).argmax() + 1]
    warn(
        table.place(at),
        f"{line.name(table)} runs backwards ({line.times.label(at)}); "
        "the series is used in the order of the file",
    )
    return False
