"""The footnotes of one table, gathered over all its blocks and panels."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from tsmc.analysis.comparison.naming import with_and
from tsmc.analysis.results import Results
from tsmc.measures import catalogue
from tsmc.report.tables.arrangement import Arranged, Assembly
from tsmc.report.tables.finished import Numeral, TableEntry
from tsmc.report.tables.titles import measure_heading, mixed_units
from tsmc.report.values import footnotes
from tsmc.report.values.best import BOLD, ITALIC, face_notes
from tsmc.report.values.footnotes import Footnote, Topic
from tsmc.report.values.ratios_and_averages import sources
from tsmc.report.wording.headings import Wording


def notes_of(
    results: Results,
    table: Assembly,
    entries: Sequence[TableEntry],
    typefaces: Mapping[tuple[int, int], pd.Series],
    absent: Mapping[str, str],
    wording: Wording,
    explained: Sequence[str],
) -> list[Footnote]:
    """Return the footnotes. `explained` says what stands under the titles that the user wrote."""
    parts = list(table.parts.values())
    rows = {row for part in parts for row in sources(results, part.long).index}
    behind = results.labelled.loc[sorted(rows)]
    long = pd.concat(map(_for_notes, parts), ignore_index=True)
    measures = long["measure"].unique()
    counts = footnotes.span(behind["replications"])
    reading = [
        f"Each cell has {counts} {'replication' if counts == '1' else 'replications'}.",
        *_cell_notes(results, parts, wording),
        *explained,
        _per_cent_note(long[~long["measure"].isin(mixed_units(table))], len(long), wording),
        _mcse_note(parts, entries),
    ]
    notes = [
        *(Footnote(Topic.READING, text) for text in reading),
        *_typeface_notes(table, entries),
        Footnote(Topic.READING, "The run is unfinished." * results.partial),
        *(
            note
            for at, part in table.parts.items()
            if part.spec.bold
            for note in face_notes(results, part.long, typefaces[at], part.spec)
        ),
        Footnote(Topic.LEVELLED, footnotes.levelling_note(results, behind, measures)),
        *(Footnote(Topic.ABSENT_MEASURE, f"There is no {m}: {why}.") for m, why in absent.items()),
        *footnotes.mark_notes(results, long, behind, wording),
        *(note for part in parts for note in footnotes.derived_notes(part.spec, part.long)),
        Footnote(Topic.KEPT, footnotes.kept_note(results, behind, measures)),
        *footnotes.model_notes(results, behind, measures, wording),
    ]
    return [note for note in dict.fromkeys(notes) if note.text]


def _for_notes(part: Arranged) -> pd.DataFrame:
    """Return the columns of a part's values that the notes on the whole table need."""
    long, spec = part.long, part.spec
    return long[["measure", "_marks", "_per_cent"]].assign(
        parameter=long["parameter"].fillna(""),
        _lacks=long["_lacks"] if "_lacks" in long else [()] * len(long),
        _ratio=bool(spec.relative_to),
        _difference=bool(spec.difference_from) & ~long["measure"].isin(list(catalogue.PLAIN)),
    )


def _cell_notes(results: Results, parts: list[Arranged], wording: Wording) -> Iterator[str]:
    """Say what `cell` puts in an entry, where a caption or title may leave that unsaid."""
    headings = [measure_heading(results, p, wording).text for p in parts if p.spec.cell]
    unplaced = [p for p in parts if p.spec.cell and "measure" not in p.rows + p.columns]
    if len(set(headings)) == 1 and len(headings) == len(parts):
        if unplaced and parts[0].spec.caption:
            yield f"Each entry is {headings[0]}."
    elif unplaced:
        yield f"Entries of several numbers are {' or '.join(dict.fromkeys(headings))}."


def _per_cent_note(long: pd.DataFrame, size: int, wording: Wording) -> str:
    """Say which of these values are in per cent. The whole table has `size` values."""
    scaled = long[long["_per_cent"]]
    if scaled.empty:
        return ""
    unit = "percentage points" if scaled["_difference"].all() else "per cent"
    if len(scaled) == size:
        return f"Entries are in {unit}."
    shares = long["measure"].map(lambda name: catalogue.shown(name).share) & ~long["_ratio"]
    if len(long) == size and (shares == long["_per_cent"]).all():
        return f"Shares are in {unit}."
    subjects = []
    for name, each in scaled.groupby("measure", sort=False):
        others = (long["measure"] == name) & ~long["_per_cent"] & ~long["_ratio"]
        values = [wording.text("parameter", value) for value in each["parameter"].unique()]
        subjects.append(
            wording.text("measure", name) + f" of {with_and(values)}" * bool(others.any())
        )
    if not (subjects := [subject for subject in subjects if "%)" not in subject]):
        return ""  # A heading such as "Failures (%)" says so.
    return f"{with_and(subjects)} {'is' if len(subjects) == 1 else 'are'} in {unit}."


def _mcse_note(parts: list[Arranged], entries: Sequence[TableEntry]) -> str:
    paired = [bool(part.spec.baseline) for part in parts if part.spec.mcse]
    if not any(entry.mcse_text for entry in entries):
        in_cells = any(isinstance(p, Numeral) and p.is_mcse for e in entries for p in e.filled)
        return (
            f"MCSE is the {'paired ' * (any(paired) and all(paired))}Monte Carlo standard error."
            * in_cells
        )
    note = f"{'Paired ' * all(paired)}Monte Carlo standard errors are in brackets"
    note += " after a single number." if any(entry.filled for entry in entries) else "."
    return note + " Those of ratios and differences are paired." * (any(paired) and not all(paired))


def _typeface_notes(table: Assembly, entries: Sequence[TableEntry]) -> Iterator[Footnote]:
    used = {p.face for entry in entries for p in entry.pieces if isinstance(p, Numeral)}
    if BOLD in used:
        text = "marks the best method where it beats every rival with 95% confidence."
        yield Footnote(Topic.BOLD, text, sign="Bold type")
    if ITALIC in used:
        text = "marks the best method where its lead is not resolved, and may be due to chance."
        yield Footnote(Topic.ITALIC, text, sign="Italic type")
    methods = {frozenset(part.long["label"]) for part in table.parts.values()}
    if used & {BOLD, ITALIC} and len(methods) > 1:
        kinds = ["block"] * bool(table.spec.blocks) + ["panel"] * bool(table.spec.panels)
        yield Footnote(Topic.BEST, f"Methods are compared within each {' and '.join(kinds)}.")
