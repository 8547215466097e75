"""A study and its failures in a few lines, for the terminal and the HTML page."""

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.select import shown, varying
from tsmc.report.pivot import Pivot, default_specs, pivots
from tsmc.store.notes import pattern
from tsmc.text import listing


def design_facts(results: Results) -> dict[str, str]:
    frame, study = results.summary, results.manifest.study
    facts = {
        name: listing(map(shown, frame[name].dropna().unique()), 30)
        for name in results.manifest.scenario_columns
    }
    facts["estimators"] = "; ".join(frame["label"].unique())
    least, most = frame["replications"].min(), frame["replications"].max()
    facts["replications"] = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    return facts | {key: shown(study[key]) for key in ("seed", "source", "level") if key in study}


def short_table(results: Results, most: int) -> Pivot:
    """The first of the default tables, cut down to fit a terminal."""
    frame, spec = results.summary, next(default_specs(results))
    rows = frame[frame[spec.measures[0]].notna()]
    head = Results(results.folder, results.manifest)
    head.summary = rows.head(most)
    narrow = [name for name in spec.measures if name not in ("variance", "coverage")]
    layout = {"rows": varying(rows, results.factors), "measures": narrow}
    (table,) = pivots(head, spec.model_copy(update=layout))
    if len(rows) > most:
        table.notes.append(f"These are the first {most} of {len(rows):,} rows.")
    return table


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
