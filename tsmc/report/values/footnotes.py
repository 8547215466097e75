"""What must be said under a table or a figure."""

from collections.abc import Iterable, Iterator

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.measures import catalogue
from tsmc.report.values.marks import FAILED, HEAVY, MEANINGS, NO_INTERVAL, joined
from tsmc.report.values.ratios_and_averages import baseline_of
from tsmc.report.wording.headings import Wording, in_sentence
from tsmc.report.wording.numbers import per_cent
from tsmc.study.schema.table_and_figure_keys import Display
from tsmc.text import listing

_REDUCTIONS = {"min": "minimum", "max": "maximum", "geometric_mean": "geometric mean"}
_SECOND_MOMENTS = {"mse", "rmse", "variance", "empirical_se"}
_MOST_METHODS = 6


def span(counts: pd.Series) -> str:
    least, most = int(counts.min()), int(counts.max())
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"


def derivation(results: Results, spec: Display, wording: Wording) -> list[str]:
    """As in "relative to Burg" and "mean over n", in the order in which they are applied."""
    baseline = baseline_of(results, spec)
    return [f"relative to {wording.label(each)}" for each in filter(None, [baseline])] + [
        f"{_REDUCTIONS.get(how, how)} over {wording.factor(name).text}"
        for name, how in spec.over.items()
    ]


def derived_notes(spec: Display, long: pd.DataFrame) -> Iterator[str]:
    if {"min", "max"} & set(spec.over.values()):
        yield (
            "A maximum of noisy cells is biased upward, and a minimum downward; its standard error "
            "is that of the cell that attains it."
        )
    if (spec.over or spec.relative_to) and long["_value"].isna().any():
        yield (
            "There is no value where a cell behind it is missing, a divisor is 0, or a geometric "
            "mean meets a number that is not positive."
        )


def _by_method(totals: pd.DataFrame, wording: Wording) -> str:
    """For a frame of some fits and all the fits, by label."""
    parts = [
        f"{wording.label(label)}: {some:,.0f} of {every:,} ({per_cent(some / every)})"
        for label, some, every in totals.itertuples()
        if some
    ]
    more = [f"and {len(parts) - _MOST_METHODS} more"] * (len(parts) > _MOST_METHODS)
    return "; ".join(parts[:_MOST_METHODS] + more)


def failed_fits(results: Results, rows: pd.DataFrame, wording: Wording) -> str:
    return _by_method(results.totals(rows)[["failed", "replications"]], wording)


def missing_errors(results: Results, rows: pd.DataFrame, wording: Wording) -> str:
    """Fits without a standard error or interval. A parameter that never has one is left aside,
    unless that is so of all the method's."""
    rows = rows[rows["missing_se"].astype(float) >= 0]
    if not rows["missing_se"].any():
        return ""
    rows = rows.assign(missing=rows["missing_se"], fitted=rows["replications"] - rows["failed"])
    rows = rows.assign(has=rows["missing"] < rows["fitted"])
    ever, at_all = (
        rows.groupby(names)["has"].transform("any") for names in (["label", "parameter"], "label")
    )
    fit = [name for name in results.factors if name != "parameter"]
    fits = rows[ever | ~at_all].groupby(fit, sort=False, dropna=False)[["missing", "fitted"]].max()
    return _by_method(fits.groupby("label", sort=False).sum(), wording)


def mark_notes(
    results: Results, long: pd.DataFrame, rows: pd.DataFrame, wording: Wording
) -> Iterator[str]:
    """`rows` are those of the summary behind `long`."""
    for mark in joined(long["_marks"].unique()):
        more = ""
        if mark == FAILED:
            more = failed_fits(results, rows, wording)
        elif mark == NO_INTERVAL:
            more = missing_errors(results, rows, wording)
        elif mark == HEAVY:
            names = long.loc[[HEAVY in marks for marks in long["_marks"]], "measure"].unique()
            if robust := dict.fromkeys(filter(None, (catalogue.measure(n).robust for n in names))):
                more = f"The {' or the '.join(map(in_sentence, robust))} is safer"
        yield f"{mark} {MEANINGS[mark]}" + f" {more}." * bool(more)


def kept_note(results: Results, rows: pd.DataFrame, measures: Iterable[str]) -> str:
    """For measures that come from the kept estimates, where those are not all."""
    names = [name for name in measures if catalogue.shown(name).needs_replicates]
    kept = rows[results.column("kept")]
    if not names or (kept == rows["replications"]).all():
        return ""
    return f"From the {span(kept)} kept replicates only: {listing(map(in_sentence, names))}."


def model_notes(
    results: Results, rows: pd.DataFrame, measures: Iterable[str], wording: Wording
) -> Iterator[str]:
    """On methods outside their model, and moments that the model lacks."""
    if not (design := results.manifest.design):
        return
    remarks: dict[str, list[str]] = {}
    for scenario, label in rows[["scenario_id", "label"]].drop_duplicates().to_numpy():
        for key, remark in design.by_id[scenario].remarks.items():
            if design.by_key[key].label == label:
                remarks.setdefault(remark, []).append(wording.label(label))
    for remark, labels in remarks.items():
        yield f"{listing(dict.fromkeys(labels), _MOST_METHODS)}: {remark}."
    if _SECOND_MOMENTS & set(measures):
        warnings = (w for each in rows["scenario_id"].unique() for w in design.by_id[each].warnings)
        yield from (f"In some or all scenarios, {each}." for each in dict.fromkeys(warnings))
