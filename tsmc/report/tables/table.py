"""The layout of a table as a paper would print it, before it is written in any format."""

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
from tsmc.report.idle_keys import warn_of_idle_table_keys
from tsmc.report.values import footnotes
from tsmc.report.values.best import BOLD, ITALIC, face_notes, faces
from tsmc.report.values.footnotes import Footnote, Topic, paragraphs
from tsmc.report.values.long_form import absences, chosen, factor_name, long_form, usual_measures
from tsmc.report.values.ratios_and_averages import derive, sources
from tsmc.report.wording.headings import Wording, file_stem, wording_of
from tsmc.report.wording.level_order import in_order
from tsmc.report.wording.numbers import decimals_for, number
from tsmc.report.wording.words import Words
from tsmc.study.schema.table_keys import TableSpec

#: A row or a column is named by a level of each of its factors.
Key = tuple[Any, ...]


@dataclass(frozen=True)
class TableEntry:
    """What stands at one row and column of a table: its numbers, and how they are written."""

    value: float = math.nan
    mcse: float = math.nan
    text: str = ""
    mcse_text: str = ""
    face: str = ""
    marks: str = ""
    failed: int = 0


@dataclass(frozen=True)
class FinishedTable:
    """A finished table, which can be written in any format."""

    name: str
    caption: list[Words]  # The parts are joined by commas.
    label: str  # for LaTeX's \ref
    row_names: list[str]
    column_names: list[str]
    rows: list[Key]
    columns: list[Key]
    entries: dict[tuple[Key, Key], TableEntry]  # by row and column
    footnotes: list[Footnote]
    partial: bool = False
    with_mcse: bool = True
    wording: Wording = field(default_factory=Wording)
    absent: dict[str, str] = field(default_factory=dict)  # why each missing measure is missing

    @property
    def notes(self) -> list[str]:
        """The footnotes, written as paragraphs."""
        return paragraphs(self.footnotes)

    def entry(self, row: Key, column: Key) -> TableEntry:
        """Return the entry at a row and column, which is blank if there is none."""
        return self.entries.get((row, column), TableEntry())


@dataclass(frozen=True)
class Arranged:
    """A table's numbers in long form, with the factors assigned to its rows and columns."""

    spec: TableSpec
    long: pd.DataFrame
    rows: list[str]
    columns: list[str]
    key: dict[str, Any]  # These levels pick this part of a split table.
    context: dict[str, Any]  # These levels are named in the caption.


def study_tables(results: Results) -> list[FinishedTable]:
    """Make the study's own tables, or else the default ones.

    A table that cannot be made is left out with a warning.
    """
    tables: list[FinishedTable] = []
    taken: set[str] = set()
    for i, spec in enumerate(results.study.tables, 1):
        try:
            tables += make_tables(results, spec, f"table{i}", taken)
        except InputError as error:
            logging.getLogger("tsmc").warning("table %s is left out: %s", spec.name or i, error)
    return tables or [p for spec in default_tables(results) for p in make_tables(results, spec)]


def declared_tables(results: Results) -> list[TableSpec]:
    """Return the study's own tables, or else the default ones, each with its file's name."""
    specs = enumerate(results.study.tables or default_tables(results), 1)
    return [spec.model_copy(update={"name": spec.name or f"table{i}"}) for i, spec in specs]


def make_tables(
    results: Results, spec: TableSpec, name: str = "table", taken: set[str] | None = None
) -> list[FinishedTable]:
    """Make the table that `spec` describes, or one for each part if it is split."""
    taken, name = set() if taken is None else taken, spec.name or name
    parts = list(arrange(results, spec))
    tables = [finish_table(results, part, file_stem(name, part.key, taken)) for part in parts]
    whole = pd.concat(part.long for part in parts)
    warn_of_idle_table_keys(parts[0].spec, whole, f"the {_called(name)}")
    for measure, why in tables[0].absent.items():  # A CSV file has no footnotes to say so.
        if all(measure in table.absent for table in tables):
            logging.getLogger("tsmc").warning("the %s has no %s: %s", _called(name), measure, why)
    return tables


def _called(name: str) -> str:
    return name if name == "table" else f"table {name}"


def arrange(results: Results, spec: TableSpec) -> Iterator[Arranged]:
    """Select a table's numbers, and give a place to every factor that tells them apart."""
    results = results.levelled
    spec = results.places.as_meant(spec)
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

    # With an option across the top, a row for each label would leave most entries blank.
    method = "estimator" if set(columns) & set(results.manifest.option_columns) else "label"

    for key, part in groups(long, split):
        down = rows + telling_apart(part, rows + columns, results.factors)
        down = down or [next(n for n in (method, "parameter", "scenario") if n not in columns)]
        # A factor that the filter fixed, and that appears nowhere else, belongs in the caption.
        fixed = [each for each in varies if each not in (*down, *columns, *varying(part, varies))]
        context = key | {each: part[each].iloc[0] for each in fixed}
        if "measure" not in down + columns and not spec.caption:
            context = {"measure": part["measure"].iloc[0]} | context
        yield Arranged(spec, part, down, columns, key, context)


def finish_table(results: Results, table: Arranged, name: str = "table") -> FinishedTable:
    """Finish an arranged table, with its entries, caption and footnotes."""
    results, spec, long = results.levelled, table.spec, table.long
    wording = wording_of(results, spec.labels).telling_apart([*table.rows, *table.columns])
    behind = sources(results, long)
    face = faces(results, long) if spec.bold else pd.Series("", long.index)
    entries = _entries(table, face)
    absent = absences(results, behind, spec.measures)
    measures = long["measure"].unique()
    notes = [
        *_reading_notes(results, table, behind, list(entries.values())),
        *(face_notes(results, long, face) if spec.bold else ()),
        Footnote(Topic.LEVELLED, footnotes.levelling_note(results, behind, measures)),
        *(Footnote(Topic.ABSENT_MEASURE, f"There is no {m}: {why}.") for m, why in absent.items()),
        *footnotes.mark_notes(results, long, behind, wording),
        *footnotes.derived_notes(spec, long),
        Footnote(Topic.KEPT, footnotes.kept_note(results, behind, measures)),
        *footnotes.model_notes(results, behind, measures, wording),
    ]
    title = "PARTIAL RESULTS: " if results.partial else ""
    title += spec.caption or results.study.title or results.study.name
    derivation = map(Words, footnotes.derivation(results, spec, wording))
    ending = name[len(spec.name or "table") :] if table.key else ""
    return FinishedTable(
        name=name,
        caption=[Words(title), *wording.conditions(table.context), *derivation],
        label=spec.label + ending if spec.label else f"tab:{results.study.name}-{name}",
        row_names=table.rows,
        column_names=table.columns,
        rows=_headings(results, long, table.rows),
        columns=_headings(results, long, table.columns),
        entries=entries,
        footnotes=[note for note in notes if note.text],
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
    """Return the distinct combinations of these factors' levels, in the order they are shown."""
    return list(dict.fromkeys(_keys(in_order(results, long, names), names)))


def in_per_cent(spec: TableSpec, name: str) -> bool:
    """Tell whether a table shows this measure in per cent."""
    measure = catalogue.shown(name)
    wanted = measure.at is not None if spec.percent is None else spec.percent
    return wanted and measure.share and not spec.relative_to


def _entries(table: Arranged, typefaces: pd.Series) -> dict[tuple[Key, Key], TableEntry]:
    spec, long = table.spec, table.long
    same_scale = list(dict.fromkeys([*table.columns, "measure", "parameter"]))
    typical = long.groupby(same_scale, dropna=False)["_mcse"].transform("median")
    details = zip(
        _keys(long, table.rows),
        _keys(long, table.columns),
        long["measure"],
        long["_value"],
        long["_mcse"],
        typical,
        typefaces,
        long["_marks"],
        long["_failed"],
        strict=True,
    )
    entries = {}
    for row, column, measure, value, mcse, usual, face, marks, failures in details:
        scale, decimals = 1, decimals_for(mcse, usual)
        if in_per_cent(spec, measure):
            scale, decimals = 100, max((decimals_for(100 * usual, 100 * usual) or 0) - 1, 1)
        if spec.digits is not None and (measure not in catalogue.PLAIN or spec.over):
            decimals = spec.digits
        text = number(scale * value, decimals) or "\N{EN DASH}"
        exact = spec.relative_to and not mcse
        mcse_text = number(scale * mcse, decimals) if spec.mcse and not exact else ""
        entries[row, column] = TableEntry(value, mcse, text, mcse_text, face, marks, failures)
    return entries


def _reading_notes(
    results: Results, table: Arranged, behind: pd.DataFrame, entries: list[TableEntry]
) -> Iterator[Footnote]:
    """Yield the notes that say how to read the entries. They come from the rows `behind`."""
    counts = footnotes.span(behind["replications"])
    noun = "replication" if counts == "1" else "replications"
    yield Footnote(Topic.READING, f"Each cell has {counts} {noun}.")
    scaled = [in_per_cent(table.spec, name) for name in table.long["measure"].unique()]
    if any(scaled):
        yield Footnote(Topic.READING, f"{'Entries' if all(scaled) else 'Shares'} are in per cent.")
    if any(entry.mcse_text for entry in entries):
        paired = "Paired " if table.spec.relative_to else ""
        yield Footnote(Topic.READING, f"{paired}Monte Carlo standard errors are in brackets.")
    used = {entry.face for entry in entries}
    if BOLD in used:
        text = "marks the best method where it beats every rival with 95% confidence."
        yield Footnote(Topic.BOLD, text, sign="Bold type")
    if ITALIC in used:
        text = "marks the best method where its lead is not resolved, and may be due to chance."
        yield Footnote(Topic.ITALIC, text, sign="Italic type")
    if results.partial:
        yield Footnote(Topic.READING, "The run is unfinished.")
