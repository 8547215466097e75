"""A paired comparison as rows of text."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from tsmc.analysis.comparison.compare import Comparison
from tsmc.analysis.summary.selection import shown
from tsmc.measures import catalogue
from tsmc.report.tables.text import TextTable
from tsmc.report.wording.headings import Wording
from tsmc.report.wording.numbers import number, per_cent, with_mcse

Row = dict[str, Any]
Columns = dict[str, Callable[[Row], str]]


def comparison_sections(found: Comparison, wording: Wording) -> dict[str, TextTable]:
    title = (catalogue.FAMILIES.get(found.measure) or catalogue.shown(found.measure)).title
    along, baseline = found.along, wording.label(found.baseline)
    method: Columns = {wording.method: lambda row: wording.label(row["label"])}
    resolved: Columns = {"resolved": lambda row: "yes" if row["resolved"] else "no"}
    differences: Columns = {
        found.measure: lambda row: number(row["value"], significant=4),
        "difference": lambda row: with_mcse(row["difference"], row["difference_mcse"]),
        "ratio": lambda row: with_mcse(row["ratio"], row["ratio_mcse"]),
    }
    best: Columns = {
        "best": lambda row: wording.renamed(row["best"]),
        "closest rival": lambda row: wording.label(row["closest_rival"]),
        "margin in MCSEs": lambda row: number(row["margin_in_mcse"], 1),
    }
    crossings: Columns = {
        f"crosses at {along}": lambda row: number(row["crossing"], significant=3),
        "between": lambda row: f"{row['low']:g} and {row['high']:g}",
        "lower before it": lambda row: wording.label(row["lower_before"]),
    }
    sections = {
        "differences": _section(
            f"{title} against {baseline}",
            found.differences,
            method | differences | resolved,
            "Paired Monte Carlo standard errors in brackets. Resolved: at 95%, each on its own.",
        ),
        "best": _section(
            f"Best {title}",
            found.best,
            best | resolved,
            "Resolved: it beats every rival at 95%, allowing for their number.",
        ),
        "crossings": _section(
            f"Crossings with {baseline}",
            found.crossings,
            method | crossings,
            "The sign is resolved at the two points of the grid. The crossing between them is "
            "only that of straight lines.",
        ),
    }
    return {name: section for name, section in sections.items() if section.rows}


def _section(title: str, frame: pd.DataFrame, columns: Columns, note: str) -> TextTable:
    names, notes = list(frame.columns), [note]
    factors = names[: names.index("parameter") + 1] if names else []
    if "failed" in frame and frame["failed"].any():
        columns = columns | {"failed": lambda row: per_cent(row["failed"]) * bool(row["failed"])}
        notes.append("Failed: the largest share of failed fits among those compared.")
    if remarks := [each for each in frame.get("note", pd.Series()).unique() if each]:
        numbers = {remark: str(i) for i, remark in enumerate(remarks, 1)}
        columns = columns | {"note": lambda row: numbers.get(row["note"], "")}
        notes += [f"Note {i}: {remark}." for remark, i in numbers.items()]
    rows = [
        [*(shown(row[name]) for name in factors), *(text(row) for text in columns.values())]
        for row in frame.to_dict("records")
    ]
    return TextTable(title, [*factors, *columns], rows, notes)
