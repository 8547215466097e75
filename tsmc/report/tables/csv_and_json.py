"""Tables and records as CSV and JSON."""

import csv
import io
import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from tsmc.analysis.summary.selection import scalar
from tsmc.report.tables.finished import FinishedTable, Key, TableEntry
from tsmc.text import parse_scalar, spell


def csv_text(records: Iterable[Mapping[str, Any]]) -> str:
    """Write records as CSV, with a column for every key and with numbers in full."""
    records = list(records)
    names = list(dict.fromkeys(name for record in records for name in record))
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(csv_field, names))
    writer.writerows([csv_field(record.get(name)) for name in names] for record in records)
    return out.getvalue()


def frame_csv(frame: pd.DataFrame) -> str:
    return csv_text(frame.to_dict("records"))


def columns_csv(columns: Mapping[str, Any]) -> str:
    """Write long columns of numbers as CSV, more quickly than `csv_text` would."""
    rows = zip(*(map(repr, column.tolist()) for column in columns.values()), strict=True)
    return ",".join(map(csv_field, columns)) + "\n" + "".join(",".join(row) + "\n" for row in rows)


def json_text(data: Any) -> str:
    """Write data as JSON, with null for NaN and infinity, which JSON lacks."""

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(each) for key, each in value.items()}
        if isinstance(value, list):
            return [finite(each) for each in value]
        return None if value in (math.inf, -math.inf) else scalar(value)

    return json.dumps(finite(data), indent=2, allow_nan=False) + "\n"


def csv_field(entry: Any) -> str:
    """Write one field. Text that a spreadsheet would run as a formula gets an apostrophe."""
    value = scalar(entry)
    if not isinstance(value, str):
        return "" if value is None else spell(value)
    formula = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    return f"'{value}" if formula and isinstance(parse_scalar(value), str) else value


def to_csv(tables: Sequence[FinishedTable]) -> str:
    return csv_text(records(tables))


def records(tables: Sequence[FinishedTable]) -> Iterable[dict[str, Any]]:
    """Return the tables' rows of numbers. If there are several, a first column names the table."""
    return (
        ({"table": table.name} if len(tables) > 1 else {}) | record
        for table in tables
        for record in _records(table)
    )


def csv_heading(name: str, value: Any) -> str:
    bare = name in ("measure", "label", "estimator", "parameter")
    return spell(value) if bare else f"{name}={spell(value)}"


def _headings(table: FinishedTable) -> dict[Key, str]:
    """Return a heading for each column, which no other column or factor has."""
    headings = {}
    for key in table.columns:
        block, levels = table.in_block(key)
        in_cell = any(table.entry(row, key).by_measure for row in table.rows)
        pairs = zip(block.column_names, levels, strict=True)
        named = [csv_heading(n, level) for n, level in pairs if not (in_cell and n == "measure")]
        heading = " ".join(filter(None, [block.name, *named])) or ("" if in_cell else "value")
        if heading in table.row_names:  # The value phi1 must not overwrite the factor phi1.
            heading = f"{'_'.join(block.column_names) or 'measure'}={heading}"
        headings[key] = heading
    uses = Counter(headings.values())
    return {
        key: f"block {key[0] + 1} {heading}".strip()
        if table.blocks and uses[heading] > 1
        else heading
        for key, heading in headings.items()
    }


def _records(table: FinishedTable) -> Iterable[dict[str, Any]]:
    numbers: dict[str, dict[Key, TableEntry]] = {}  # by heading and row
    for key, heading in _headings(table).items():
        for row in (row for row in table.rows if (row, key) in table.entries):
            entry = table.entry(row, key)
            for measure, each in (entry.by_measure or {"": entry}).items():
                name = f"{heading} {measure}".strip() or "value"
                numbers.setdefault(f"measure={name}" if name in table.row_names else name, {})[
                    row
                ] = each
    known = {n for n, each in numbers.items() if any(not math.isnan(e.mcse) for e in each.values())}
    failing = {name for name, each in numbers.items() if any(e.failed for e in each.values())}
    of_panels = "table_panel" if "panel" in (*table.row_names, *numbers) else "panel"
    for row in table.rows:
        panel, levels = table.in_panel(row)
        record: dict[str, Any] = {}
        if table.panels:
            record[of_panels] = table.panels[panel].text or panel + 1
        record |= dict(zip(table.row_names, levels, strict=True))
        for name, column in numbers.items():
            entry = column.get(row, TableEntry())
            record[name] = entry.value
            if name in known:
                record[f"{name}_mcse"] = entry.mcse
            if name in failing:
                record[f"{name}_failed"] = entry.failed
        yield record | ({"partial": True} if table.partial else {})
