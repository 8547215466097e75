"""A study's first table, cut down to fit a screen."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from tsmc.analysis.results import Results
from tsmc.errors import InputError
from tsmc.report.default_displays import default_tables
from tsmc.report.tables.table import Arranged, Pivot, arrange, pivot
from tsmc.report.tables.text import cell_text, flat_headers, stubs
from tsmc.report.values.marks import HEAVY, NEAR_ZERO, WRONG_SIZE
from tsmc.report.wording.level_order import ranks
from tsmc.study.schema.table_and_figure_keys import TableSpec

#: How many levels of these a digest keeps for each one of another factor.
_WORTH = {"label": 4, "estimator": 4, "measure": 2, "parameter": 2}
_MOST_TABLES, _MOST_COLUMNS = 3, 12
_FRAME = 5  # lines of a table that are not its rows


def digests(results: Results, height: int, width: int) -> list[tuple[Pivot, bool]]:
    """The study's first table, or else the first few default ones; and whether each is whole."""
    first = next(_first_parts(results, results.study.tables), None)
    tables = [first] if first else list(islice(_telling(results), _MOST_TABLES))
    rows = max((height + _FRAME) // max(len(tables), 1) - _FRAME, 4)
    return [_digest(results, table, rows, width) for table in tables]


def _telling(results: Results) -> Iterator[Arranged]:
    """The default tables that bring in a method, and power after size."""
    seen: set[str] = set()
    for table in _first_parts(results, default_tables(results)):
        if (labels := set(table.long["label"])) - seen or table.spec.name == "power":
            yield table
        seen |= labels


def _first_parts(results: Results, specs: list[TableSpec]) -> Iterator[Arranged]:
    for spec in specs:
        try:
            yield next(arrange(results, spec))
        except InputError:  # `report` says why
            continue


def _digest(results: Results, whole: Arranged, height: int, width: int) -> tuple[Pivot, bool]:
    table = _thinned(results, whole, whole.rows, height)
    table = _thinned(results, table, table.columns, _MOST_COLUMNS)
    if len(table.long) < len(whole.long):  # pairing reads the blocks, which takes time
        table = _with(table, bold=False)
    while _width(made := pivot(results, table)) > width:
        if table.spec.mcse:  # the digits still follow them
            table = _with(table, mcse=False)
        elif len(made.columns) > 1:
            table = _thinned(results, table, table.columns, len(made.columns) - 1)
        else:
            break
    first, *others = made.notes
    if not (complete := len(table.long) == len(whole.long)):
        first = f"A digest: {len(table.long):,} of the table's {len(whole.long):,} values. {first}"
    # Failures and cautions about the model are said once, for the whole run.
    kept = [note for note in others if note.startswith((HEAVY, WRONG_SIZE, NEAR_ZERO, "From the"))]
    return replace(made, notes=[textwrap.fill(note, width) for note in (first, *kept)]), complete


def _with(table: Arranged, **keys: bool) -> Arranged:
    return replace(table, spec=table.spec.model_copy(update=keys))


def _thinned(results: Results, table: Arranged, names: list[str], most: int) -> Arranged:
    """Keeps evenly spaced levels of these factors, so that they make at most so many headings."""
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


def _width(table: Pivot) -> int:
    left = zip(table.row_names, *([w.text for w in stub] for stub in stubs(table)), strict=True)
    right = (
        [
            *header.split("\n"),
            *(cell_text(table.cell(row, key), "[{}]", "[{}]") for row in table.rows),
        ]
        for header, key in zip(flat_headers(table, "\n"), table.columns, strict=True)
    )
    return sum(max(map(len, column)) + 2 for column in (*left, *right)) - 2
