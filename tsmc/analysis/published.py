"""Printed values against ours."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.paired import bonferroni, standard_errors
from tsmc.analysis.results import Results
from tsmc.analysis.select import matches, select, shown, varying
from tsmc.analysis.verdict import AGREES, DIFFERS, UNRESOLVED, Verdict
from tsmc.errors import InputError
from tsmc.study.keys import Published
from tsmc.study.references import PRINTED
from tsmc.text import assignments, parse_scalar, spell

#: The chance that a correct table has any value called different, unless it sets a `threshold`.
FALSE_ALARM = 0.01
_NEVER_NEGATIVE = {"variance", "mse", "squared_bias", "empirical_se", "rmse", "median_abs_error"}
_PROPORTIONS = {"coverage", "bias_eliminated_coverage", "power"}
Printed = dict[str, tuple[float, float]]  # by measure: the value and half its last digit


def check_table(results: Results, table: Published) -> Iterator[Verdict]:
    total = sum(name in PRINTED for row in table.values for name in row)
    threshold = table.threshold or bonferroni(FALSE_ALARM, total)
    frame = select(results.labelled, table.where)
    for row in table.values:
        named = {name: value for name, value in row.items() if name not in (*PRINTED, "source")}
        cell = _cell(results, frame, named)
        ours = cell.iloc[0]
        printed = {name: _read(row[name], table.decimals) for name in row if name in PRINTED}
        for measure, (value, rounding) in printed.items():
            source = spell(row.get("source", table.source))
            verdict = Verdict(
                "value",
                source,
                assignments(named),
                measure,
                UNRESOLVED,
                value,
                math.nan,
                math.nan,
                threshold,
                total,
            )
            if measure == "estimate":
                verdict = _place(results, cell, verdict, rounding)
            else:
                verdict = _judge(ours, verdict, rounding, table.replications)
            if why := _impossible(measure, printed):
                verdict = replace(verdict, verdict=DIFFERS, impossible=True, detail=why)
            if verdict.verdict == DIFFERS:
                verdict = replace(verdict, known=_reason(table, cell.assign(measure=measure)))
            yield verdict


def _cell(results: Results, frame: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    try:
        cell = select(frame, where)
    except InputError as error:
        raise InputError(f"the published value for {assignments(where)}: {error}") from None
    if len(cell) > 1:
        raise InputError(
            f"the published value for {assignments(where)} fits {len(cell)} cells; "
            f"add {', '.join(varying(cell, results.factors))}"
        )
    return cell


def _read(cell: Any, decimals: int | None) -> tuple[float, float]:
    text = spell(cell).replace("\N{MINUS SIGN}", "-")
    exponent = int(Decimal(text).as_tuple().exponent) if decimals is None else -decimals
    return float(parse_scalar(text) or 0), 10.0**exponent / 2


def _judge(ours: pd.Series, verdict: Verdict, rounding: float, replications: int) -> Verdict:
    """The paper's standard error is our MCSE, scaled to its number of replications."""
    value, mcse = ours[verdict.measure], ours[f"{verdict.measure}_mcse"]
    if pd.isna(value) or pd.isna(mcse):
        return replace(verdict, detail=f"we have no {verdict.measure} for this cell")
    theirs = mcse * math.sqrt((ours["replications"] - ours["failed"]) / replications)
    gap = verdict.printed - value
    beyond_rounding = math.copysign(max(abs(gap) - rounding, 0), gap)
    distance = standard_errors(beyond_rounding, math.hypot(theirs, mcse))
    verdict = replace(verdict, ours=value, distance=distance)
    if abs(distance) > verdict.threshold:
        return replace(verdict, verdict=DIFFERS)
    if ours["replications"] < replications and mcse > rounding:
        return replace(verdict, detail="we have fewer replications than the paper")
    return replace(verdict, verdict=AGREES)


def _place(results: Results, cell: pd.DataFrame, verdict: Verdict, rounding: float) -> Verdict:
    """One sample's value within our distribution; the distance is its normal score."""
    if not results.manifest.study["keep_replicates"]:
        return replace(verdict, detail="placing one sample needs keep_replicates: true")
    (fits,) = results.replicates_of(cell).values()
    x = fits.estimates[~np.isnan(fits.estimates)]
    if not len(x):
        return replace(verdict, detail="all our fits failed")
    at_most = (int((x <= verdict.printed + rounding).sum()) + 1) / (len(x) + 2)
    at_least = (int((x >= verdict.printed - rounding).sum()) + 1) / (len(x) + 2)
    score = -NormalDist().inv_cdf(min(at_most, at_least, 0.5))
    verdict = replace(
        verdict,
        ours=float(np.median(x)),
        distance=score if at_least < at_most else -score,
        detail=f"percentile {50 * (1 + at_most - at_least):.1f}",
    )
    if score > verdict.threshold:
        return replace(verdict, verdict=DIFFERS)
    too_few_to_tell = -NormalDist().inv_cdf(1 / (len(x) + 2)) <= verdict.threshold
    outside = min(at_most, at_least) <= 1 / (len(x) + 2)
    return verdict if too_few_to_tell and outside else replace(verdict, verdict=AGREES)


def _impossible(measure: str, printed: Printed) -> str:
    """Why the value cannot be right whatever was simulated, with rounding in its favour."""
    value, rounding = printed[measure]
    if measure in _NEVER_NEGATIVE | _PROPORTIONS and value + rounding < 0:
        return "impossible: it is negative"
    if measure in _PROPORTIONS and value - rounding > 1:
        return "impossible: a proportion above 1"
    if measure in ("mse", "rmse") and "bias" in printed:
        least = max(abs(printed["bias"][0]) - printed["bias"][1], 0)
        if measure == "mse" and value + rounding < least**2:
            return f"impossible: below its own squared bias, {shown(round(least**2, 6))}"
        if measure == "rmse" and value + rounding < least:
            return "impossible: below its own absolute bias"
    return ""


def _reason(table: Published, cell: pd.DataFrame) -> str:
    for known in table.known:
        if all(matches(cell, name, wanted).all() for name, wanted in known.where.items()):
            return known.reason
    return ""
