"""Verdicts as rows of text, for the terminal, Markdown and HTML alike."""

from collections.abc import Iterator

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.verdict import AGREES, DIFFERS, UNRESOLVED
from tsmc.report.layout import Section
from tsmc.report.numbers import number
from tsmc.report.plain import markdown_escape, markdown_table
from tsmc.text import count


def tally(verdicts: pd.DataFrame) -> str:
    agree, differ, open_ = ((verdicts["verdict"] == v).sum() for v in (AGREES, DIFFERS, UNRESOLVED))
    impossible = count(int(verdicts["impossible"].sum()), "printed value")
    return (
        f"{agree} agree, {differ} differ ({verdicts['unexplained'].sum()} unexplained), "
        f"{open_} not resolved; {impossible} impossible"
    )


def sections(results: Results, verdicts: pd.DataFrame) -> Iterator[Section]:
    for kind, part in verdicts.groupby("kind", sort=False):
        reasons = [reason for reason in part["known"].unique() if reason]
        rows = []
        for each in part.itertuples():
            why = f" (known: {reasons.index(each.known) + 1})" if each.known else ""
            verdict = each.verdict + (" (UNEXPLAINED)" if each.unexplained else why)
            numbers = [number(each.ours, significant=4), number(each.distance, 1)]
            if kind == "value":
                numbers.insert(0, number(each.printed))
            rows.append([each.source, each.subject, each.measure, verdict, *numbers, each.detail])
        notes = [f"Known {i}: {reason}" for i, reason in enumerate(reasons, 1)]
        headers = ["source", "cell" if kind == "value" else "claim", "measure", "verdict"]
        if kind == "value":
            title, headers = "Published values", [*headers, "printed", "ours", "distance", "note"]
            limits = ", ".join(f"{limit:.2f}" for limit in part["threshold"].unique())
            notes.append(f"Distances are in standard errors; a value differs beyond {limits}.")
            if (part["measure"] == "estimate").any():
                notes.append(
                    "An estimate from one sample is placed among ours; ours is the median."
                )
            assumed = {table.replications for table in results.study.published if table.assumed}
            notes += [
                f"The paper's replications are not stated; {n:,} are assumed." for n in assumed
            ]
        else:
            title, headers = "Claims", [*headers, "difference", "distance", "comparisons"]
            notes.append(
                "The paired difference and its distance in standard errors are those of the "
                "weakest comparison; a negative distance goes against the claim."
            )
        title += " (PARTIAL RESULTS)" * results.partial
        yield Section(title, headers, rows, notes, wordy=kind == "claim")


def verdicts_markdown(results: Results, verdicts: pd.DataFrame) -> str:
    title = markdown_escape(results.study.title or results.study.name)
    replications = count(int(results.summary["replications"].max()), "replication")
    parts = [f"## {title}\n\n{tally(verdicts)}. Up to {replications}.\n"]
    for section in sections(results, verdicts):
        rows = [list(map(markdown_escape, row)) for row in section.rows]
        parts += [f"### {section.title}\n", markdown_table(section.headers, rows, 4)]
        parts += [f"{markdown_escape(note)}\n" for note in section.notes]
    return "\n".join(parts)
