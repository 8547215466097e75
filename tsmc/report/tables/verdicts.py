"""Verdicts as text for a reader, in the terminal, in Markdown and on the page."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from tsmc.analysis.comparison.naming import in_sentence, with_and
from tsmc.analysis.results import Results
from tsmc.analysis.verification.verdict_record import AGREES, DIFFERS, UNJUDGED, UNRESOLVED
from tsmc.analysis.verification.verify import verdict_frame
from tsmc.errors import InputError
from tsmc.report.tables.markdown import markdown_escape, markdown_table
from tsmc.report.tables.text import TextTable, particulars
from tsmc.report.values.footnotes import span
from tsmc.report.wording.headings import wording_of
from tsmc.report.wording.numbers import number, per_cent, share_or_blank
from tsmc.text import count

#: What a reader most needs to see comes first.
BY_INTEREST = (DIFFERS, UNJUDGED, UNRESOLVED, AGREES)
#: Each verdict has a verb for one subject, and another for several.
_VERBS = {
    AGREES: ("agrees with the results", "agree with the results"),
    DIFFERS: ("differs", "differ"),
    UNRESOLVED: ("is not resolved", "are not resolved"),
    UNJUDGED: ("cannot be judged", "cannot be judged"),
}
_NOUNS = {"value": "published value", "claim": "claim"}


def worded_verdicts(results: Results) -> pd.DataFrame:
    """Return the frame of `tsmc.verify`, with the study's labels and symbols in its text."""
    return verdict_frame(results, wording_of(results))


def judged(results: Results) -> tuple[pd.DataFrame | None, str]:
    """Return the worded verdicts and their tally, for a screen or page that must not fail.

    If a study has nothing to judge, return None and "". If it cannot be judged, return None and
    the reason.
    """
    if not (results.study.published or results.study.claims):
        return None, ""
    try:
        verdicts = worded_verdicts(results)
    except InputError as error:
        return None, f"The published results could not be checked: {error}"
    return verdicts, tally(verdicts)


def unexplained(differences: int) -> str:
    """Return the error for so many differences without a reason, or nothing if there is none."""
    return f"{count(differences, 'difference')} with no recorded reason" if differences else ""


def tally(verdicts: pd.DataFrame) -> str:
    """Count the verdicts in a sentence or a few. The caller adds the last full stop."""
    kinds, counts = verdicts["kind"].value_counts(), verdicts["verdict"].value_counts()
    subjects = with_and(
        [count(kinds[kind], noun) for kind, noun in _NOUNS.items() if kind in kinds]
    )
    parts = [
        f"{counts[verdict]:,} {singular if counts[verdict] == 1 else plural}"
        for verdict, (singular, plural) in _VERBS.items()
        if verdict in counts
    ]
    if len(verdicts) == 1:
        sentences = [f"The {_NOUNS[kinds.index[0]]} {_VERBS[counts.index[0]][0]}"]
    elif len(parts) == 1:
        # "All 3 claims cannot be judged" would be ambiguous.
        article = "All" if AGREES in counts and len(verdicts) > 2 else "The"
        sentences = [f"{article} {subjects} {_VERBS[counts.index[0]][1]}"]
    else:
        sentences = [f"Of {subjects}, {with_and(parts)}"]
    if unexplained := verdicts["unexplained"].sum():
        sentences.append(f"The study gives no reason for {count(unexplained, 'difference')}")
    elif DIFFERS in counts:
        sentences.append("Every difference has a known reason")
    if impossible := verdicts["impossible"].sum():
        sentences.append(f"No simulation could give {impossible:,} of the published values")
    return ". ".join(sentences)


def brief_lines(results: Results, verdicts: pd.DataFrame, outcomes: Sequence[str]) -> list[str]:
    """Return a line for each verdict with one of these outcomes, the unexplained ones first."""
    lines = []
    ordered = verdicts.sort_values("unexplained", ascending=False, kind="stable")
    for outcome in outcomes:
        for row in ordered[ordered["verdict"] == outcome].itertuples():
            verdict = "not resolved" if outcome == UNRESOLVED else outcome
            subject = _both_values(results, row) if row.kind == "value" else row.subject
            failed = f" (up to {per_cent(row.failed)} of fits failed)" if row.failed else ""
            lines.append(f"{verdict}{_whether_known(row)}: {subject}{failed}")
    return lines


def _both_values(results: Results, row: Any) -> str:
    if row.measure == "estimate":
        measure, ours = "estimate", "our median is"
    else:
        measure, ours = in_sentence(results.catalogue.shown(row.measure)), "ours is"
    ours = "we have none" if pd.isna(row.ours) else f"{ours} {number(row.ours, significant=4)}"
    place = f", for {row.subject}" if row.subject else ""
    return f"The paper's {measure} is {number(row.printed)} and {ours}{place}"


def _whether_known(row: Any, reasons: Sequence[str] = ()) -> str:
    """Return what follows the verdict "differs". A reason that is listed is given its number."""
    if row.unexplained:
        return " (UNEXPLAINED)"
    if row.known in reasons:
        return f" (known reason {reasons.index(row.known) + 1})"
    return " (known reason)" if row.known else ""


def sections(results: Results, verdicts: pd.DataFrame) -> Iterator[TextTable]:
    """Yield a table of the published values and one of the claims, if the study has them.

    Each row begins with its source, subject, measure and verdict.
    """
    for kind, part in verdicts.groupby("kind", sort=False):
        yield _values_section(results, part) if kind == "value" else _claims_section(results, part)


def _title(results: Results, title: str) -> str:
    return f"{title} (PARTIAL RESULTS)" if results.partial else title


def _values_section(results: Results, values: pd.DataFrame) -> TextTable:
    reasons = [reason for reason in values["known"].unique() if reason]
    columns = {
        "source": values["source"],
        "cell": values["subject"],
        "measure": values["measure"],
        "verdict": [row.verdict + _whether_known(row, reasons) for row in values.itertuples()],
        "paper": values["printed"].map(number),
        "ours": [number(ours, significant=4) for ours in values["ours"]],
        "distance": [number(z, 1) if abs(z) < 1e3 else number(z) for z in values["distance"]],
        "note": values["detail"],
    }
    notes = [f"Known reason {i}: {reason}" for i, reason in enumerate(reasons, 1)]
    limits = " or ".join(dict.fromkeys(f"{limit:.2f}" for limit in values["threshold"].dropna()))
    notes.append(
        "The distance is a normal score: the z that is as unlikely as the gap between the two "
        f"values. A value differs only if its distance is more than {limits} from 0, or if it is "
        "impossible."
    )
    if (values["measure"] == "estimate").any():
        notes.append("For an estimate from one sample, 'ours' is the median of our estimates.")
    for assumed in {table.replications for table in results.study.published if table.assumed}:
        notes.append(f"The paper does not state its replications, so we assume {assumed:,}.")
    if values["failed"].any():
        columns["failed fits"] = values["failed"].map(share_or_blank)
        notes.append("Failed fits are left out of our values.")
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return TextTable(_title(results, "Published values"), list(columns), rows, notes)


def _claims_section(results: Results, claims: pd.DataFrame) -> TextTable:
    rows = [
        [
            row.source,
            row.subject,
            row.measure,
            row.verdict + _whether_known(row),
            row.detail,
            f"The study explains: {row.known.rstrip().removesuffix('.')}." if row.known else "",
            f"Up to {per_cent(row.failed)} of a cell's fits failed." if row.failed else "",
            f"The claim covers {row.cells}." if row.cells else "",
        ]
        for row in claims.itertuples()
    ]
    headers = ["source", "claim", "measure", "verdict", "evidence", "reason", "failures", "cells"]
    note = (
        "Each verdict describes the least favourable of the comparisons that decide it. Standard "
        "errors are Monte Carlo standard errors. A verdict also allows for skewness, heavy tails "
        "and the number of comparisons."
    )
    return TextTable(_title(results, "Claims"), headers, rows, [note], wordy=True)


def verdicts_markdown(results: Results, verdicts: pd.DataFrame) -> str:
    """Write a study's worded verdicts as a section of a Markdown document."""
    title = markdown_escape(results.study.title or results.study.name)
    replications = span(results.summary["replications"])
    parts = [f"## {title}\n\n{tally(verdicts)}. Each cell has {replications} replications.\n"]
    for section in sections(results, verdicts):
        parts.append(f"### {section.title}\n")
        rows = [list(map(markdown_escape, row)) for row in section.rows]
        if section.wordy:
            for row in rows:
                source, claim, _, verdict = row[:4]
                cited = f" ({source})" if source else ""
                parts.append(f"- **{verdict}:** {claim}{cited}\n\n  {particulars(section, row)}\n")
        else:
            parts.append(markdown_table(section.headers, rows, 4))
        parts += [f"{markdown_escape(note)}\n" for note in section.notes]
    return "\n".join(parts)
