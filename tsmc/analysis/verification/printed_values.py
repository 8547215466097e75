"""The verdicts on the values that a paper prints in its tables."""

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cache, partial
from itertools import starmap
from statistics import NormalDist
from typing import Any

import numpy as np

from tsmc.analysis.comparison import obstacles
from tsmc.analysis.comparison.naming import AS_WRITTEN, Naming, in_sentence
from tsmc.analysis.comparison.normal_scores import bonferroni, from_tails, spent
from tsmc.analysis.rates_in_doubt import PILED_P_VALUES, piled
from tsmc.analysis.results import Results
from tsmc.analysis.summary.cell import Cell
from tsmc.analysis.summary.selection import shown
from tsmc.analysis.verification.printed_value_distance import distance
from tsmc.analysis.verification.verdict_record import (
    AGREES,
    DIFFERS,
    UNJUDGED,
    UNRESOLVED,
    Verdict,
    too_heavy,
)
from tsmc.errors import InputError
from tsmc.measures import catalogue
from tsmc.measures.measure import Measure
from tsmc.measures.own import OwnMeasure
from tsmc.study.schema.keys import Published
from tsmc.study.schema.validation import listed
from tsmc.text import assignments, normal_form, parse_scalar, spell

#: This is the chance that any value of a correct table is said to differ, by default.
FALSE_ALARM = 0.01
#: Fewer replicates than this can miss a rare long tail, and so understate a spread and its MCSE.
FEW = 250
#: A row of a paper's table gives each measure a value, and half a unit of its last digit.
Printed = dict[str, tuple[float, float]]


def check_table(
    results: Results, table: Published, warn: bool = True, naming: Naming = AS_WRITTEN
) -> Iterator[Verdict]:
    """Judge each value of a published table. With `warn`, log what `where` names in vain."""
    places, manifest = results.places, results.manifest
    among = places.choose(table.where)
    if warn:
        for message in places.idle(table.where):
            logging.getLogger("tsmc").warning("%s", message)
    factors = {
        *results.factors,
        *manifest.option_columns,
        *results.law_factors,
        "estimator",
        "truth",
        "scenario",
    }
    total = sum(name not in {*factors, "source"} for row in table.values for name in row)
    piles = cache(partial(piled, results))
    for row in table.values:
        named = {name: value for name, value in row.items() if name in factors}
        index, source = _row(results, among, named), spell(row.get("source", table.source))
        cell = results.cells[index]
        printed = {k: _read(row[k], table.decimals) for k in row if k not in {*factors, "source"}}
        for name, (value, rounding) in printed.items():
            measure = None if name == "estimate" else results.catalogue.measure(name)
            used = cell.used(measure) if measure else len(cell.gathered.kept.ids)
            threshold = table.threshold or bonferroni(spent(FALSE_ALARM, used, cell.base), total)
            verdict = Verdict("value", source, naming.cell_text(named), name, UNRESOLVED, value)
            verdict = replace(
                verdict, threshold=threshold, comparisons=total, failed=cell.failed_share
            )
            if measure is None:
                verdict = _judge_single_estimate(cell, verdict, rounding)
            else:
                verdict = _judge_measure(cell, measure, verdict, rounding, table.replications)
            if measure and (why := _impossible(measure, printed)):
                verdict = replace(verdict, verdict=DIFFERS, impossible=True, detail=why)
            if measure and piles(name)[index]:
                verdict = replace(verdict, detail=f"{verdict.detail} {PILED_P_VALUES}".lstrip())
            if verdict.verdict == DIFFERS:
                verdict = replace(verdict, known=_known_reason(results, table, index, name))
            if verdict.verdict == UNRESOLVED:
                keep = measure is None or measure.needs_replicates
                verdict = replace(verdict, wants=((index, used, keep),))
            yield verdict


def _row(results: Results, among: Any, where: Mapping[str, Any]) -> int:
    """Return the one row of the summary that a published row picks out, or raise InputError."""
    try:
        rows = np.flatnonzero(results.places.choose(where, among))
    except InputError as error:
        raise InputError(f"the published value for {assignments(where)}: {error}") from None
    if len(rows) > 1:
        raise InputError(
            f"the published value for {assignments(where)} fits {len(rows)} cells; "
            f"add {', '.join(results.places.varying(results.factors, rows))}"
        )
    return int(rows[0])


def _read(entry: Any, decimals: int | None) -> tuple[float, float]:
    """Return a printed number, and the most by which rounding can have changed it."""
    text = spell(entry).replace("\N{MINUS SIGN}", "-")
    exponent = int(Decimal(text).as_tuple().exponent) if decimals is None else -decimals
    return float(parse_scalar(text) or 0), 10.0**exponent / 2


def _judge_measure(
    cell: Cell, measure: Measure, verdict: Verdict, rounding: float, replications: int
) -> Verdict:
    """Judge a measure that the paper computed from so many replications."""
    value, mcse = cell.summarised(measure)
    if math.isnan(value) or math.isnan(mcse):
        if cell.lacks_sums(measure):
            return replace(verdict, verdict=UNJUDGED, detail=obstacles.TOO_OLD)
        if failure := obstacles.own_failure([cell], measure):
            may_pass = not math.isnan(value) and cell.used(measure) < FEW
            return replace(verdict, verdict=UNRESOLVED if may_pass else UNJUDGED, detail=failure)
        few = cell.attempted < 2 or (
            measure.needs_replicates and (measure.at or not cell.used(measure))
        )
        if few:
            return replace(verdict, detail=obstacles.too_few_kept(measure))
        detail = f"The results have no {in_sentence(measure)} with a standard error there."
        return replace(verdict, verdict=UNJUDGED, detail=detail)
    z = distance(
        cell, measure, verdict.printed - rounding, verdict.printed + rounding, replications
    )
    verdict, doubtful = replace(verdict, ours=value, distance=z), cell.in_doubt(measure)
    if isinstance(measure, OwnMeasure) and (why := _unlike(cell, measure, verdict, replications)):
        return replace(verdict, verdict=UNJUDGED, detail=why)
    # Under such tails a value can be too small to be right, but hardly too large.
    if abs(z) > verdict.threshold and not (doubtful and (z > 0 or not measure.nonnegative)):
        larger_spread = z > 0 and measure.nonnegative and not measure.share
        if larger_spread and cell.used(measure) < min(FEW, replications):
            return replace(verdict, detail="Our few replications may have missed a long tail.")
        return replace(verdict, verdict=DIFFERS)
    if doubtful:
        outcome = UNJUDGED if too_heavy(cell, measure) else UNRESOLVED
        return replace(verdict, verdict=outcome, detail=obstacles.heavy_tails(cell, measure))
    if cell.used(measure) < replications and (mcse > rounding or (measure.share and not mcse)):
        return replace(verdict, detail="We have fewer replications than the paper.")
    return replace(verdict, verdict=AGREES)


def _unlike(cell: Cell, measure: OwnMeasure, verdict: Verdict, replications: int) -> str:
    """Say why our replicates cannot show what a user's measure gives at the paper's number."""
    result, ours = cell.own.result(measure), cell.used(measure)
    if result.grows and ours != replications:
        return "The measure depends on the number of replicates, and the paper's is not ours."
    far = abs(verdict.distance) > verdict.threshold
    if far and result.discrete and replications < ours and not cell.trials(measure):
        return "The measure moves in jumps, which the paper's fewer replications may have made."
    return ""


def _judge_single_estimate(cell: Cell, verdict: Verdict, rounding: float) -> Verdict:
    """Place an estimate from one sample among ours, and score its percentile."""
    if not len(cell.gathered.kept.ids):
        detail = "This needs our single estimates. Run again with --keep-replicates."
        return replace(verdict, detail=detail)
    x = cell.gathered.kept.estimates[0]
    x = x[~np.isnan(x)]
    if not len(x):
        return replace(verdict, verdict=UNJUDGED, detail="Every fit that we kept failed.")
    at_most = (int((x <= verdict.printed + rounding).sum()) + 1) / (len(x) + 2)
    at_least = (int((x >= verdict.printed - rounding).sum()) + 1) / (len(x) + 2)
    verdict = replace(
        verdict,
        ours=float(np.median(x)),
        distance=from_tails(at_most, at_least),
        detail=f"It lies at percentile {50 * (1 + at_most - at_least):.1f} of our estimates.",
    )
    if abs(verdict.distance) > verdict.threshold:
        return replace(verdict, verdict=DIFFERS)
    too_few_to_tell = -NormalDist().inv_cdf(1 / (len(x) + 2)) <= verdict.threshold
    outside = min(at_most, at_least) <= 1 / (len(x) + 2)
    return verdict if too_few_to_tell and outside else replace(verdict, verdict=AGREES)


def _impossible(what: Measure, printed: Printed) -> str:
    """Say why no simulation could give the value, or return an empty string.

    Rounding counts in the value's favour.
    """
    measure, (value, rounding) = what.name, printed[what.name]
    if what.nonnegative and value + rounding < 0:
        return f"It is impossible, as the {in_sentence(what)} is never negative."
    if what.share and value - rounding > 1:
        return "It is impossible, as a share is never above 1."
    if measure in ("mse", "rmse") and "bias" in printed:
        least = max(abs(printed["bias"][0]) - printed["bias"][1], 0)
        if measure == "mse" and value + rounding < least**2:
            squared = shown(round(least**2, 6))
            return f"It is impossible, as the paper's squared bias is at least {squared}."
        if measure == "rmse" and value + rounding < least:
            return "It is impossible, as the paper's bias is larger in size."
    return ""


def _known_reason(results: Results, table: Published, row: int, measure: str) -> str:
    """Return the study's reason for a difference in this cell and measure, if it has one."""

    def holds(name: str, wanted: Any) -> bool:
        if name.lower() != "measure":
            return bool(results.places.matches(name, wanted)[row])
        return bool(
            {measure, catalogue.family_of(measure)} & {normal_form(w) for w in listed(wanted)}
        )

    return next((k.reason for k in table.known if all(starmap(holds, k.where.items()))), "")
