"""A summary to tables laid out as a paper prints them, in no particular format yet."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups, scalar, telling_apart, varying
from tsmc.errors import InputError
from tsmc.measures import catalogue
from tsmc.report.default_displays import default_tables
from tsmc.report.values import footnotes
from tsmc.report.values.best import BOLD, ITALIC, faces
from tsmc.report.values.long_form import absences, chosen, factor_name, long_form, usual_measures
from tsmc.report.values.ratios_and_averages import derive, sources
from tsmc.report.wording.headings import Wording, Words, file_stem, wording_of
from tsmc.report.wording.level_order import in_order
from tsmc.report.wording.numbers import decimals_for, number
from tsmc.study.schema.table_and_figure_keys import TableSpec

Key = tuple[Any, ...]


@dataclass(frozen=True)
class TableEntry:
    value: float = math.nan
    mcse: float = math.nan
    text: str = ""
    mcse_text: str = ""
    face: str = ""
    marks: str = ""
    failed: int = 0


@dataclass(frozen=True)
class Pivot:
    name: str
    caption: list[Words]  # to be joined by commas
    label: str
    row_names: list[str]
    column_names: list[str]
    rows: list[Key]
    columns: list[Key]
    cells: dict[tuple[Key, Key], TableEntry]
    notes: list[str]
    partial: bool = False
    with_mcse: bool = True
    wording: Wording = field(default_factory=Wording)
    absent: dict[str, str] = field(default_factory=dict)  # measures that were asked for, and why

    def cell(self, row: Key, column: Key) -> TableEntry:
        return self.cells.get((row, column), TableEntry())


@dataclass(frozen=True)
class Arranged:
    """One table's values, with a place for each factor."""

    spec: TableSpec
    long: pd.DataFrame
    rows: list[str]
    columns: list[str]
    key: dict[str, Any]  # of the split
    context: dict[str, Any]  # for the caption


def study_tables(results: Results) -> list[Pivot]:
    """The study's own tables, or the default ones. One that selects nothing is skipped."""
    tables: list[Pivot] = []
    taken: set[str] = set()
    for i, spec in enumerate(results.study.tables, 1):
        try:
            tables += pivots(results, spec, f"table{i}", taken)
        except InputError as error:
            logging.getLogger("tsmc").warning("table %s is left out: %s", spec.name or i, error)
    return tables or [p for spec in default_tables(results) for p in pivots(results, spec)]


def pivots(
    results: Results, spec: TableSpec, name: str = "table", taken: set[str] | None = None
) -> list[Pivot]:
    taken, name = set() if taken is None else taken, spec.name or name
    tables = [pivot(results, p, file_stem(name, p.key, taken)) for p in arrange(results, spec)]
    for measure, why in tables[0].absent.items():  # a CSV file has no footnotes
        if all(measure in table.absent for table in tables):
            logging.getLogger("tsmc").warning("the %s has no %s: %s", _called(name), measure, why)
    return tables


def _called(name: str) -> str:
    return name if name == "table" else f"table {name}"


def arrange(results: Results, spec: TableSpec) -> Iterator[Arranged]:
    frame = chosen(results, spec.where)
    measures = spec.measures or usual_measures(results, frame, ["bias", "mse"])
    spec = spec.model_copy(update={"measures": measures})
    long = derive(results, long_form(results, frame, measures), spec)
    rows, columns, split = (
        [factor_name(long, each) for each in names or []]
        for names in (spec.rows, spec.columns, spec.split)
    )
    placed = [*split, *rows, *columns]
    if twice := [each for each in placed if placed.count(each) > 1]:
        raise InputError(f"{twice[0]} is placed twice")
    free = not {"label", "estimator", *results.manifest.option_columns} & set(placed)
    if spec.columns is None and free and 1 < long["label"].nunique() <= 4:
        columns = ["label"]
    if "measure" not in placed and (len(results.measures(measures)) > 1 or not columns):
        columns = [*columns, "measure"]
    asked = {factor_name(long, each) for each in spec.where} | {"label", "parameter"}
    asked -= {"label"} if {"label", "estimator"} & set(spec.over) else set()
    asked |= set(results.manifest.scenario_columns if "scenario_id" in asked else ())
    varies = [each for each in varying(results.labelled, results.factors) if each in asked]

    for key, part in groups(long, split):
        down = rows + telling_apart(part, rows + columns, results.factors)
        down = down or [next(n for n in ("label", "parameter", "scenario") if n not in columns)]
        # A factor that the filter fixed, and that appears nowhere else, belongs in the caption.
        fixed = [each for each in varies if each not in (*down, *columns, *varying(part, varies))]
        context = key | {each: part[each].iloc[0] for each in fixed}
        if "measure" not in down + columns and not spec.caption:
            context = {"measure": part["measure"].iloc[0]} | context
        yield Arranged(spec, part, down, columns, key, context)


def pivot(results: Results, table: Arranged, name: str = "table") -> Pivot:
    spec, long, wording = table.spec, table.long, wording_of(results)
    behind = sources(results, long)
    cells = _cells(results, table)
    absent = absences(results, behind, spec.measures)
    measures = long["measure"].unique()
    lines = [
        " ".join(_first_note(results, table, behind, list(cells.values()))),
        *(f"There is no {measure}: {why}." for measure, why in absent.items()),
        *footnotes.mark_notes(results, long, behind, wording),
        *footnotes.derived_notes(spec, long),
        footnotes.kept_note(results, behind, measures),
        *footnotes.model_notes(results, behind, measures, wording),
    ]
    title = "PARTIAL RESULTS: " * results.partial
    title += spec.caption or results.study.title or results.study.name
    derivation = map(Words, footnotes.derivation(results, spec, wording))
    ending = name[len(spec.name or "table") :] if table.key else ""
    return Pivot(
        name=name,
        caption=[Words(title), *wording.conditions(table.context), *derivation],
        label=spec.label + ending if spec.label else f"tab:{results.study.name}-{name}",
        row_names=table.rows,
        column_names=table.columns,
        rows=_headings(results, long, table.rows),
        columns=_headings(results, long, table.columns),
        cells=cells,
        notes=list(filter(None, lines)),
        partial=results.partial,
        with_mcse=spec.mcse,
        wording=wording,
        absent=absent,
    )


def _keys(long: pd.DataFrame, names: list[str]) -> list[Key]:
    if not names:
        return [()] * len(long)
    return [tuple(map(scalar, row)) for row in long[names].itertuples(index=False)]


def _headings(results: Results, long: pd.DataFrame, names: list[str]) -> list[Key]:
    return list(dict.fromkeys(_keys(in_order(results, long, names), names)))


def in_per_cent(spec: TableSpec, name: str) -> bool:
    measure = catalogue.shown(name)
    wanted = measure.at is not None if spec.percent is None else spec.percent
    return wanted and measure.share and not spec.relative_to


def _cells(results: Results, table: Arranged) -> dict[tuple[Key, Key], TableEntry]:
    spec, long = table.spec, table.long
    same_scale = list(dict.fromkeys([*table.columns, "measure", "parameter"]))
    typical = long.groupby(same_scale, dropna=False)["_mcse"].transform("median")
    face = faces(results, long) if spec.bold else [""] * len(long)
    failed = long["failed"]
    if spec.over:
        failed = [results.summary["failed"][rows].sum() for rows in long["_rows"]]
    cells = {}
    for row, column, measure, value, mcse, usual, *rest in zip(
        *(_keys(long, table.rows), _keys(long, table.columns), long["measure"]),
        *(long["_value"], long["_mcse"], typical, face, long["_marks"], failed),
        strict=True,
    ):
        scale, decimals = 1, decimals_for(mcse, usual)
        if in_per_cent(spec, measure):
            scale, decimals = 100, max((decimals_for(100 * usual, 100 * usual) or 0) - 1, 1)
        if spec.digits is not None and (measure not in catalogue.PLAIN or spec.over):
            decimals = spec.digits
        text = number(scale * value, decimals) or "\N{EN DASH}"
        exact = spec.relative_to and not mcse
        error = number(scale * mcse, decimals) if spec.mcse and not exact else ""
        cells[row, column] = TableEntry(value, mcse, text, error, *rest)
    return cells


def _first_note(
    results: Results, table: Arranged, behind: pd.DataFrame, cells: list[TableEntry]
) -> Iterator[str]:
    counts = footnotes.span(behind["replications"])
    yield f"{counts} replication{'s' * (counts != '1')}."
    scaled = [in_per_cent(table.spec, name) for name in table.long["measure"].unique()]
    if any(scaled):
        yield "In per cent." if all(scaled) else "Shares in per cent."
    if any(cell.mcse_text for cell in cells):
        paired = "Paired " * bool(table.spec.relative_to)
        yield f"{paired}Monte Carlo standard errors in brackets."
    used = {cell.face for cell in cells}
    if BOLD in used:
        yield "Bold: the best, beating every rival at 95%."
    if ITALIC in used:
        yield "Italics: the best, but its lead is not resolved."
    if results.partial:
        yield "The run is unfinished."
