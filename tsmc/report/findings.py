"""What a study found and what went wrong in it, in a few sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tsmc.analysis.comparison.paired import FEW_FAILURES
from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups, shown
from tsmc.measures import catalogue
from tsmc.report.values.footnotes import failed_fits, missing_errors, span
from tsmc.report.values.marks import under_null, wrong_size
from tsmc.report.wording.headings import Wording, in_sentence, kinds, symbol, wording_of
from tsmc.report.wording.numbers import number, per_cent
from tsmc.store.failure_notes import pattern
from tsmc.text import count, listing

_MOST_PARAMETERS, _MOST_LEADERS = 3, 3


def findings(results: Results) -> Iterator[str]:
    """From the summary alone, so that they cost next to nothing."""
    frame, wording = results.summary, wording_of(results)
    forecasts = frame["label"].map(kinds(results)) == "forecaster"
    for key, part in groups(frame[~forecasts].dropna(subset="mse"), ["parameter"])[
        :_MOST_PARAMETERS
    ]:
        yield from _ranking(results, part, "mse", f" for {symbol(key['parameter']).text}", wording)
    yield from _ranking(results, frame[forecasts], "mse", " of the forecasts", wording)

    level = min(results.study.significance, key=lambda level: abs(level - 0.05))
    rejection, null = f"rejection_{level}", under_null(results, frame)
    yield from _size(results, frame[null], rejection, wording)
    power = f"adjusted_power_{level}" if null.any() else rejection
    yield from _ranking(results, frame[~null], power, "", wording)

    if len(covered := frame["coverage"].dropna()):
        lowest = frame.loc[covered.idxmin()]
        whose = f"{wording.label(lowest['label'])}, {symbol(lowest['parameter']).text}"
        yield (
            f"Coverage of the {per_cent(results.study.level)} intervals is {_range(covered, True)}"
            + (f"; the lowest is for {whose}." if len(covered) > 1 else ".")
        )


def _range(values: pd.Series, shares: bool) -> str:
    ends = values.min(), values.max()
    least, most = (per_cent(end) if shares else number(end, significant=3) for end in ends)
    return least if least == most else f"{least} to {most}"


def _ranking(
    results: Results, rows: pd.DataFrame, name: str, about: str, wording: Wording
) -> Iterator[str]:
    """Who leads in how many cells; or with no rivals or only ties, the range."""
    measure, values = catalogue.shown(name), results.values(rows, name)[0].dropna()
    if values.empty:
        return
    rows, subject = rows.loc[values.index], in_sentence(name) + about
    cell = rows.groupby([n for n in results.factors if n != "label"], dropna=False).ngroup()
    failing = (rows["failed"] > FEW_FAILURES * rows["replications"]) | results.heavy(rows, name)
    fair = cell.duplicated(keep=False) & ~failing.groupby(cell).transform("any")
    leading = np.ones(0, dtype=bool)
    if measure.best and fair.any():
        losses = measure.shortfall(values[fair], results.study.level)
        least = losses.groupby(cell[fair]).transform("min")
        leading = np.isclose(losses, least, rtol=1e-10, atol=0)
    if leading.all():
        doubt = ", but heavy tails or failures make some of that unsure" * bool(failing.any())
        yield f"The {subject} is {_range(values, measure.share)}{doubt}."
        return
    wins = rows.loc[fair, "label"][leading].value_counts(sort=False)
    wins = wins.sort_values(ascending=False, kind="stable")
    cells = cell[fair].nunique()
    told = [wording.label(label) + f" in {n:,}" * (cells > 1) for label, n in wins.items()]
    told[_MOST_LEADERS:] = ["and others"] * (len(told) > _MOST_LEADERS)
    scope = count(cells, "cell") + " free of heavy tails and failures" * bool(failing.any())
    best = "smallest" if measure.best == "low" else "highest"
    yield f"The {best} {subject}, in {scope}, resolved or not: {'; '.join(told)}."


def _size(results: Results, rows: pd.DataFrame, name: str, wording: Wording) -> Iterator[str]:
    sizes, level = results.values(rows, name)[0].dropna(), catalogue.shown(name).at or 0
    if sizes.empty:
        return
    wrong = sizes[wrong_size(results, rows.loc[sizes.index], name)]
    sentence = f"The size at {per_cent(level)} is {_range(sizes, True)}"
    if wrong.empty:
        yield f"{sentence}, and nowhere differs from the level."
        return
    worst = wording.label(rows.at[(wrong - level).abs().idxmax(), "label"])
    yield (
        f"{sentence}. It differs from the level in {len(wrong):,} of {count(len(sizes), 'cell')}, "
        f"and most for {worst}."
    )


def troubles(results: Results, why: str = "") -> Iterator[str]:
    """Tell of fits that failed or warned, or lack a standard error. `why` says where to find the
    reasons, which are stored for a study but not for estimates made elsewhere."""
    wording, totals = wording_of(results), results.totals()
    if (failed := totals["failed"].sum()) + (warned := totals["warned"].sum()):
        whose = failed_fits(results, results.summary, wording)
        sentence = f"{count(failed, 'fit')} failed and {warned:,} warned."
        yield (
            sentence
            + f" {whose}." * bool(whose)
            + f" {why}" * bool(why and results.manifest.design)
        )
    yield from lacking_errors(results)


def missed_targets(results: Results) -> Iterator[str]:
    if "target_met" not in results.summary:
        return
    met = results.summary["target_met"].astype("boolean")
    if met.isna().all():
        yield "No cell has the measure that `stop` asks about."
    elif missed := int((~met).sum()):
        yield f"{count(missed, 'cell')} missed the target of `stop`; see the column target_met."


def lacking_errors(results: Results) -> list[str]:
    whose = missing_errors(results, results.summary, wording_of(results))
    lead = "Some fits have no standard error or interval, and coverage leaves them out."
    return [f"{lead} {whose}."] * bool(whose)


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
