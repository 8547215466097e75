"""Writing tidy rows as one CSV or Parquet file, a batch at a time."""

import itertools
import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from tsmc.analysis.results import Results
from tsmc.atomic import explained, replacing
from tsmc.errors import InputError
from tsmc.report.export.names import portable_names
from tsmc.report.export.tidy import replicate_rows, summary_rows
from tsmc.report.tables.csv_and_json import csv_field
from tsmc.report.values.long_form import chosen
from tsmc.store.folder import MANIFEST, REPLICATES, SUMMARY
from tsmc.text import listing

_ROWS = {"summary": summary_rows, "replicates": replicate_rows}


def export_rows(
    results: Results, what: str, where: Mapping[str, Any], format: str, output: Path | BinaryIO
) -> int:
    """Write the summary or the replicates of the chosen cells, and return the number of rows."""
    if isinstance(output, Path):
        _check_output(results, output)
    tables = _ROWS[what](results, chosen(results, where))
    first = next(tables)  # Any fault in the arguments shows before a file is made.
    names = portable_names(first.column_names)
    if changed := [f"{old} is {new}" for old, new in names.items() if not _as_expected(old, new)]:
        logging.getLogger("tsmc").info("In the file, %s.", listing(changed, 20))
    named = (each.rename_columns(list(names.values())) for each in itertools.chain([first], tables))
    if not isinstance(output, Path):
        return _write(named, format, output)
    with explained("write", output), replacing(output) as path, path.open("wb") as file:
        return _write(named, format, file)


def _as_expected(old: str, new: str) -> bool:
    return new == old.replace(".", "_")


def _check_output(results: Results, output: Path) -> None:
    if output.is_dir():
        raise InputError(f"{output} is a folder; name a file")
    own = [SUMMARY, MANIFEST, *([] if results.manifest.design else [REPLICATES])]
    folder, path = results.path.resolve(), output.resolve()
    if path.parent == folder / "blocks" or (path.parent == folder and path.name.lower() in own):
        raise InputError(f"{output} is where tsmc stores these results; choose another name")


def _write(tables: Iterator[pa.Table], format: str, file: BinaryIO) -> int:
    tables = map(_for_csv, tables) if format == "csv" else tables
    first, rows = next(tables), 0
    kind = pyarrow.csv.CSVWriter if format == "csv" else pq.ParquetWriter
    with kind(file, first.schema) as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(table)
            rows += len(table)
    return rows


def _for_csv(table: pa.Table) -> pa.Table:
    """Write true and false as R reads them, and mark any text that a spreadsheet would run."""
    for i, (name, column) in enumerate(zip(table.column_names, table.columns, strict=True)):
        if pa.types.is_boolean(column.type):
            table = table.set_column(i, name, pc.if_else(column, "TRUE", "FALSE"))
        elif pa.types.is_string(column.type):
            texts = pc.unique(column).drop_null()
            safe = pa.array(map(csv_field, texts.to_pylist()), pa.string())
            if not safe.equals(texts):
                table = table.set_column(i, name, safe.take(pc.index_in(column, texts)))
    return table
