"""Making a study's tables from their keys."""

import logging

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.errors import InputError
from tsmc.report.default_displays import default_tables
from tsmc.report.idle_keys import warn_of_idle_table_keys
from tsmc.report.tables.arrangement import Arranged, Assembly, assemble, in_sequence, keys_of
from tsmc.report.tables.entries import entries_of
from tsmc.report.tables.finished import Block, FinishedTable, Key, TableEntry
from tsmc.report.tables.notes import notes_of
from tsmc.report.tables.titles import Titles, measure_heading, titles_of
from tsmc.report.values.best import faces
from tsmc.report.values.long_form import absences
from tsmc.report.values.ratios_and_averages import sources
from tsmc.report.wording.headings import Wording, file_stem, wording_of
from tsmc.report.wording.level_order import in_order
from tsmc.report.wording.words import Words
from tsmc.study.schema.table_keys import TableSpec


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
    arranged = assemble(results, spec)
    tables = [finish_table(results, each, file_stem(name, each.key, taken)) for each in arranged]
    specs = {at: part.spec for each in arranged for at, part in each.parts.items()}
    values = {
        at: (keys, pd.concat(each.parts[at].long for each in arranged if at in each.parts))
        for at, keys in specs.items()
    }
    warn_of_idle_table_keys(spec, values, f"the {_called(name)}")
    for measure, why in tables[0].absent.items():  # A CSV file has no footnotes to say so.
        if all(measure in table.absent for table in tables):
            logging.getLogger("tsmc").warning("the %s has no %s: %s", _called(name), measure, why)
    return tables


def _called(name: str) -> str:
    return name if name == "table" else f"table {name}"


def finish_table(results: Results, table: Assembly, name: str = "table") -> FinishedTable:
    """Finish an arranged table, with its entries, titles and footnotes."""
    results, spec, parts = results.levelled, table.spec, table.parts
    placed = [each for part in parts.values() for each in (*part.rows, *part.columns)]
    wording = wording_of(results, spec.labels).telling_apart(dict.fromkeys(placed))
    titles = titles_of(results, table, wording)
    row_names = _row_names(table)
    keys = _Keys(results, table, row_names, wording)
    entries: dict[tuple[Key, Key], TableEntry] = {}
    absent: dict[str, str] = {}
    typefaces = {}
    for (i, j), part in parts.items():
        long = part.long
        face = faces(results, long, part.spec) if part.spec.bold else pd.Series("", long.index)
        places = list(zip(keys.rows(i, part, long), keys.columns(j, part, long), strict=True))
        entries |= entries_of(results, part, places, face)
        typefaces[i, j] = face
        absent |= absences(results, sources(results, long), part.spec.measures)
    ending = name[len(spec.name or "table") :] if table.key else ""
    notes = notes_of(
        results, table, list(entries.values()), typefaces, absent, wording, titles.explained
    )
    return FinishedTable(
        name=name,
        caption=titles.caption,
        label=spec.label + ending if spec.label else f"tab:{results.study.name}-{name}",
        row_names=row_names,
        column_names=[] if spec.blocks else next(iter(parts.values())).columns,
        rows=keys.all_rows(),
        columns=keys.all_columns(),
        entries=entries,
        footnotes=notes,
        partial=results.partial,
        wording=titles.wording,
        absent=absent,
        blocks=[_block(results, table, j, titles, wording) for j in range(len(spec.blocks))],
        panels=[titles.panels.get(i, Words("")) for i in range(len(spec.panels))],
    )


def _row_names(table: Assembly) -> list[str]:
    """Return the factors down the side. A panel need not have all of them."""
    longest_first = sorted((part.rows for part in table.parts.values()), key=len, reverse=True)
    return list(dict.fromkeys(name for rows in longest_first for name in rows))


def _block(results: Results, table: Assembly, j: int, titles: Titles, wording: Wording) -> Block:
    parts = list(table.blocks.get(j, {}).values())
    if not parts:  # This table of a split has no numbers in the block.
        return Block(Words(""), [])
    title, names = titles.blocks[j], parts[0].columns
    name = title.text
    if not (title.text or names):
        headings = {measure_heading(results, part, wording) for part in parts}
        title = headings.pop() if len(headings) == 1 else title
    return Block(title, names, name)


class _Keys:
    """The keys of a table's rows and columns."""

    def __init__(
        self, results: Results, table: Assembly, row_names: list[str], wording: Wording
    ) -> None:
        self.results, self.table, self.row_names, self.wording = results, table, row_names, wording

    def rows(self, panel: int, part: Arranged, long: pd.DataFrame) -> list[Key]:
        """Return the row of each of these values. A factor that the panel lacks has no level."""
        lead = (panel,) if self.table.spec.panels else ()
        by_name = (
            dict(zip(part.rows, key, strict=True)) for key in self._levels(part, long, part.rows)
        )
        return [(*lead, *map(levels.get, self.row_names)) for levels in by_name]

    def columns(self, block: int, part: Arranged, long: pd.DataFrame) -> list[Key]:
        lead = (block,) if self.table.spec.blocks else ()
        return [(*lead, *key) for key in self._levels(part, long, part.columns)]

    def _levels(self, part: Arranged, long: pd.DataFrame, names: list[str]) -> list[Key]:
        if part.spec.cell:  # Its measures share one place, which is named by their heading.
            long = long.assign(measure=measure_heading(self.results, part, self.wording).text)
        return keys_of(long, names)

    def all_rows(self) -> list[Key]:
        """Return the rows in order. A panel has those of its block with the most rows."""
        rows: list[Key] = []
        for i, blocks in self.table.panels.items():
            by_block = (
                dict.fromkeys(self.rows(i, part, in_order(self.results, part.long, part.rows)))
                for part in blocks.values()
            )
            fullest = max(by_block, key=len)
            rows += fullest
        return rows

    def all_columns(self) -> list[Key]:
        """Return the columns in order. A block has those of all its panels."""
        columns: dict[Key, None] = {}
        for j, panels in self.table.blocks.items():
            parts = list(panels.values())
            keys = [key for part in parts for key in self.columns(j, part, part.long)]
            sequence = in_sequence(self.results, [part.long for part in parts], parts[0].columns)
            columns |= dict.fromkeys(keys[i] for i in sequence)
        return list(columns)
