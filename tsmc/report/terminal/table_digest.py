"""The digest of a table, which is the table cut down to fit a screen."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from tsmc.analysis.results import Results
from tsmc.errors import InputError
from tsmc.report.default_displays import default_tables
from tsmc.report.tables.table import Arranged, FinishedTable, arrange, finish_table
from tsmc.report.tables.text import entry_text, flat_headers, stubs
from tsmc.report.values.footnotes import OPENING, Footnote, Topic
from tsmc.report.wording.level_order import ranks
from tsmc.study.schema.table_keys import TableSpec

#: A digest keeps this many levels of these factors for each level of any other factor.
_WORTH = {"label": 4, "estimator": 4, "measure": 2, "parameter": 2}
_MOST_TABLES, _MOST_COLUMNS = 3, 12
_FRAME = 5  # About this many lines of a table are not rows.
#: A digest keeps only these footnotes. Failures and cautions about the model are reported once,
#: for the whole run.
_TOPICS = {*OPENING, Topic.HEAVY_TAILS, Topic.WRONG_SIZE, Topic.SMALL_DIVISOR, Topic.KEPT}
_TOPICS |= {Topic.BEST, Topic.LEVELLED, Topic.PILED_P_VALUES, Topic.FEWER_LEVELS, Topic.UNPAIRED}


def digests(results: Results, height: int, width: int) -> list[tuple[FinishedTable, bool]]:
    """Return a digest of the study's first table, or else of the first few default tables.

    Each comes with whether it still has all its entries.
    """
    results = results.levelled
    first = next(_first_parts(results, results.study.tables), None)
    tables = [first] if first else list(islice(_telling_defaults(results), _MOST_TABLES))
    rows = max((height + _FRAME) // max(len(tables), 1) - _FRAME, 4)
    return [_digest(results, table, rows, width) for table in tables]


def _telling_defaults(results: Results) -> Iterator[Arranged]:
    """Yield the default tables that show a method not seen before, and the table of power."""
    seen: set[str] = set()
    for table in _first_parts(results, default_tables(results)):
        if (labels := set(table.long["label"])) - seen or table.spec.name == "power":
            yield table
        seen |= labels


def _first_parts(results: Results, specs: list[TableSpec]) -> Iterator[Arranged]:
    """Yield the first part of each table that can be made."""
    for i, spec in enumerate(specs, 1):
        try:
            yield next(arrange(results, spec))
        except InputError as error:
            if spec in results.study.tables:
                logging.getLogger("tsmc").warning("table %s is left out: %s", spec.name or i, error)


def _digest(
    results: Results, whole: Arranged, height: int, width: int
) -> tuple[FinishedTable, bool]:
    """Cut a table down to so many rows and characters across, and tell whether it is whole."""
    table = _thinned(results, whole, whole.rows, height)
    table = _thinned(results, table, table.columns, _MOST_COLUMNS)
    if len(table.long) < len(whole.long):  # Pairing reads the blocks, which takes time.
        table = _with(table, bold=False)
    made = finish_table(results, table)
    while _width(made) > width:
        if table.spec.mcse:  # The number of digits still follows the MCSEs.
            table = _with(table, mcse=False)
        elif len(made.columns) > 1:
            table = _thinned(results, table, table.columns, len(made.columns) - 1)
        else:
            break
        made = finish_table(results, table)
    notes = [note for note in made.footnotes if note.topic in _TOPICS]
    complete = len(table.long) == len(whole.long)
    if not complete:
        text = f"This shows {len(table.long):,} of the table's {len(whole.long):,} entries."
        notes.insert(0, Footnote(Topic.READING, text))
    return replace(made, footnotes=notes), complete


def _with(table: Arranged, **keys: bool) -> Arranged:
    return replace(table, spec=table.spec.model_copy(update=keys))


def _thinned(results: Results, table: Arranged, names: list[str], most: int) -> Arranged:
    """Keep evenly spaced levels of these factors, so that they make at most so many headings."""
    if not names:
        return table
    codes = np.column_stack([ranks(results, table.long, name) for name in names])
    headings, owner = np.unique(codes, axis=0, return_inverse=True)
    counts, kept = [min(n + 1, most) for n in headings.max(axis=0)], np.ones(len(headings), bool)
    while kept.sum() > most:
        kept[:] = True
        for column, count in zip(headings.T, counts, strict=True):
            levels = np.unique(column[kept])
            spaced = np.linspace(0, len(levels) - 1, count).round().astype(int)
            kept &= np.isin(column, levels[spaced])
        excess = [(n - 1) / _WORTH.get(name, 1) for n, name in zip(counts, names, strict=True)]
        counts[int(np.argmax(excess))] -= 1
    return replace(table, long=table.long[kept[owner.ravel()]])


def _width(table: FinishedTable) -> int:
    """Return the number of characters across the printed table."""
    left = zip(table.row_names, *([w.text for w in stub] for stub in stubs(table)), strict=True)
    right = (
        [
            *header.split("\n"),
            *(entry_text(table.entry(row, key), "[{}]", "[{}]") for row in table.rows),
        ]
        for header, key in zip(flat_headers(table, "\n"), table.columns, strict=True)
    )
    return sum(max(map(len, column)) + 2 for column in (*left, *right)) - 2
