"""Claims in words, judged on paired differences."""

import logging
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from tsmc.analysis.comparison import normal_scores
from tsmc.analysis.comparison.paired import TOO_FEW, UNPAIRED, pair
from tsmc.analysis.results import Results
from tsmc.analysis.summary.cells import Cell, heavy_words
from tsmc.analysis.verification.claim_scope import ClaimScope, Pair, scope_of
from tsmc.analysis.verification.verdict import (
    AGREES,
    DIFFERS,
    UNJUDGED,
    UNRESOLVED,
    Verdict,
    Want,
    too_heavy,
)
from tsmc.errors import InputError
from tsmc.measures import catalogue
from tsmc.measures.measure import FromSums, Measure
from tsmc.measures.tails import SETTLED_FROM, beyond_hope
from tsmc.study.schema.keys import Claim
from tsmc.text import spell

#: The chance that a true claim is said to differ, and that a false one is said to agree.
FALSE_VERDICT = 0.01
FOR, AGAINST, OPEN, BEYOND = "for", "against", "open", "beyond judging"


@dataclass(frozen=True)
class _Test:
    """One comparison. `z` is positive when it goes the claim's way."""

    pair: Pair
    measure: Measure
    z: float
    difference: float
    mcse: float
    size: float  # of the rival
    alpha: float  # for this look
    failed: float
    wants: tuple[Want, ...]
    obstacle: str = ""  # why it cannot go the claim's way
    lasting: bool = False  # however many replicates are run

    def outcome(self, comparisons: int) -> str:
        """One contradiction refutes the claim, so that threshold grows with the number of chances.
        Agreement needs every comparison to pass, which needs no such allowance."""
        if self.z < -normal_scores.bonferroni(self.alpha, comparisons):
            return AGAINST
        if self.obstacle:
            return BEYOND if self.lasting else OPEN
        return FOR if self.z > normal_scores.bonferroni(self.alpha, 1) else OPEN


def check_claim(results: Results, claim: Claim, warn: bool = True) -> Verdict:
    try:
        scope = scope_of(results, claim)
    except InputError as error:
        raise InputError(f"the claim {claim.text!r}: {error}") from None
    for message in scope.idle if warn else ():
        logging.getLogger("tsmc").warning("the claim %r: %s", claim.text, message)
    verdict = Verdict(
        "claim", claim.source, claim.text, claim.measure, UNRESOLVED, cells=scope.cells
    )
    measures = [catalogue.measure(name) for name in results.measures([claim.measure])]
    tried = (_test(results, claim, measure, each) for each in scope.pairs for measure in measures)
    if not (tests := [test for test in tried if test]):
        return replace(verdict, detail="the estimators give identical results")

    outcomes = [test.outcome(len(tests)) for test in tests]
    counts = Counter(outcomes)
    deciding = next(each for each in (AGAINST, BEYOND, OPEN, FOR) if counts[each])
    outcome = {AGAINST: DIFFERS, BEYOND: UNJUDGED, OPEN: UNRESOLVED, FOR: AGREES}[deciding]
    outcome = UNJUDGED if scope.idle and outcome != DIFFERS else outcome
    weakest = min(
        (test for test, each in zip(tests, outcomes, strict=True) if each == deciding),
        key=lambda test: 0.0 if math.isnan(test.z) else test.z,
    )
    tally = [
        f"{counts[each]} {each}" for each in (FOR, AGAINST, OPEN, *[BEYOND] * bool(counts[BEYOND]))
    ]
    words = [
        ", ".join(tally),
        *_weakest_words(results, claim, scope, weakest, deciding),
        *scope.idle,
    ]
    undecided = [test for test, each in zip(tests, outcomes, strict=True) if each in (OPEN, BEYOND)]
    wants = [want for test in undecided for want in test.wants] if outcome != DIFFERS else []
    if outcome == UNJUDGED:  # tails that look heavy may end further out
        hopeless = scope.idle or any(test.lasting and not test.wants for test in undecided)
        wants = [want for want in wants if want[1] < SETTLED_FROM and not hopeless]
    return replace(
        verdict,
        verdict=outcome,
        ours=weakest.difference,
        distance=weakest.z,
        threshold=normal_scores.bonferroni(weakest.alpha, len(tests)),
        comparisons=len(tests),
        detail="; ".join(words),
        known=(claim.known or "") if outcome == DIFFERS else "",
        failed=max(test.failed for test in tests),
        wants=tuple(wants),
    )


def _weakest_words(
    results: Results, claim: Claim, scope: ClaimScope, test: _Test, outcome: str
) -> Iterator[str]:
    places, row, rival = results.places, test.pair.row, test.pair.rival
    cell = {
        name: places.levels(name, [row])[0]
        for name in places.varying(results.factors, scope.subjects)
    }
    place = [f"{name}={spell(value)}" for name, value in cell.items() if value is not None]
    place += [test.measure.name] * (test.measure.name != claim.measure)
    words = ", ".join(place)
    if isinstance(rival, int) and not (claim.falls_with or claim.rises_with):
        words += f" against {places.levels('label', [rival])[0]}"
    if words:
        yield f"weakest: {words.strip()}"
    if test.obstacle and outcome != AGAINST:
        yield test.obstacle
    elif outcome == OPEN and 0 < test.mcse < math.inf:
        reach = normal_scores.bonferroni(test.alpha, 1) * test.mcse
        ends = test.difference - reach, test.difference + reach
        words = "the difference lies between {:.2g} and {:.2g}".format(*ends)
        shares = ", or {:.2g}% and {:.2g}%".format(*(100 * end / (test.size or 1) for end in ends))
        yield words + shares * bool(test.size)


def _test(results: Results, claim: Claim, measure: Measure, which: Pair) -> _Test | None:
    """None for one of `all` the others that gives the same results."""
    sign = -1 if claim.below or claim.falls_with else 1
    obstacle, lasting, keep = "", False, measure.needs_replicates
    if isinstance(which.rival, int):
        paired = pair(results.cells, measure, which.row, which.rival)
        cells, rows, used = list(paired.cells), [which.row, which.rival], paired.used
        difference, size, keep = paired.difference, abs(paired.second), paired.from_kept
        if claim.within is not None:
            z = min(paired.score(size * claim.within + difference * s, False) for s in (1, -1))
        elif paired.identical and not which.named:
            return None
        else:
            z = sign * paired.score(difference)
        value, mcse, scale = difference.value, difference.mcse, size.value
        if paired.unpaired:
            obstacle = UNPAIRED
        elif paired.identical and claim.within is None:
            obstacle = "the two are identical on every replicate"
            rows = rows if measure.share else []  # a rare difference between shares may yet appear
    else:
        cell = results.cells[which.row]
        cells, rows, used = [cell], [which.row], cell.used(measure)
        (value, mcse), scale = cell.summarised(measure), abs(which.rival)
        if claim.within is not None:
            reach = claim.within * scale
            z = min(s * _above(cell, measure, which.rival - s * reach) for s in (1, -1))
        else:
            z = sign * _above(cell, measure, which.rival)
        value -= which.rival

    larger = None if claim.within is not None else 0 if sign > 0 else 1
    rival = bool(claim.below)
    if doubtful := [c for i, c in enumerate(cells) if c.in_doubt(measure, i == larger, rival)]:
        worst = min(doubtful, key=lambda cell: cell.tail_index)
        obstacle, lasting = heavy_words(worst, measure), too_heavy(worst, measure)
        rows = (
            [] if lasting and beyond_hope(worst.tail_index, worst.fitted, measure.moment) else rows
        )
    elif math.isnan(value):
        obstacle, lasting = _absence(measure, cells)
        rows = [] if lasting else rows
    elif math.isnan(mcse) and not obstacle:
        obstacle = TOO_FEW
    alpha = min(normal_scores.spent(FALSE_VERDICT, used, cell.base) for cell in cells)
    failed = max(cell.failed_share for cell in cells)
    wants = tuple((row, used, keep) for row in rows)
    return _Test(which, measure, z, value, mcse, scale, alpha, failed, wants, obstacle, lasting)


def _absence(measure: Measure, cells: list[Cell]) -> tuple[str, bool]:
    """Why a cell lacks the measure, and whether it always will."""
    for cell in cells:
        if cell.attempted < 2 or (measure.needs_replicates and not cell.used(measure)):
            return f"{measure.name} needs more replicates to be kept; use --keep-replicates", False
    if any(cell.fitted < 2 for cell in cells):
        return "nearly every fit failed", True
    if measure.needs_replicates and measure.at:
        return f"there are too few kept replicates for {measure.name}", False
    return f"there is no {measure.name} there", True


def _above(cell: Cell, measure: Measure, point: float) -> float:
    """The normal score of the evidence that a cell's measure is above a number."""
    value, mcse = cell.summarised(measure)
    if math.isnan(value):
        return math.nan
    trials = cell.trials(measure)
    if trials and isinstance(measure, FromSums):
        return normal_scores.of_share(value, trials, point)
    z = normal_scores.of_estimate(cell.estimate(measure).mapped(value - point, 1.0), mcse)
    if trials:
        return normal_scores.nearer_zero(z, normal_scores.of_share(value, trials, point))
    if z > 0 and measure.one_sided:
        return z
    return 0.0 if cell.in_doubt(measure) else z * cell.trust(measure)
