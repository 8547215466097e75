"""Estimators against a baseline, the best of each cell, and where two of them cross."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.absent_measures import why_absent
from tsmc.analysis.comparison.normal_scores import bonferroni, spent, standard_errors
from tsmc.analysis.comparison.paired import TOO_FEW, UNPAIRED, Paired, pair
from tsmc.analysis.results import Results, load
from tsmc.analysis.summary.cells import heavy_words
from tsmc.analysis.summary.selection import column_name, groups, select, varying
from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.measures import catalogue
from tsmc.measures.estimate import Estimate
from tsmc.measures.measure import Measure
from tsmc.text import find, listing, unknown

_ALPHA = 0.05


@dataclass(frozen=True)
class Comparison:
    measure: str
    baseline: str
    along: str | None
    differences: pd.DataFrame
    best: pd.DataFrame
    crossings: pd.DataFrame


@dataclass(frozen=True)
class Best:
    """Rows of the summary."""

    leaders: list[int]  # the best, and those that give the same results
    closest: int | None
    margin: float  # over the closest rival, in MCSEs
    resolved: bool
    note: str


def compare(
    results: Results | str | Path,
    measure: str = "mse",
    baseline: str | None = None,
    where: Mapping[str, Any] | None = None,
    along: str | None = None,
) -> Comparison:
    """Compare the estimators on `measure`, paired by replicate.

    `baseline` is a label, by default the first. `along` is the numeric factor in which crossings
    are looked for, by default the one with the most values.
    """
    results = results if isinstance(results, Results) else load(results)
    try:
        name = catalogue.canonical(measure)
    except ValueError as error:
        raise InputError(str(error)) from None
    results.require_pairs()
    frame = _comparable(results, name, where, baseline)
    baseline = _one_label(frame, baseline) if baseline else frame["label"].iloc[0]
    factors = [*varying(frame, results.manifest.scenario_columns), "parameter"]
    if along and find(along, results.law_factors):
        factors[-1:-1] = varying(frame, results.law_factors)
    names, differences, leaders = results.measures([name]), [], []
    for key, cell in groups(frame, factors):
        for each in map(catalogue.measure, names):
            labels = cell["label"][results.values(cell, each.name)[0].notna()]
            place = {"measure": each.name} | key if len(names) > 1 else key
            differences += [place | row for row in _against(results, each, labels, baseline)]
            if found := best(results, labels.index.tolist(), each):
                leaders.append(place | _best_row(found, labels, cell))
    table, factors = pd.DataFrame(differences), ["measure"] * (len(names) > 1) + factors
    if table.empty:
        raise InputError(f"no other estimator has a {name} in the same cell as {baseline}")
    along = _axis(table, factors, along)
    others = [factor for factor in (*factors, "label", "baseline") if factor != along]
    others = [each for each in others if each != "innovations" or along not in results.law_factors]
    crossings = [
        key | crossing
        for key, part in (groups(table.sort_values(along, kind="stable"), others) if along else ())
        for crossing in _crossings(part.dropna(subset=[along, "difference"]), along)
    ]
    return Comparison(name, baseline, along, table, pd.DataFrame(leaders), pd.DataFrame(crossings))


def _comparable(
    results: Results, measure: str, where: Mapping[str, Any] | None, baseline: str | None
) -> pd.DataFrame:
    """The chosen rows. A filter on estimators does not remove the baseline."""
    everything, where = results.labelled, dict(where or {})
    frame = select(everything, where)
    if baseline:
        own = {"estimator", "label", *results.manifest.option_columns}
        rest = {k: v for k, v in where.items() if column_name(everything, k) not in own}
        extra = select(everything, rest | {"label": baseline})
        frame = everything.loc[frame.index.union(extra.index)]
    has = [results.values(frame, each)[0].notna() for each in results.measures([measure])]
    if not np.any(has):
        raise InputError(f"these results have no {measure}: {why_absent(results, frame, measure)}")
    return frame[np.any(has, axis=0)]


def _one_label(frame: pd.DataFrame, text: str) -> str:
    labels = select(frame, {"label": text})["label"].unique()
    if len(labels) > 1:
        raise InputError(f"the baseline {text!r} could be any of {listing(labels)}")
    return str(labels[0])


def _threshold(paired: Paired, comparisons: int) -> float:
    return bonferroni(spent(_ALPHA, paired.used, paired.cells[0].base), comparisons)


def _note(paired: Paired) -> str:
    if doubtful := [cell for cell in paired.cells if cell.in_doubt(paired.measure)]:
        return heavy_words(doubtful[0], paired.measure)
    if paired.unpaired:
        return UNPAIRED
    if math.isnan(paired.difference.mcse):
        return f"{TOO_FEW}; run again with --fresh"
    if paired.used < min(cell.attempted for cell in paired.cells):
        return f"from the {paired.used:,} kept replicates"
    return ""


def _against(
    results: Results, measure: Measure, labels: pd.Series, baseline: str
) -> Iterator[dict[str, Any]]:
    for base in labels.index[labels == baseline].tolist():
        for row, label in labels[labels != baseline].items():
            paired = pair(results.cells, measure, row, base)
            difference, ratio = paired.difference, paired.ratio
            decided = abs(paired.score(difference)) > _threshold(paired, 1)
            yield {
                "label": label,
                "baseline": baseline,
                "value": paired.first.value,
                "baseline_value": paired.second.value,
                "difference": difference.value,
                "difference_mcse": difference.mcse,
                "ratio": ratio.value,
                "ratio_mcse": ratio.mcse,
                "pairs": paired.pairs,
                "resolved": decided and paired.exists,
                "failed": paired.failed_share,
                "note": _note(paired),
            }


def best(results: Results, rows: Sequence[int], measure: Measure) -> Best | None:
    """Among rows of one cell. It is resolved if the leader beats every rival on their paired
    replicates, allowing for how many there are. None if there is nothing to choose between."""
    if measure.best is None or len(rows) < 2:
        return None
    cells, level = results.cells, results.study.level

    def lead(row: int, rival: int) -> tuple[Paired, Estimate]:
        paired = pair(cells, measure, rival, row)
        losses = [measure.shortfall(each, level) for each in (paired.first, paired.second)]
        return paired, Estimate.exact(0.0) if paired.identical else losses[0] - losses[1]

    def worst(row: int) -> float:
        margins = [lead(row, rival)[1] for rival in rows if rival != row]
        return min(np.nan_to_num(standard_errors(each.value, each.mcse)) for each in margins)

    ranked = sorted(
        rows, key=lambda row: measure.shortfall(cells[row].summarised(measure)[0], level)
    )
    if any(
        cells[row].failed_share or cells[row].attempted != cells[rows[0]].attempted for row in rows
    ):
        ranked.sort(key=worst, reverse=True)  # their own values are not of the same replicates
    leads = {rival: lead(ranked[0], rival) for rival in ranked[1:]}
    same = [rival for rival, (paired, _) in leads.items() if paired.identical]
    leads = {rival: each for rival, each in leads.items() if rival not in same}
    margins = {rival: standard_errors(d.value, d.mcse) for rival, (_, d) in leads.items()}
    closest = min(margins, key=lambda rival: np.nan_to_num(margins[rival]), default=None)
    resolved = bool(leads) and all(
        paired.score(margin, measure.best == "low") > _threshold(paired, len(leads))
        for paired, margin in leads.values()
    )
    notes = (note for paired, _ in leads.values() if (note := _note(paired)))
    margin = math.nan if closest is None else margins[closest]
    return Best([ranked[0], *same], closest, margin, resolved, next(notes, ""))


def _best_row(found: Best, labels: pd.Series, cell: pd.DataFrame) -> dict[str, Any]:
    return {
        "best": " = ".join(labels[found.leaders]),
        "closest_rival": None if found.closest is None else labels[found.closest],
        "margin_in_mcse": found.margin,
        "resolved": found.resolved,
        "failed": float((cell["failed"] / cell["replications"]).max()),
        "note": found.note,
    }


def _axis(table: pd.DataFrame, factors: list[str], along: str | None) -> str | None:
    numeric = [name for name in varying(table, factors) if table[name].dtype.kind in "iuf"]
    if along is None:
        return max(numeric, key=lambda name: table[name].nunique(), default=None)
    if found := find(along, numeric):
        return found
    raise InputError(f"--along needs a number that varies: {unknown('factor', along, numeric)}")


def _crossings(part: pd.DataFrame, along: Any) -> Iterator[dict[str, Any]]:
    """Between a point where the difference is clearly positive and one where it is clearly
    negative. Those two are the interval: between the grid's points, the curve is not known."""
    x, d = part[along].to_numpy(float), part["difference"].to_numpy()
    for i, j in pairwise(np.flatnonzero(part["resolved"])):
        if d[i] * d[j] < 0:
            yield {
                "along": along,
                "crossing": float(np.median(_zeros(x[i : j + 1], d[i : j + 1]))),
                "low": float(x[i]),
                "high": float(x[j]),
                "lower_before": part["baseline" if d[i] > 0 else "label"].iloc[0],
            }


def _zeros(x: Array, y: Array) -> Array:
    i = np.flatnonzero((y[:-1] > 0) != (y[1:] > 0))
    return x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1])
