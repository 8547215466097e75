"""A short account of a study: what it found, what went wrong in it, and what its design was.

The last screen, the page and `tsmc status` each show some of it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from tsmc.analysis.comparison.naming import with_and
from tsmc.analysis.rates_in_doubt import PILED_P_VALUES, failed_under_null, piled, under_null
from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups, shown
from tsmc.report.values.footnotes import failed_fits, levelling_note, missing_intervals, span
from tsmc.report.values.marks import wrong_size
from tsmc.report.values.replicate_sets import replicate_sets
from tsmc.report.wording.headings import Wording, kinds, wording_of
from tsmc.report.wording.numbers import number, per_cent
from tsmc.store.failure_notes import pattern
from tsmc.study.schema.validation import listed
from tsmc.text import count, listing

_MOST_PARAMETERS, _MOST_LEADERS = 3, 3
_MANY_FAILURES = 0.01  # A range is called unreliable if a larger share of some cell's fits failed.


@dataclass(frozen=True)
class _Finding:
    text: str
    ranks: bool = False  # It names the methods that lead.
    omits_cells: bool = False  # Its ranking leaves out cells with heavy tails or failures.


def findings(results: Results, most: int | None = None) -> Iterator[str]:
    """Yield the main findings, or the first `most` of them, and then the caution that they need.

    They come from the summary alone, which is quick but cannot tell whether a lead is resolved.
    """
    told = list(islice(_findings(results.levelled), most))
    yield from (finding.text for finding in told)
    if any(finding.ranks for finding in told):
        caution = "A lead may be due to chance"
        caution += "; `tsmc compare` tests it." if results.paired else "."
        if any(finding.omits_cells for finding in told):
            caution += " Cells with heavy tails or failed fits are left out."
        yield caution


def _findings(results: Results) -> Iterator[_Finding]:
    frame, wording = results.summary, wording_of(results)
    forecasts = frame["label"].map(kinds(results)) == "forecaster"
    by_parameter = groups(frame[~forecasts].dropna(subset="mse"), ["parameter"])
    for key, part in by_parameter[:_MOST_PARAMETERS]:
        yield from _ranking(
            results, part, "mse", f" for {wording.text('parameter', key['parameter'])}", wording
        )
    yield from _ranking(results, frame[forecasts], "mse", " of the forecasts", wording)

    level = min(results.study.significance, key=lambda level: abs(level - 0.05))
    rejection, null = f"rejection_{level}", under_null(results, frame)
    yield from _size(results, frame[null], rejection, wording)
    power = f"adjusted_power_{level}" if null.any() else rejection
    yield from _ranking(results, frame[~null], power, "", wording)
    yield from _coverage(results, wording)


def _is_or_ranges(values: pd.Series, shares: bool) -> str:
    """Return "is 5%" or "ranges from 4% to 6%"."""
    ends = values.min(), values.max()
    least, most = (per_cent(end) if shares else number(end, significant=3) for end in ends)
    return f"is {least}" if least == most else f"ranges from {least} to {most}"


def _ranking(
    results: Results, rows: pd.DataFrame, name: str, about: str, wording: Wording
) -> Iterator[_Finding]:
    """Say which methods lead on a measure. If there are no rivals or only ties, give its range."""
    measure, values = results.catalogue.shown(name), results.values(rows, name)[0].dropna()
    if values.empty:
        return
    rows, subject = rows.loc[values.index], wording.measure_in_sentence(name) + about
    cell = rows.groupby([n for n in results.factors if n != "label"], dropna=False).ngroup()
    heavy, null_failed = results.heavy(rows, name), failed_under_null(results, rows, name)
    doubtful = (rows["failed"] + null_failed > _MANY_FAILURES * rows["replications"]) | heavy
    sets = replicate_sets(results, rows).mask(null_failed > 0, 0)
    unlike = (sets == 0) | (sets != sets.groupby(cell).transform("first"))
    rivalled = cell.duplicated(keep=False)
    fair = rivalled & ~(heavy | unlike).groupby(cell).transform("any")
    leading = np.ones(0, dtype=bool)
    if measure.best and fair.any():
        losses = measure.shortfall(values[fair], results.level_of(rows)[fair])
        least = losses.groupby(cell[fair]).transform("min")
        leading = np.isclose(losses, least, rtol=1e-10, atol=0)
    if leading.all():
        text = f"The {subject} {_is_or_ranges(values, measure.share)}."
        if doubtful.any():
            text += (
                f" It is unreliable in {count(doubtful.sum(), 'cell')}, "
                "because of heavy tails or failed fits."
            )
        if measure.best and not fair.any() and (unlike & rivalled).any():
            text += (
                " No leader is named, since the methods' results come from different replicates."
            )
        if piled(results, name)[rows.index].any():
            text += f" {PILED_P_VALUES}"
        yield _Finding(text)
        return
    best = f"the {'smallest' if measure.best == 'low' else 'highest'} {subject}"
    leaders = pd.DataFrame({"label": rows["label"].map(wording.label), "cell": cell})[fair][leading]
    text = _who_leads(leaders, best, all_cells=bool(fair.all()))
    yield _Finding(text, ranks=True, omits_cells=bool((heavy | unlike).any()))


def _who_leads(leaders: pd.DataFrame, best: str, all_cells: bool) -> str:
    """Say in how many cells each method has `best`, such as "the smallest MSE".

    `leaders` has a row for each method that leads in each cell. `all_cells` says that no cell was
    left out of the ranking.
    """
    wins = leaders["label"].value_counts(sort=False).sort_values(ascending=False, kind="stable")
    total = leaders["cell"].nunique()
    which = "" if all_cells else " that can be compared"
    if (wins == total).all():
        names = list(wins.index[:_MOST_LEADERS])
        if len(wins) > _MOST_LEADERS:
            names.append(count(len(wins) - _MOST_LEADERS, "other method"))
        text = f"{with_and(names)} {'has' if len(wins) == 1 else 'share'} {best}"
        if total == 1:
            return f"{text}." if all_cells else f"{text} in the one cell{which}."
        return f"{text} in {'both' if total == 2 else f'all {total:,}'} cells{which}."

    (first, most), *others = wins[:_MOST_LEADERS].items()
    parts = [f"{first} has {best} in {most:,} of the {total:,} cells{which}"]
    parts += [f"{label} in {cells:,}" for label, cells in others]
    named = leaders["label"].isin(wins.index[:_MOST_LEADERS])
    if rest := total - leaders["cell"][named].nunique():
        parts.append(f"other methods in the remaining {rest:,}")
    ties = " A tie counts for each method in it." if len(leaders) > total else ""
    return f"{', '.join(parts[:-1])}, and {parts[-1]}.{ties}"


def _size(results: Results, rows: pd.DataFrame, name: str, wording: Wording) -> Iterator[_Finding]:
    """Say how the tests' sizes, in these rows under the null, compare with the nominal level."""
    sizes, level = results.values(rows, name)[0].dropna(), results.catalogue.shown(name).at or 0
    if sizes.empty:
        return
    wrong, nominal = sizes[wrong_size(results, rows.loc[sizes.index], name)], per_cent(level)
    text = f"At the {nominal} level, the size {_is_or_ranges(sizes, True)}."
    if wrong.empty:
        text += f" Chance can explain any difference from {nominal}."
    elif len(sizes) == 1:
        text += f" That is further from {nominal} than chance explains."
    else:
        worst = wording.label(rows.at[(wrong - level).abs().idxmax(), "label"])
        text += (
            f" In {len(wrong):,} of {len(sizes):,} cells it differs from {nominal} by more than "
            f"chance explains, and most for {worst}."
        )
    if piled(results, name)[sizes.index].any():
        text += f" {PILED_P_VALUES}"
    yield _Finding(text)


def _coverage(results: Results, wording: Wording) -> Iterator[_Finding]:
    rows = results.summary.dropna(subset="coverage")
    levels = results.level_of(rows)
    for level in levels.unique():
        coverage = rows["coverage"][levels == level]
        text = f"The coverage of the {per_cent(level)} intervals {_is_or_ranges(coverage, True)}."
        if coverage.nunique() > 1:
            lowest = rows.loc[coverage.idxmin()]
            value = wording.text("parameter", lowest["parameter"])
            text += f" It is lowest for {value} with {wording.label(lowest['label'])}."
        yield _Finding(text)


def troubles(results: Results, why: str = "") -> Iterator[str]:
    """Yield warnings about fits that failed, gave a warning or lack a standard error.

    `why` is a sentence that says where to find the reasons. It is left out for estimates that were
    made elsewhere, whose reasons are not stored.
    """
    totals, sentences = results.totals(), []
    if failed := totals["failed"].sum():
        sentences.append(
            f"{count(failed, 'fit')} failed and {'is' if failed == 1 else 'are'} left out."
        )
        sentences.append(failed_fits(results, results.summary, wording_of(results)))
    if warned := totals["warned"].sum():
        sentences.append(f"There was a warning from {count(warned, 'fit')}.")
    if sentences and why and results.manifest.design:
        sentences.append(why)
    if sentences:
        yield " ".join(sentences)
    yield from missing_interval_warnings(results)


def left_out(results: Results) -> list[str]:
    """Return a warning if some methods have more replicates than can be shown beside the others."""
    levelled = results.levelled
    measures = [measure.name for measure in results.catalogue.in_summary(results.study.levels)]
    note = levelling_note(levelled, levelled.summary, measures)
    return [note] if note else []


def missing_interval_warnings(results: Results) -> list[str]:
    """Return a warning about fits that have no standard error or interval, if there are any."""
    whose = missing_intervals(results, results.summary, wording_of(results))
    lead = "Some fits have no standard error or interval, so the coverage leaves them out."
    return [f"{lead} {whose}"] if whose else []


def missed_targets(results: Results) -> Iterator[str]:
    """Yield a warning if any cell missed the target of `stop`, or if none has its measure."""
    if "target_met" not in results.summary:
        return
    met = results.summary["target_met"].astype("boolean")
    if met.isna().all():
        yield "No cell has the measure that `stop` asks about."
    elif missed := int((~met).sum()):
        yield (
            f"{count(missed, 'cell')} missed the target of `stop`. "
            "The summary's column target_met shows which."
        )


def design_facts(results: Results) -> dict[str, str]:
    """Return the study's factors, methods and settings, each with its levels written out."""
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
    settings = (key for key in ("seed", "source", "level") if key in study)
    return facts | {key: ", ".join(map(shown, listed(study[key]))) for key in settings}


def failure_reasons(results: Results) -> pd.DataFrame:
    """Count the fits that failed or warned by method and reason, with the first example of each."""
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
