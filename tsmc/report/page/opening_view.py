"""This module chooses what the page's chart shows before the reader has picked anything."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import scalar
from tsmc.errors import InputError
from tsmc.measures import catalogue
from tsmc.report.figures.style import COLOURS
from tsmc.report.values.long_form import chosen, one_measure, present, usual_measures
from tsmc.report.wording.headings import kinds, wording_of
from tsmc.report.wording.level_order import levels
from tsmc.study.schema.table_keys import TableSpec

#: With more methods than there are distinct colours, the chart opens on this many.
_FEW_METHODS = 5


@dataclass(frozen=True)
class OpeningView:
    """The chart opens on this measure, along the factor `x`, with a colour for each method."""

    measure: str
    x: str
    #: These are the levels to show of each factor that is not shown in full.
    filters: dict[str, list[Any]]
    #: If some methods are not shown, this sentence tells the reader so.
    note: str


def opening_view(results: Results) -> OpeningView:
    """Follow the methods, measure and conditions of the study's first table, if it has one."""
    table, rows = _first_table(results)
    measure = _measure(results, rows, table.asked if table else [])
    with_measure = results.labelled.loc[one_measure(results, results.labelled, measure).index]
    rows = rows[rows.index.isin(with_measure.index)]
    candidates = levels(results, rows, "label")
    methods = candidates if len(candidates) <= len(COLOURS) else _few_methods(results, rows)
    rows = rows[rows["label"].isin(methods)]

    filters: dict[str, list[Any]] = {}
    note = ""
    of_methods = with_measure[with_measure["label"].isin(methods)]
    for name in results.factors:
        if rows[name].nunique(dropna=False) < of_methods[name].nunique(dropna=False):
            filters[name] = [scalar(level) for level in rows[name].unique()]
    if len(methods) < (total := with_measure["label"].nunique()):
        filters["label"] = methods
        note = f"The chart opens on {len(methods)} of the {total} {wording_of(results).method}s"
        if len(methods) == len(candidates):
            note += ", as in the study's first table."
        else:
            note += ", because more lines would be hard to read."
    return OpeningView(measure, _axis(results, rows), filters, note)


def _first_table(results: Results) -> tuple[TableSpec | None, pd.DataFrame]:
    """Return the first table that selects any cells, and those cells; or no table and all cells."""
    for table in results.study.tables:
        first = next(table.crossings()).spec
        try:
            return first, chosen(results, first.where)
        except InputError:
            continue  # The page leaves this table out, with a warning.
    return None, results.labelled


def _measure(results: Results, rows: pd.DataFrame, asked: list[str]) -> str:
    """Return the first measure asked for that these cells have, or else the usual one.

    Counts and truths are passed over. Of a test's levels, 5% is preferred.
    """
    for name in [*asked, *usual_measures(results, rows, ["mse"])]:
        if name not in catalogue.PLAIN and (members := present(results, rows, [name])):
            return min(members, key=lambda member: catalogue.shown(member).at != 0.05)
    return "failed"


def _few_methods(results: Results, rows: pd.DataFrame) -> list[str]:
    """Pick the methods that the study has named, one of each plugin, and then an even spread."""
    labels, wording = levels(results, rows, "label"), wording_of(results)
    named = [label for label in labels if label in wording.names]
    one_of_each = rows.drop_duplicates("estimator")["label"].tolist()
    spread = [labels[i * (len(labels) - 1) // (_FEW_METHODS - 1)] for i in range(_FEW_METHODS)]
    if len(named) == len(labels):  # The names then single out nothing.
        named = []
    return list(dict.fromkeys([*named, *one_of_each, *spread]))[:_FEW_METHODS]


def _axis(results: Results, rows: pd.DataFrame) -> str:
    """Return the numeric factor with the most levels in these cells, or else `label`."""
    numeric = [name for name in results.manifest.scenario_columns if rows[name].dtype.kind in "iuf"]
    if "forecaster" in kinds(results).values():
        numeric.append("parameter")  # It holds the horizon.
    varying = [name for name in numeric if rows[name].nunique(dropna=False) > 1]
    return max(varying, key=lambda name: rows[name].nunique(), default="label")
