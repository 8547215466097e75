"""The footnotes of tables and figures."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import pandas as pd

from tsmc.analysis.comparison.naming import in_sentence, with_and
from tsmc.analysis.rates_in_doubt import null_rows
from tsmc.analysis.results import Results
from tsmc.analysis.summary.levelling import in_places
from tsmc.measures import catalogue
from tsmc.report.values.marks import (
    FAILED,
    FEWER_LEVELS,
    HEAVY,
    MEANINGS,
    NEAR_ZERO,
    NO_INTERVAL,
    NO_VALUE,
    PILED,
    WRONG_SIZE,
    joined,
)
from tsmc.report.values.ratios_and_averages import baseline_of, levels_left_out, unpaired
from tsmc.report.wording.headings import Wording
from tsmc.report.wording.numbers import per_cent
from tsmc.report.wording.words import Words, phrase
from tsmc.study.schema.display_keys import Display
from tsmc.text import count, find, listing

_REDUCTIONS = {"min": "minimum", "max": "maximum", "geometric_mean": "geometric mean"}
_SECOND_MOMENTS = {"mse", "rmse", "variance", "empirical_se"}
_MOST_METHODS = 6


class Topic(Enum):
    """The kind of a footnote. Code that picks or restyles footnotes goes by this."""

    READING = auto()  # how to read the entries: their replications, units and brackets
    BOLD = auto()
    ITALIC = auto()
    BEST = auto()  # why the best method is not the one that the numbers suggest
    LEVELLED = auto()  # replicates that are stored but not shown
    PILED_P_VALUES = auto()
    FEWER_LEVELS = auto()
    UNPAIRED = auto()
    ABSENT_MEASURE = auto()
    FAILED_FITS = auto()
    MISSING_VALUES = auto()
    HEAVY_TAILS = auto()
    WRONG_SIZE = auto()
    MISSING_INTERVALS = auto()
    SMALL_DIVISOR = auto()
    DERIVED = auto()  # cautions about `over` and `relative_to`
    KEPT = auto()
    MODEL = auto()


#: Footnotes on these topics are short, and share the first paragraph.
OPENING = {Topic.READING, Topic.BOLD, Topic.ITALIC}
_TOPIC_OF_MARK = {
    FAILED: Topic.FAILED_FITS,
    NO_VALUE: Topic.MISSING_VALUES,
    HEAVY: Topic.HEAVY_TAILS,
    WRONG_SIZE: Topic.WRONG_SIZE,
    NO_INTERVAL: Topic.MISSING_INTERVALS,
    NEAR_ZERO: Topic.SMALL_DIVISOR,
    PILED: Topic.PILED_P_VALUES,
    FEWER_LEVELS: Topic.FEWER_LEVELS,
}


@dataclass(frozen=True)
class Footnote:
    """A note under a table. If it explains a `sign`, such as a dagger, that is written first."""

    topic: Topic
    text: str
    sign: str = ""

    def __str__(self) -> str:
        return f"{self.sign} {self.text}" if self.sign else self.text


def paragraphs(notes: Sequence[Footnote]) -> list[str]:
    """Write the notes on how to read a table as one paragraph, and each other note as its own."""
    opening = " ".join(str(note) for note in notes if note.topic in OPENING)
    others = [str(note) for note in notes if note.topic not in OPENING]
    return [opening, *others] if opening else others


def span(counts: pd.Series) -> str:
    """Write the range of some counts, as in "100 to 4,000"."""
    least, most = int(counts.min()), int(counts.max())
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"


def derivation(results: Results, spec: Display, wording: Wording) -> list[str]:
    """Return phrases such as "relative to Burg" and "mean over n", in the order they apply."""
    return [words.text for words in derivation_words(results, spec, wording)]


def derivation_words(results: Results, spec: Display, wording: Wording) -> list[Words]:
    baseline, lead = (
        baseline_of(results, spec),
        "relative to " if spec.relative_to else "difference from ",
    )
    phrases = [phrase(lead, wording.value("label", baseline))] if baseline else []
    for name, how in spec.over.items():
        factor = wording.factor(find(name, results.places.names) or name)
        phrases.append(
            phrase(f"{_REDUCTIONS.get(how, how)} over ", factor if factor.text else name)
        )
    return phrases


def derived_notes(spec: Display, long: pd.DataFrame) -> Iterator[Footnote]:
    """Yield the cautions that ratios and reductions across a factor need."""
    if {"min", "max"} & set(spec.over.values()):
        yield Footnote(
            Topic.DERIVED,
            "Monte Carlo error makes a maximum biased upward, and a minimum downward. The standard "
            "error is that of the largest or smallest cell.",
        )
    yield from (Footnote(Topic.UNPAIRED, sentence) for sentence in unpaired(long))
    if (spec.over or spec.baseline) and (long["_value"].isna() & (long["_obstacle"] == "")).any():
        yield Footnote(
            Topic.DERIVED,
            "An entry has no value where one of its cells is missing, where its divisor is 0, or "
            "where a geometric mean includes a number that is not positive.",
        )


def _by_method(totals: pd.DataFrame, noun: str, wording: Wording, lead: str = "That is") -> str:
    """Say how many of each method's fits are affected, or return "" if none is.

    `totals` has a row for each label, with the affected fits and then all the fits.
    """
    parts = [
        f"{some:,.0f} of the {count(int(every), noun)} of {wording.label(label)} "
        f"({per_cent(some / every)})"
        for label, some, every in totals.itertuples()
        if some
    ]
    if len(parts) > _MOST_METHODS:
        parts[_MOST_METHODS:] = [f"some of {count(len(parts) - _MOST_METHODS, 'other method')}"]
    return f"{lead} {with_and(parts)}." if parts else ""


def failed_fits(results: Results, rows: pd.DataFrame, wording: Wording) -> str:
    """Say how many of each method's fits failed in these rows, or return "" if none did."""
    return _by_method(results.totals(rows)[["failed", "replications"]], "fit", wording)


def failed_null_fits(
    results: Results, long: pd.DataFrame, rows: pd.DataFrame, wording: Wording
) -> str:
    """Say how many fits failed in the null scenarios that these entries rest on, if any did."""
    nulls = {row for name in long["measure"].unique() for row in null_rows(results, rows, name)}
    totals = results.totals(results.summary.loc[sorted(nulls)])[["failed", "replications"]]
    return _by_method(totals, "fit", wording, "The critical values, from the null, leave out")


def missing_intervals(results: Results, rows: pd.DataFrame, wording: Wording) -> str:
    """Say how many of each method's fits lack a standard error or interval, if any do.

    A value that never has one is not counted, unless that is true of all the method's values.
    """
    rows = rows[rows["missing_se"].astype(float) >= 0]
    if not rows["missing_se"].any():
        return ""
    rows = rows.assign(missing=rows["missing_se"], fitted=results.fitted(rows))
    rows = rows.assign(has=rows["missing"] < rows["fitted"])
    ever, at_all = (
        rows.groupby(names)["has"].transform("any") for names in (["label", "parameter"], "label")
    )
    fit = [name for name in results.factors if name != "parameter"]
    fits = rows[ever | ~at_all].groupby(fit, sort=False, dropna=False)[["missing", "fitted"]].max()
    return _by_method(fits.groupby("label", sort=False).sum(), "successful fit", wording)


def mark_notes(
    results: Results, long: pd.DataFrame, rows: pd.DataFrame, wording: Wording
) -> Iterator[Footnote]:
    """Explain each mark that the entries in `long` carry. They come from the summary's `rows`."""
    for mark in joined(long["_marks"].unique()):
        more = ""
        if mark == FAILED:
            counts = (
                failed_fits(results, rows, wording),
                failed_null_fits(results, long, rows, wording),
            )
            more = " ".join(filter(None, counts))
        elif mark == NO_VALUE:
            most = (results.undefined(rows) / rows["replications"]).max()
            more = f"They are at most {per_cent(most)} of a cell's."
        elif mark == FEWER_LEVELS:
            more = f"Such entries leave out {levels_left_out(long)}."
        elif mark == NO_INTERVAL:
            more = missing_intervals(results, rows, wording)
        elif mark == HEAVY:
            names = long.loc[[HEAVY in marks for marks in long["_marks"]], "measure"].unique()
            if robust := dict.fromkeys(
                filter(None, (results.catalogue.measure(n).robust for n in names))
            ):
                safer = (catalogue.FAMILIES.get(n) or catalogue.measure(n) for n in robust)
                more = f"The {' or the '.join(map(in_sentence, safer))} is safer."
        yield Footnote(_TOPIC_OF_MARK[mark], f"{MEANINGS[mark]} {more}".rstrip(), mark)


def kept_note(results: Results, rows: pd.DataFrame, measures: Iterable[str]) -> str:
    """Say which measures use only the kept replicates, unless all the replicates are kept."""
    names = [name for name in measures if results.catalogue.shown(name).needs_replicates]
    kept = rows[results.column("kept")]
    if not names or (kept == rows["replications"]).all():
        return ""
    subject = with_and([in_sentence(results.catalogue.shown(name)) for name in names])
    verb = "uses" if len(names) == 1 else "use"
    return f"The {subject} {verb} only the {span(kept)} kept replicates."


def levelling_note(results: Results, rows: pd.DataFrame, measures: Iterable[str]) -> str:
    """Say if these rows of levelled results leave out replicates, or rest on different ones."""
    if results.unlevelled is results:
        return ""
    whole, kept = results.unlevelled.summary.loc[rows.index], results.column("kept")
    advice = "Run the study again with --decide to even the counts."
    if not results.manifest.complete:
        advice = "Finish the run to even the counts."
    if in_places(rows, results.uneven).any():
        return f"Some methods rest on different replicates, so they cannot be compared. {advice}"
    more = whole["replications"][whole["replications"] > rows["replications"]]
    noun = "replicates"
    if more.empty and any(results.catalogue.shown(name).needs_replicates for name in measures):
        more, noun = whole[kept][whole[kept] > rows[kept]], "kept replicates"
        advice = f"To use them, run again with --replications {more.max()} --keep-replicates."
    if more.empty:
        return ""
    return (
        f"Some methods have up to {int(more.max()):,} {noun}, but only those that all the methods "
        f"share are shown. {advice}"
    )


def model_notes(
    results: Results, rows: pd.DataFrame, measures: Iterable[str], wording: Wording
) -> Iterator[Footnote]:
    """Yield cautions about methods that do not suit the model, and moments that it lacks."""
    if not (design := results.manifest.design):
        return
    remarks: dict[str, list[str]] = {}
    for scenario, label in rows[["scenario_id", "label"]].drop_duplicates().to_numpy():
        for key, remark in design.by_id[scenario].remarks.items():
            if design.by_key[key].label == label:
                remarks.setdefault(remark, []).append(wording.label(label))
    for remark, labels in remarks.items():
        methods = listing(dict.fromkeys(labels), _MOST_METHODS)
        yield Footnote(Topic.MODEL, f"For {methods}, {remark}.")
    if _SECOND_MOMENTS & set(measures):
        warnings = (w for each in rows["scenario_id"].unique() for w in design.by_id[each].warnings)
        for warning in dict.fromkeys(warnings):
            yield Footnote(Topic.MODEL, f"In at least one scenario, {warning}.")
