"""A study and its failures in a few lines, for the terminal and the HTML page."""

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import shown
from tsmc.report.names import wording_of
from tsmc.report.notes import span
from tsmc.store.notes import pattern
from tsmc.text import listing


def design_facts(results: Results) -> dict[str, str]:
    frame, study = results.summary, results.manifest.study
    facts = {
        name: listing(map(shown, frame[name].dropna().unique()), 30)
        for name in results.manifest.scenario_columns
    }
    wording = wording_of(results)
    facts[f"{wording.method}s"] = "; ".join(
        label if (name := wording.label(label)) == label else f"{name}: {label}"
        for label in frame["label"].unique()
    )
    facts["replications"] = span(frame["replications"])
    return facts | {key: shown(study[key]) for key in ("seed", "source", "level") if key in study}


def failure_reasons(results: Results) -> pd.DataFrame:
    """Fits that failed or warned, by estimator and reason, each with its first example."""
    notes = results.failures()
    notes = notes.assign(pattern=notes["reason"].map(pattern)).sort_values(
        "first_replicate", kind="stable"
    )
    reasons = notes.groupby(["kind", "label", "pattern"], sort=True).agg(
        fits=("fits", "sum"),
        reason=("reason", "first"),
        replicate=("first_replicate", "first"),
        scenario=("scenario", "first"),
        sample_size=("sample_size", "first"),
    )
    return reasons.reset_index().drop(columns="pattern")
