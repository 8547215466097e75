"""The digest of a table, which is the table cut down to fit a screen."""

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from tsmc.analysis.results import Results
from tsmc.errors import InputError
from tsmc.report.default_displays import default_tables
from tsmc.report.tables.arrangement import Arranged, Assembly, arrange, assemble, keys_of
from tsmc.report.tables.finished import FinishedTable
from tsmc.report.tables.table import finish_table
from tsmc.report.terminal.printing import printed_width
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
    if first := _first_table(results):
        if first.spec.blocks or first.spec.panels:
            return [_digest_of_parts(results, first, max(height, 4), width)]
        tables = list(first.parts.values())
    else:
        tables = list(islice(_telling_defaults(results), _MOST_TABLES))
    rows = max((height + _FRAME) // max(len(tables), 1) - _FRAME, 4)
    return [_digest(results, table, rows, width) for table in tables]


def _first_table(results: Results) -> Assembly | None:
    """Return the first of the study's tables that can be made, or its first part if it is split."""
    for i, spec in enumerate(results.study.tables, 1):
        try:
            return assemble(results, spec)[0]
        except InputError as error:
            logging.getLogger("tsmc").warning("table %s is left out: %s", spec.name or i, error)
    return None


def _telling_defaults(results: Results) -> Iterator[Arranged]:
    """Yield the default tables that show a method not seen before, and the table of power."""
    seen: set[str] = set()
    for table in _first_parts(results, default_tables(results)):
        if (labels := set(table.long["label"])) - seen or table.spec.name == "power":
            yield table
        seen |= labels


def _first_parts(results: Results, specs: list[TableSpec]) -> Iterator[Arranged]:
    """Yield the first part of each default table that can be made."""
    for spec in specs:
        with contextlib.suppress(InputError):
            yield next(arrange(results, spec))


def _digest_of_parts(
    results: Results, whole: Assembly, height: int, width: int
) -> tuple[FinishedTable, bool]:
    """Show a table with blocks or panels whole if it fits, and else a digest of its first part."""
    rows = sum(
        max(len(set(keys_of(part.long, part.rows))) for part in blocks.values())
        for blocks in whole.panels.values()
    )
    for keys in ({}, {"mcse": False}) if rows <= height else ():
        parts = {at: _with(part, **keys) for at, part in whole.parts.items()}
        made = finish_table(results, replace(whole, parts=parts))
        if printed_width(made) <= width:
            return replace(made, footnotes=[n for n in made.footnotes if n.topic in _TOPICS]), True
    first = next(iter(whole.parts.values()))
    plain = next(arrange(results, first.spec))
    total = sum(len(part.long) for part in whole.parts.values())
    return _digest(results, plain, height, width, total)


def _digest(
    results: Results, whole: Arranged, height: int, width: int, total: int = 0
) -> tuple[FinishedTable, bool]:
    """Cut a table down to so many rows and characters across, and tell whether it is whole.

    If the table is part of a larger one, that has `total` entries.
    """
    table = _thinned(results, whole, whole.rows, height)
    table = _thinned(results, table, table.columns, _MOST_COLUMNS)
    if len(table.long) < len(whole.long):  # Pairing reads the blocks, which takes time.
        table = _with(table, bold=False)
    made = finish_table(results, Assembly.of(table))
    while printed_width(made) > width:
        if table.spec.mcse:  # The number of digits still follows the MCSEs.
            table = _with(table, mcse=False)
        elif len(made.columns) > 1:
            table = _thinned(results, table, table.columns, len(made.columns) - 1)
        else:
            break
        made = finish_table(results, Assembly.of(table))
    notes = [note for note in made.footnotes if note.topic in _TOPICS]
    total = total or len(whole.long)
    complete = len(table.long) == total
    if not complete:
        text = f"This shows {len(table.long):,} of the table's {total:,} entries."
        notes.insert(0, Footnote(Topic.READING, text))
    return replace(made, footnotes=notes), complete


def _with(table: Arranged, **keys: bool) -> Arranged:
    return replace(table, spec=table.spec.model_copy(update=keys))


def _thinned(results: Results, table: Arranged, names: list[str], most: int) -> Arranged:
    """Keep evenly spaced levels of these factors, so that they make at most so many headings."""
    if table.spec.cell:  # Its measures stay together.
        names = [name for name in names if name != "measure"]
    if not names:
        return table
    codes = np.column_stack([ranks(results, table.long, name) for name in names])
    owner = np.zeros(len(codes), dtype=np.int64)
    for column in codes.T:  # This numbers the distinct rows, far faster than `unique` by rows.
        _, firsts, owner = np.unique(owner * (column.max() + 1) + column, True, True)
    headings = codes[firsts]
    counts, kept = [min(n + 1, most) for n in headings.max(axis=0)], np.ones(len(headings), bool)
    while kept.sum() > most:
        kept[:] = True
        for column, count in zip(headings.T, counts, strict=True):
            levels = np.unique(column[kept])
            spaced = np.linspace(0, len(levels) - 1, count).round().astype(int)
            kept &= np.isin(column, levels[spaced])
        excess = [(n - 1) / _WORTH.get(name, 1) for n, name in zip(counts, names, strict=True)]
        counts[int(np.argmax(excess))] -= 1
    return replace(table, long=table.long[kept[owner]])
