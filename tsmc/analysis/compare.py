"""Estimators against a baseline, the best of each cell, and where two of them cross."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.paired import bonferroni, pair, standard_errors
from tsmc.analysis.results import Replicates, Results, load
from tsmc.analysis.select import column_name, groups, select, varying
from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.study.columns import MEASURES, SHOWN
from tsmc.text import find, listing, unknown

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Comparison:
    measure: str
    baseline: str
    along: str | None
    differences: pd.DataFrame
    best: pd.DataFrame
    crossings: pd.DataFrame


def shortfall(measure: str, values: Any, level: float) -> Any:
    """Values of a measure on a scale where lower is better; None if it has no better or worse."""
    best = SHOWN[measure].best
    if best in ("zero", "level"):
        return abs(values - (level if best == "level" else 0))
    return None if best is None else values * (1 if best == "low" else -1)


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
    if not (name := find(measure, MEASURES)):
        raise InputError(unknown("measure", measure, MEASURES))
    if not results.manifest.study.get("paired", True):
        raise InputError("pairing needs each row's replicate; summarize again with --replicate")
    frame = _comparable(results, name, where, baseline)
    baseline = _one_label(frame, baseline) if baseline else frame["label"].iloc[0]
    factors = [*varying(frame, results.manifest.scenario_columns), "parameter"]

    differences, best = [], []
    for _, scenario in groups(frame, ["scenario_id"]):
        found = results.replicates_of(scenario)
        for key, cell in groups(scenario, factors):
            fits = {label: found[index] for index, label in cell["label"].items()}
            judge = _Cell(name, fits, float(cell["truth"].iloc[0]), results.study.level)
            differences += [key | row for row in judge.against(baseline)]
            losses = shortfall(name, cell.set_index("label")[name], results.study.level)
            if losses is not None and len(losses) > 1:
                best.append(key | judge.best(list(losses.sort_values(kind="stable").index)))
    table = pd.DataFrame(differences)
    if table.empty:
        raise InputError(f"no other estimator has a {name} in the same cell as {baseline}")
    along = _axis(table, factors, along)
    others = [factor for factor in (*factors, "label", "baseline") if factor != along]
    crossings = [
        key | crossing
        for key, part in (groups(table.sort_values(along, kind="stable"), others) if along else ())
        for crossing in _crossings(part.dropna(subset=[along, "difference_mcse"]), along)
    ]
    return Comparison(name, baseline, along, table, pd.DataFrame(best), pd.DataFrame(crossings))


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
    if frame[measure].isna().all():
        results.require_replicates()  # the likelier cause, if replicates were not kept
        raise InputError(f"these results have no {measure}")
    return frame[frame[measure].notna()]


def _one_label(frame: pd.DataFrame, text: str) -> str:
    labels = select(frame, {"label": text})["label"].unique()
    if len(labels) > 1:
        raise InputError(f"the baseline {text!r} could be any of {listing(labels)}")
    return str(labels[0])


@dataclass(frozen=True)
class _Cell:
    measure: str
    fits: dict[str, Replicates]
    truth: float
    level: float

    def paired(self, first: str, second: str) -> Any:
        truths = self.truth, self.truth
        return pair(self.measure, self.fits[first], self.fits[second], truths, self.level)

    def against(self, baseline: str) -> Iterator[dict[str, Any]]:
        for label in self.fits if baseline in self.fits else ():
            if label != baseline:
                paired = self.paired(label, baseline)
                (difference, mcse), (ratio, ratio_mcse) = paired.contrast(), paired.ratio()
                z = standard_errors(difference, mcse)
                yield {
                    "label": label,
                    "baseline": baseline,
                    "value": paired.value,
                    "baseline_value": paired.other,
                    "difference": difference,
                    "difference_mcse": mcse,
                    "ratio": ratio,
                    "ratio_mcse": ratio_mcse,
                    "pairs": paired.pairs,
                    "resolved": abs(z) > bonferroni(1 - CONFIDENCE, 1),
                }

    def best(self, ranked: list[str]) -> dict[str, Any]:
        """Resolved if the leader beats every rival, allowing for how many there are."""
        leader, margins, same = ranked[0], {}, []
        for label in ranked[1:]:
            paired = self.paired(label, leader)
            if paired.identical:
                same.append(label)
            else:
                slopes = self.slope(paired.value), -self.slope(paired.other)
                losses = shortfall(self.measure, np.array([paired.value, paired.other]), self.level)
                margins[label] = standard_errors(losses[0] - losses[1], paired.contrast(*slopes)[1])
        closest = min(margins, key=lambda label: np.nan_to_num(margins[label]), default=None)
        margin = margins[closest] if closest else np.nan
        return {
            "best": " = ".join([leader, *same]),
            "closest_rival": closest,
            "margin_in_mcse": margin,
            "resolved": bool(margin > bonferroni(1 - CONFIDENCE, len(margins))),
        }

    def slope(self, value: float) -> float:
        """The direction in which the measure gets worse."""
        above, here = shortfall(
            self.measure, np.array([value + 1e-6 * abs(value), value]), self.level
        )
        return 1.0 if above >= here else -1.0


def _axis(table: pd.DataFrame, factors: list[str], along: str | None) -> str | None:
    numeric = [name for name in varying(table, factors) if table[name].dtype.kind in "iuf"]
    if along is None:
        return max(numeric, key=lambda name: table[name].nunique(), default=None)
    if found := find(along, numeric):
        return found
    raise InputError(f"--along needs a number that varies: {unknown('factor', along, numeric)}")


def _crossings(part: pd.DataFrame, along: Any) -> Iterator[dict[str, Any]]:
    """Between a point where the difference is clearly positive and one where it is clearly
    negative. The interval is where its confidence band, joined by straight lines, holds zero."""
    x, d = part[along].to_numpy(float), part["difference"].to_numpy()
    band = bonferroni(1 - CONFIDENCE, 1) * part["difference_mcse"].to_numpy()
    for i, j in pairwise(np.flatnonzero(np.abs(d) > band)):
        if d[i] * d[j] < 0:
            span, sign = slice(i, j + 1), np.sign(d[i])
            falling = sign * d[span]
            yield {
                "along": along,
                "crossing": float(np.median(_zeros(x[span], falling))),
                "low": float(_zeros(x[span], falling - band[span])[0]),
                "high": float(_zeros(x[span], falling + band[span])[-1]),
                "lower_before": part["baseline" if sign > 0 else "label"].iloc[0],
            }


def _zeros(x: Array, y: Array) -> Array:
    i = np.flatnonzero((y[:-1] > 0) != (y[1:] > 0))
    return x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1])
