"""The summary in long form, with a row for each cell and measure.

Tables and figures start from it. Beside the summary's own columns it has `measure`, `_nth` (the
measure's place among those asked for), `_value`, `_mcse`, `_marks`, `_failed` (the failed fits
that the value rests on) and `_row` (the index in the summary).
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tsmc.analysis.absent_measures import warn_if_partly_absent, why_absent
from tsmc.analysis.rates_in_doubt import failed_under_null, null_rows
from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import column_name, select
from tsmc.errors import InputError
from tsmc.report.values.marks import marks_of
from tsmc.report.wording.headings import as_labels, kinds
from tsmc.study.schema.display_keys import Display
from tsmc.study.schema.validation import listed
from tsmc.text import find


def factor_name(frame: pd.DataFrame, name: str) -> str:
    """Return the column that a user's name means. `horizon` means a forecast's `parameter`."""
    if name.casefold() == "horizon" and not find(name, frame.columns):
        return "parameter"
    return column_name(frame, name)


def chosen(results: Results, where: Mapping[str, Any]) -> pd.DataFrame:
    """Return the rows that `where` selects. It may use the names in the study's `labels`."""
    where = dict(where)
    for name, wanted in where.items():
        if find(name, ("label", "estimator")) and not isinstance(wanted, Mapping):
            where[name] = as_labels(results, listed(wanted))
    return select(results.labelled, where)


def present(results: Results, frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Return those of the named measures, and of the named families' members, that some row has."""
    return [n for n in results.measures(names) if results.values(frame, n)[0].notna().any()]


def usual_measures(results: Results, frame: pd.DataFrame, of_errors: list[str]) -> list[str]:
    """Choose the measures for a table or figure that names none.

    `of_errors` are the ones to use for values that have a truth.
    """
    of_tests = ["rejection", "adjusted_power", "quantile", "mean"]
    only_tests = {kinds(results)[label] for label in frame["label"].unique()} == {"test"}
    choices = [[name] for name in of_tests] if only_tests else [of_errors, ["rejection"], ["mean"]]
    return next((names for names in choices if present(results, frame, names)), of_errors)


def absences(results: Results, frame: pd.DataFrame, names: Sequence[str]) -> dict[str, str]:
    """Return the named measures that no row has, each with the reason."""
    asked = [each for name in names for each in results.measures([name]) or [name]]
    return {n: why_absent(results, frame, n) for n in asked if not present(results, frame, [n])}


def one_measure(results: Results, frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return a measure's value, MCSE and marks in the cells that have it.

    A cell in which every fit failed, there or under the null, is kept too, to show the failure.
    """
    value, mcse = results.values(frame, name)
    columns = {"_value": value.astype(float), "_mcse": mcse.astype(float)}
    columns["_failed"] = frame["failed"] + failed_under_null(results, frame, name)
    nulls = null_rows(results, frame, name)
    all_failed = _all_failed(frame)
    all_failed[nulls.index[_all_failed(results.summary.loc[nulls]).to_numpy()]] = True
    cells = pd.DataFrame(columns | {"_marks": marks_of(results, frame, name)})
    return cells[value.notna() | all_failed]


def _all_failed(frame: pd.DataFrame) -> pd.Series:
    return (frame["failed"] > 0) & (frame["failed"] == frame["replications"])


def long_form(results: Results, frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Return the long form of these rows. Raise InputError if they have none of the measures."""
    parts = [
        one_measure(results, frame, name).assign(measure=name, _nth=i)
        for i, name in enumerate(results.measures(names))
    ]
    if not any(map(len, parts)):
        why = (f"no {name}: {why}" for name, why in absences(results, frame, names).items())
        raise InputError(f"the chosen results have {'; and '.join(why)}")
    warn_if_partly_absent(results, frame, names)
    cells = pd.concat(parts).sort_index(kind="stable")
    both = (frame.loc[cells.index].reset_index(drop=True), cells.reset_index(names="_row"))
    return pd.concat(both, axis=1)


def without_repeats_by_level(results: Results, long: pd.DataFrame, spec: Display) -> pd.DataFrame:
    """Keep one confidence level, unless the keys name that factor or the values depend on it."""
    level = results.manifest.level_column
    if not level or find(level, [*spec.where, *spec.order, *(name for _, name in spec.placed)]):
        return long
    if any("interval" in results.catalogue.shown(name).needs for name in long["measure"].unique()):
        return long
    cell = [*(name for name in results.factors if name != level), "measure"]
    once = long.drop_duplicates([*cell, "_value"])
    return long if once.duplicated(cell).any() else once.assign(**{level: math.nan})
