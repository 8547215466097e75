"""`tsmc.compare`: methods against a baseline, the best method, and where two methods cross."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.absent_measures import warn_if_partly_absent, why_absent
from tsmc.analysis.comparison import obstacles
from tsmc.analysis.comparison.common_replicates import is_whole
from tsmc.analysis.comparison.normal_scores import bonferroni, in_standard_errors
from tsmc.analysis.comparison.paired import Paired, pair
from tsmc.analysis.rates_in_doubt import PILED_P_VALUES, piled
from tsmc.analysis.results import Results, load
from tsmc.analysis.summary.selection import column_name, groups, select, varying
from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.measures.estimate import Estimate
from tsmc.measures.measure import Measure
from tsmc.text import count, find, listing, unknown

_ALPHA = 0.05


@dataclass(frozen=True)
class Comparison:
    """What `tsmc.compare` returns. Its docstring describes the fields."""

    measure: str
    baseline: str
    along: str | None
    differences: pd.DataFrame
    best: pd.DataFrame
    crossings: pd.DataFrame


@dataclass(frozen=True)
class Best:
    """The best of some rows of the summary that differ only in their method."""

    #: These are the best row and any that give the same results. There are none if the rows cannot
    #: be paired, and the note then says so.
    leaders: list[int]
    closest: int | None  # This is the row of the closest rival.
    margin: float  # This is the lead over the closest rival, in MCSEs.
    resolved: bool
    note: str


def compare(
    results: Results | str | Path,
    measure: str = "mse",
    baseline: str | None = None,
    where: Mapping[str, Any] | None = None,
    along: str | None = None,
) -> Comparison:
    """Compare the methods of a study on one measure, paired by replicate.

    Parameters
    ----------
    results : Results, str or Path
        The results of a run, or the folder that holds them.
    measure : str, default "mse"
        The measure to compare, or a family of measures such as "rejection".
    baseline : str, optional
        The label of the method that the others are compared with. By default it is the first.
    where : dict, optional
        Conditions that choose the cells, as in ``{"sample_size": 100}``.
    along : str, optional
        The numeric factor along which to look for crossings. By default it is the one with the
        most levels.

    Returns
    -------
    Comparison
        Its attributes `measure`, `baseline` and `along` say what was compared. The other three
        are data frames, whose first columns are the factors that vary and `parameter`.

        `differences` has a row for each method against the baseline. It holds `label` and
        `baseline`; their measures `value` and `baseline_value`; `difference` (the method minus
        the baseline) and `ratio`, with `difference_mcse` and `ratio_mcse`; the number of `pairs`;
        and whether the difference is `resolved` at 95%.

        `best` names the `best` method and its `closest_rival`, with the lead as `margin_in_mcse`.
        The lead is `resolved` if the best beats every rival at 95%, allowing for their number.

        Both also have `failed`, the largest share of failed fits, and a `note` of any caution.
        For adjusted power, `failed` also covers the null scenario. Where methods cannot be paired,
        the difference and ratio are NaN, and the name of the best method is empty.

        `crossings` has a row wherever a difference changes sign along the factor `along`. The
        sign is resolved at the levels `low` and `high`, and `crossing` is interpolated between
        them. `lower_before` names the method whose measure is lower at `low`.

    Raises
    ------
    InputError
        If a name is unknown, no two methods have the measure, or the results cannot be paired.

    Examples
    --------
    >>> import tsmc
    >>> study = {"name": "demo", "seed": 1, "replications": 500, "sample_size": 30}
    >>> study["model"] = {"name": "ar", "phi1": 0.9}
    >>> study["estimators"] = ["ar_ols", "ar_yule_walker"]
    >>> comparison = tsmc.compare(tsmc.run(study), "mse", where={"parameter": "phi1"})
    >>> comparison.best[["best", "closest_rival", "resolved"]].to_numpy().tolist()
    [['ar_ols', 'ar_yule_walker', True]]
    """
    results = (results if isinstance(results, Results) else load(results)).levelled
    try:
        name = results.catalogue.canonical(measure)
    except ValueError as error:
        raise InputError(str(error)) from None
    results.require_pairs()
    frame = _comparable(results, name, where, baseline)
    baseline = _one_label(frame, baseline) if baseline else frame["label"].iloc[0]
    factors = [*varying(frame, results.manifest.scenario_columns), "parameter"]
    if along and find(along, results.places.names):
        along = results.places.name(along)
    if along and find(along, results.law_factors):
        factors[-1:-1] = varying(frame, results.law_factors)
    names, differences, leaders = results.measures([name]), [], []
    piles = {each: piled(results, each) for each in names}
    for key, cell in groups(frame, factors):
        for member in map(results.catalogue.measure, names):
            labels = cell["label"][results.values(cell, member.name)[0].notna()]
            place = {"measure": member.name} | key if len(names) > 1 else key
            rows = _against(results, member, labels, baseline, piles[member.name])
            differences += [place | row for row in rows]
            if winner := best(results, labels.index.tolist(), member):
                failed = _most_failed(results, member, cell)
                leaders.append(place | _best_row(winner, labels, failed))
    if len(names) > 1:
        factors.insert(0, "measure")
    table = pd.DataFrame(differences)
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
    """Return the chosen rows that have the measure. No filter on methods removes the baseline."""
    everything, where = results.labelled, dict(where or {})
    frame = select(everything, where)
    if baseline:
        of_methods = {"estimator", "label", *results.manifest.option_columns}
        rest = {k: v for k, v in where.items() if column_name(everything, k) not in of_methods}
        extra = select(everything, rest | {"label": baseline})
        frame = everything.loc[frame.index.union(extra.index)]
    has = [results.values(frame, each)[0].notna() for each in results.measures([measure])]
    if not np.any(has):
        raise InputError(f"these results have no {measure}: {why_absent(results, frame, measure)}")
    warn_if_partly_absent(results, frame, [measure])
    return frame[np.any(has, axis=0)]


def _one_label(frame: pd.DataFrame, text: str) -> str:
    labels = select(frame, {"label": text})["label"].unique()
    if len(labels) > 1:
        raise InputError(f"the baseline {text!r} could be any of {listing(labels)}")
    return str(labels[0])


def _threshold(paired: Paired, comparisons: int) -> float:
    return bonferroni(paired.level(_ALPHA), comparisons)


def _note(paired: Paired) -> str:
    """Return the most serious caution about a comparison, or an empty string."""
    if paired.obstacle:
        return paired.obstacle
    if doubtful := [cell for cell in paired.cells if cell.in_doubt(paired.measure)]:
        return obstacles.heavy_tails(doubtful[0], paired.measure)
    if math.isnan(paired.difference.mcse):
        failure = obstacles.own_failure(paired.cells, paired.measure)
        return failure or f"{obstacles.TOO_FEW} Run again with --fresh."
    if paired.failed_under_null:
        return obstacles.failed_under_null(paired.failed_under_null)
    if paired.used < min(cell.attempted for cell in paired.cells):
        return f"This comparison uses only {count(paired.used, 'kept replicate')}."
    if paired.batches_left_out:
        return obstacles.only_clean_batches(paired.pairs)
    return ""


def _against(
    results: Results, measure: Measure, labels: pd.Series, baseline: str, piles: pd.Series
) -> Iterator[dict[str, Any]]:
    """Yield a row of `differences` for each of these methods but the baseline.

    `piles` tells in which rows of the summary the p-values are piled on the level.
    """
    for base in labels.index[labels == baseline].tolist():
        for row, label in labels[labels != baseline].items():
            paired = pair(results.cells, measure, row, base)
            difference, ratio = paired.difference, paired.ratio
            decided = abs(paired.score(difference)) > _threshold(paired, 1)
            note = _note(paired)
            if piles[row] or piles[base]:
                note = f"{note} {PILED_P_VALUES}".lstrip()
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
                "note": note,
            }


def best(results: Results, rows: Sequence[int], measure: Measure) -> Best | None:
    """Find the best of some rows that differ only in their method.

    Its lead is resolved if it beats every rival on their paired replicates, allowing for the number
    of rivals. Return None if there is no rival, or if no value of the measure is better than
    another.
    """
    if measure.best is None or len(rows) < 2:
        return None
    cells = results.cells
    level = cells[rows[0]].level

    def lead(row: int, rival: int) -> tuple[Paired, Estimate]:
        paired = pair(cells, measure, rival, row)
        if paired.unpaired:
            return paired, paired.difference
        losses = [measure.shortfall(each, level) for each in (paired.first, paired.second)]
        return paired, Estimate.exact(0.0) if paired.identical else losses[0] - losses[1]

    def worst(row: int) -> float:
        margins = [lead(row, rival)[1] for rival in rows if rival != row]
        return min(np.nan_to_num(in_standard_errors(each.value, each.mcse)) for each in margins)

    ranked = sorted(
        rows, key=lambda row: measure.shortfall(cells[row].summarised(measure)[0], level)
    )
    if gaps := any(
        not is_whole(cells[row], measure)
        or cells[row].used(measure) != cells[rows[0]].used(measure)
        or cells.failed_under_null(row, measure)
        for row in rows
    ):
        ranked.sort(key=worst, reverse=True)  # Their summaries come from different replicates.
    leads = {rival: lead(ranked[0], rival) for rival in ranked[1:]}
    if obstacle := max(paired.obstacle for paired, _ in leads.values()):
        return Best([], None, math.nan, False, obstacle)
    same = [rival for rival, (paired, _) in leads.items() if paired.identical]
    leads = {rival: each for rival, each in leads.items() if rival not in same}
    margins = {rival: in_standard_errors(d.value, d.mcse) for rival, (_, d) in leads.items()}
    closest = min(margins, key=lambda rival: np.nan_to_num(margins[rival]), default=None)
    # Methods that agree where both succeed may still differ against the others.
    of_ties = (lead(row, rival) for row in same if gaps for rival in leads)
    resolved = bool(leads) and all(
        paired.score(margin, measure.best == "low") > _threshold(paired, len(leads))
        for paired, margin in chain(leads.values(), of_ties)
    )
    notes = (note for paired, _ in leads.values() if (note := _note(paired)))
    margin = math.nan if closest is None else margins[closest]
    return Best([ranked[0], *same], closest, margin, resolved, next(notes, ""))


def _most_failed(results: Results, measure: Measure, rows: pd.DataFrame) -> float:
    """Return the largest share of failed fits in these rows, or in a null that they rest on."""
    under_null = (results.cells.failed_under_null(row, measure) for row in rows.index)
    return max(float((rows["failed"] / rows["replications"]).max()), *under_null)


def _best_row(winner: Best, labels: pd.Series, failed: float) -> dict[str, Any]:
    return {
        "best": " = ".join(labels[winner.leaders]),
        "closest_rival": None if winner.closest is None else labels[winner.closest],
        "margin_in_mcse": winner.margin,
        "resolved": winner.resolved,
        "failed": failed,
        "note": winner.note,
    }


def _axis(table: pd.DataFrame, factors: list[str], along: str | None) -> str | None:
    """Return the numeric factor along which to look for crossings, if there is one."""
    numeric = [name for name in varying(table, factors) if table[name].dtype.kind in "iuf"]
    if along is None:
        return max(numeric, key=lambda name: table[name].nunique(), default=None)
    if found := find(along, numeric):
        return found
    raise InputError(f"--along needs a number that varies: {unknown('factor', along, numeric)}")


def _crossings(part: pd.DataFrame, along: Any) -> Iterator[dict[str, Any]]:
    """Yield each change of sign between two levels at which the difference is resolved.

    Those two levels are the crossing's interval, since the curve between them is not known.
    """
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
    """Return where straight lines through the points cross zero."""
    i = np.flatnonzero((y[:-1] > 0) != (y[1:] > 0))
    return x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1])
