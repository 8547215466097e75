"""The sentences that explain the verdict on a claim."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tsmc.analysis.comparison.naming import Naming, in_sentence, with_and
from tsmc.analysis.comparison.normal_scores import bonferroni
from tsmc.analysis.results import Results
from tsmc.analysis.verification.claim_evidence import AGAINST, BEYOND, FOR, OPEN, Evidence
from tsmc.analysis.verification.claim_scope import ClaimScope
from tsmc.study.schema.keys import Claim
from tsmc.text import listing

_OUTCOMES = {AGAINST: "false", BEYOND: "not judged", OPEN: "not resolved", FOR: "true"}
_MOST_LEVELS = 12


@dataclass(frozen=True)
class _Phrases:
    """The parts of a sentence about one comparison."""

    place: str  # as in "n = 100", or empty if the claim is about one place only
    quantity: str  # as in "the MSE of ω"
    subject: str  # as in "for Burg", or "at n = 500" along a trend
    rival: str  # as in "for Yule-Walker" or "at n = 100", or empty if the rival is a number


def covered_cells(scope: ClaimScope, naming: Naming) -> str:
    """List the levels of each factor that a claim covers, as in "n = 50, 100; φ₁ = 0.5"."""
    return "; ".join(
        f"{naming.factor_text(factor)} = "
        + listing((naming.level_text(factor, level) for level in levels), _MOST_LEVELS)
        for factor, levels in scope.levels.items()
    )


def left_out(scope: ClaimScope) -> list[str]:
    """Return a sentence for each thing that a claim names and that no comparison covers."""
    return [
        f"Part of the claim was not checked: {reason}{'' if reason.endswith('?') else '.'}"
        for reason in scope.idle
    ]


def count_outcomes(claim: Claim, evidence: list[Evidence], outcomes: list[str]) -> str:
    """Say how many comparisons have each outcome, with the outcome that decides the claim first."""
    counts, total = Counter(outcomes), len(outcomes)
    first, *others = (outcome for outcome in _OUTCOMES if counts[outcome])
    verdict = _OUTCOMES[first].capitalize()
    if total == 1:
        return f"{verdict} in the one comparison that it makes."
    one_for_each_cell = len({each.pair.row for each in evidence}) == total
    trend = claim.falls_with or claim.rises_with
    unit = "cells" if one_for_each_cell and not trend else "comparisons"
    if not others:
        return f"{verdict} in {'both' if total == 2 else f'all {total:,}'} {unit}."
    parts = [f"{verdict} in {counts[first]:,} of {total:,} {unit}"]
    parts += [f"{_OUTCOMES[outcome]} in {counts[outcome]:,}" for outcome in others]
    return f"{with_and(parts)}."


def describe(
    results: Results,
    claim: Claim,
    scope: ClaimScope,
    evidence: Evidence,
    outcome: str,
    naming: Naming,
) -> list[str]:
    """Return sentences on one comparison: where it is, what it found, and any doubt about it."""
    phrases = _phrases(results, scope, evidence, naming)
    blocked = bool(evidence.obstacle) and outcome != AGAINST
    if blocked and evidence.difference != 0:
        rival = f"that {phrases.rival}" if phrases.rival else f"{evidence.pair.rival:g}"
        finding = f"{phrases.quantity} {phrases.subject} cannot be compared with {rival}"
    else:
        finding = _difference(claim, evidence, phrases)

    if outcome == FOR and phrases.place:
        sentences = [f"The evidence is weakest at {phrases.place}, where {finding}."]
    elif phrases.place:
        sentences = [f"At {phrases.place}, {finding}."]
    else:
        sentences = [f"{finding[0].upper()}{finding[1:]}."]
    if blocked:
        return [*sentences, evidence.obstacle]
    if claim.within is not None:
        sentences.append(f"The claim allows {100 * claim.within:g}%.")
    if outcome == OPEN and 0 < evidence.mcse < math.inf:
        sentences.append(_why_open(claim, evidence))
    return sentences


def _phrases(results: Results, scope: ClaimScope, evidence: Evidence, naming: Naming) -> _Phrases:
    """Name the two sides by what tells them apart, and the place by what else varies."""

    def levels_at(row: int) -> dict[str, Any]:
        return {factor: results.places.levels(factor, [row])[0] for factor in results.factors}

    ours, rival = levels_at(evidence.pair.row), evidence.pair.rival
    theirs = levels_at(rival) if isinstance(rival, int) else ours
    apart = [factor for factor in ours if ours[factor] != theirs[factor]]
    varying = [f for f in results.places.varying(ours, scope.subjects) if f not in apart]
    place = _at({f: ours[f] for f in varying if f not in ("label", "parameter")}, naming)

    quantity, method = f"the {in_sentence(evidence.measure)}", naming.label(ours["label"])
    if "parameter" in varying:
        quantity += f" of {naming.level_text('parameter', ours['parameter'])}"
    if not apart:
        return _Phrases(place, quantity, f"for {method}", "")
    if "label" in apart:
        return _Phrases(place, quantity, f"for {method}", f"for {naming.label(theirs['label'])}")
    after, before = (_at({f: side[f] for f in apart}, naming) for side in (ours, theirs))
    return _Phrases(place, f"{quantity} for {method}", f"at {after}", f"at {before}")


def _at(levels: Mapping[str, Any], naming: Naming) -> str:
    """Write levels as in "φ₁ = 0.5 and n = 100"."""
    conditions = [
        f"{naming.factor_text(factor)} = {naming.level_text(factor, level)}"
        for factor, level in levels.items()
        if level is not None
    ]
    return with_and(conditions) if conditions else ""


def _difference(claim: Claim, evidence: Evidence, phrases: _Phrases) -> str:
    """Say which side is higher, and by how much.

    The standard errors are the difference over its MCSE. They are not the normal score that
    decides the verdict, which is often nearer to 0.
    """
    quantity, subject, rival = phrases.quantity, phrases.subject, phrases.rival
    gap, number = abs(evidence.difference), f"{evidence.pair.rival:g}"
    if gap == 0 and rival:
        return f"{quantity} is the same {subject} as {rival}"
    if gap == 0:
        return f"{quantity} {subject} is exactly {number}"
    side = "higher" if evidence.difference > 0 else "lower"
    if rival:
        words = f"{quantity} is {side} {subject} than {rival} by {_rounded(gap)}"
    else:
        words = f"{quantity} {subject} is {side} than {number} by {_rounded(gap)}"
    if claim.within is not None and evidence.rival_size:
        return f"{words}, or {_rounded(100 * gap / evidence.rival_size, 3)}%"
    if 0 < evidence.mcse < math.inf:
        return f"{words}, or {_rounded(gap / evidence.mcse)} standard errors"
    return words


def _why_open(claim: Claim, evidence: Evidence) -> str:
    """Give the interval of the difference, unless that would make the comparison look settled."""
    reach = bonferroni(evidence.alpha, 1) * evidence.mcse
    low, high = evidence.difference - reach, evidence.difference + reach
    allowed = (claim.within or 0) * evidence.rival_size
    if not (low <= allowed <= high or low <= -allowed <= high):
        return (
            "That is not enough, after the allowances for skewness, heavy tails, rare events "
            "and the number of comparisons."
        )
    words = "Allowing for Monte Carlo error, the difference lies between "
    words += f"{_rounded(low)} and {_rounded(high)}"
    if evidence.rival_size:
        shares = (f"{_rounded(100 * end / evidence.rival_size)}%" for end in (low, high))
        words += f", or between {' and '.join(shares)}"
    return f"{words}."


def _rounded(value: float, digits: int = 2) -> str:
    """Write a number to so many significant digits, but 123 as itself and not as 1.2e+02."""
    if 10**digits - 0.5 <= abs(value) < 1e7:
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}".removesuffix(".")
