"""Verdicts as rows of text, for the terminal, Markdown and HTML alike."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.verification.verdict import AGREES, DIFFERS, UNJUDGED, UNRESOLVED
from tsmc.analysis.verification.verify import verify
from tsmc.errors import InputError
from tsmc.report.tables.markdown import markdown_escape, markdown_table
from tsmc.report.tables.text import TextTable
from tsmc.report.wording.headings import wording_of
from tsmc.report.wording.numbers import number, per_cent
from tsmc.text import count

#: What a reader most needs to see comes first.
BY_INTEREST = (DIFFERS, UNJUDGED, UNRESOLVED, AGREES)


def judged(results: Results) -> tuple[pd.DataFrame | None, str]:
    """For a screen or page that must appear even so: the verdicts if there are any, and the tally
    or why they could not be given."""
    if not (results.study.published or results.study.claims):
        return None, ""
    try:
        verdicts = verify(results)
    except InputError as error:
        return None, f"The published results could not be checked: {error}"
    return verdicts, tally(verdicts)


def tally(verdicts: pd.DataFrame) -> str:
    differ, unjudged, open_, agree = ((verdicts["verdict"] == v).sum() for v in BY_INTEREST)
    text = f"{agree} agree, {differ} differ ({verdicts['unexplained'].sum()} unexplained), "
    text += f"{open_} not resolved" + f", {unjudged} {UNJUDGED}" * bool(unjudged)
    if (verdicts["kind"] == "value").any():
        text += f"; {count(int(verdicts['impossible'].sum()), 'printed value')} impossible"
    return text


def brief_lines(results: Results, verdicts: pd.DataFrame, outcomes: Sequence[str]) -> list[str]:
    """A line for each verdict with one of these outcomes, the unexplained first."""
    wording, lines = wording_of(results), []
    ordered = verdicts.sort_values("unexplained", ascending=False, kind="stable")
    for outcome in outcomes:
        for each in ordered[ordered["verdict"] == outcome].itertuples():
            why = " (UNEXPLAINED)" if each.unexplained else " (known)" * bool(each.known)
            what = each.subject
            if each.kind == "value":
                ours = number(each.ours, significant=4) or "absent"
                what = f"{each.measure} {number(each.printed)}, ours {ours}"
                what += f", at {wording.renamed(each.subject)}" * bool(each.subject)
            what += f" ({per_cent(each.failed)} of fits failed)" * bool(each.failed)
            lines.append(f"{'not resolved' if outcome == UNRESOLVED else outcome}{why}: {what}")
    return lines


def sections(results: Results, verdicts: pd.DataFrame) -> Iterator[TextTable]:
    """Each row begins with its source, subject, measure and verdict."""
    renamed = wording_of(results).renamed
    for kind, part in verdicts.groupby("kind", sort=False):
        reasons = [reason for reason in part["known"].unique() if reason]
        why = [f" (known: {reasons.index(each) + 1})" if each else "" for each in part["known"]]
        lead = {
            "source": part["source"],
            **({"cell": part["subject"].map(renamed)} if kind == "value" else {}),
            **({"claim": part["subject"]} if kind == "claim" else {}),
            "measure": part["measure"],
            "verdict": part["verdict"] + np.where(part["unexplained"], " (UNEXPLAINED)", why),
        }
        ours = [number(each, significant=4) for each in part["ours"]]
        distance = [
            number(each, 1) if abs(each) < 1e3 else number(each) for each in part["distance"]
        ]
        detail = part["detail"].map(renamed)
        if kind == "value":
            title, notes = "Published values", _on_values(results, part)
            rest = {"printed": part["printed"].map(number), "ours": ours}
            rest |= {"distance": distance, "note": detail}
        else:
            title, notes = "Claims", [_ON_CLAIMS]
            rest = {"difference": ours, "distance": distance, "comparisons": detail}
            rest["cells"] = part["cells"].map(renamed)
        if part["failed"].any():
            rest["failed fits"] = [per_cent(each) * bool(each) for each in part["failed"]]
            notes.append("The share of failed fits is the largest among the cells judged.")
        rows = [list(row) for row in zip(*(lead | rest).values(), strict=True)]
        notes = [f"Known {i}: {reason}" for i, reason in enumerate(reasons, 1)] + notes
        title += " (PARTIAL RESULTS)" * results.partial
        yield TextTable(title, [*lead, *rest], rows, notes, wordy=kind == "claim")


_ON_CLAIMS = (
    "The paired difference and its distance, a normal score, are those of the weakest comparison; "
    "a negative distance goes against the claim."
)


def _on_values(results: Results, part: pd.DataFrame) -> list[str]:
    limits = ", ".join(dict.fromkeys(f"{limit:.2f}" for limit in part["threshold"].dropna()))
    notes = [f"Distances are normal scores; a value differs beyond {limits}."]
    if (part["measure"] == "estimate").any():
        notes.append("An estimate from one sample is placed among ours; ours is the median.")
    assumed = {table.replications for table in results.study.published if table.assumed}
    return notes + [f"The paper's replications are not stated; {n:,} are assumed." for n in assumed]


def verdicts_markdown(results: Results, verdicts: pd.DataFrame) -> str:
    title = markdown_escape(results.study.title or results.study.name)
    replications = count(int(results.summary["replications"].max()), "replication")
    parts = [f"## {title}\n\n{tally(verdicts)}. Up to {replications}.\n"]
    for section in sections(results, verdicts):
        rows = [list(map(markdown_escape, row)) for row in section.rows]
        parts += [f"### {section.title}\n", markdown_table(section.headers, rows, 4)]
        parts += [f"{markdown_escape(note)}\n" for note in section.notes]
    return "\n".join(parts)
