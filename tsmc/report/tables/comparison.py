"""The tables of `tsmc compare`, as rows of text."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from tsmc.analysis.comparison.compare import Comparison
from tsmc.measures import catalogue
from tsmc.report.tables.text import TextTable
from tsmc.report.wording.headings import Wording
from tsmc.report.wording.numbers import number, share_or_blank, with_mcse

Row = dict[str, Any]
Columns = dict[str, Callable[[Row], str]]


def comparison_sections(comparison: Comparison, wording: Wording) -> dict[str, TextTable]:
    """Return the tables of differences, best methods and crossings, omitting any that is empty."""
    title = (
        catalogue.FAMILIES.get(comparison.measure) or wording.catalogue.shown(comparison.measure)
    ).title
    along, baseline = comparison.along, wording.label(comparison.baseline)
    method: Columns = {wording.method: lambda row: wording.label(row["label"])}
    resolved: Columns = {"resolved": lambda row: "yes" if row["resolved"] else "no"}
    differences: Columns = {
        comparison.measure: lambda row: number(row["value"], significant=4),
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
            wording,
            f"{title} against {baseline}",
            comparison.differences,
            method | differences | resolved,
            "Paired Monte Carlo standard errors are in brackets. A difference is resolved if it "
            "differs from 0 with 95% confidence. Each row is judged on its own.",
        ),
        "best": _section(
            wording,
            f"Best {title}",
            comparison.best,
            best | resolved,
            "The lead is resolved if the best method beats every rival with 95% confidence, "
            "allowing for the number of rivals.",
        ),
        "crossings": _section(
            wording,
            f"Crossings with {baseline}",
            comparison.crossings,
            method | crossings,
            "The difference is resolved, with opposite signs, at the two levels under 'between'. "
            "The crossing itself is only interpolated with straight lines.",
        ),
    }
    return {name: section for name, section in sections.items() if section.rows}


def _section(
    wording: Wording, title: str, frame: pd.DataFrame, columns: Columns, note: str
) -> TextTable:
    """Write a frame's factors and these columns, with failures and notes if it has any."""
    names, notes = list(frame.columns), [note]
    factors = names[: names.index("parameter") + 1] if names else []
    if "failed" in frame and frame["failed"].any():
        columns = columns | {"failed": lambda row: share_or_blank(row["failed"])}
        notes.append(
            "The column 'failed' is the largest share of failed fits among those compared."
        )
    if remarks := [each for each in frame.get("note", pd.Series()).unique() if each]:
        numbers = {remark: str(i) for i, remark in enumerate(remarks, 1)}
        columns = columns | {"note": lambda row: numbers.get(row["note"], "")}
        notes += [f"Note {i}: {remark}" for remark, i in numbers.items()]
    rows = [
        [wording.level_text(name, row[name]) for name in factors]
        + [text(row) for text in columns.values()]
        for row in frame.to_dict("records")
    ]
    return TextTable(title, [*factors, *columns], rows, notes)
