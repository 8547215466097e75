"""The verdict on a claim, from all the comparisons that it makes."""

import logging
import math
from dataclasses import replace

from tsmc.analysis.comparison import obstacles
from tsmc.analysis.comparison.naming import AS_WRITTEN, Naming
from tsmc.analysis.comparison.normal_scores import bonferroni
from tsmc.analysis.rates_in_doubt import PILED_P_VALUES, piled
from tsmc.analysis.results import Results
from tsmc.analysis.verification import claim_sentences
from tsmc.analysis.verification.claim_evidence import AGAINST, BEYOND, FOR, OPEN, Evidence, weigh
from tsmc.analysis.verification.claim_scope import ClaimScope, scope_of
from tsmc.analysis.verification.verdict_record import (
    AGREES,
    DIFFERS,
    UNJUDGED,
    UNRESOLVED,
    Verdict,
    Want,
)
from tsmc.errors import InputError
from tsmc.measures.tails import SETTLED_FROM
from tsmc.study.schema.keys import Claim

#: The first of these outcomes that any comparison has gives the claim its verdict.
_VERDICTS = {AGAINST: DIFFERS, BEYOND: UNJUDGED, OPEN: UNRESOLVED, FOR: AGREES}


def check_claim(
    results: Results, claim: Claim, warn: bool = True, naming: Naming = AS_WRITTEN
) -> Verdict:
    """Judge a claim. With `warn`, log anything that it names and that the results lack."""
    try:
        scope = scope_of(results, claim)
    except InputError as error:
        raise InputError(f"the claim {claim.text!r}: {error}") from None
    if warn:
        for message in scope.idle:
            logging.getLogger("tsmc").warning("the claim %r: %s", claim.text, message)
    cells = claim_sentences.covered_cells(scope, naming)
    verdict = Verdict("claim", claim.source, claim.text, claim.measure, UNRESOLVED, cells=cells)
    measures = [results.catalogue.measure(name) for name in results.measures([claim.measure])]
    weighed = (weigh(results, claim, measure, pair) for pair in scope.pairs for measure in measures)
    evidence = [each for each in weighed if each]
    if not evidence:
        return replace(verdict, detail="The methods give the same result on every replicate.")

    outcomes = [each.outcome(len(evidence)) for each in evidence]
    judged = list(zip(evidence, outcomes, strict=True))
    deciding = next(outcome for outcome in _VERDICTS if outcome in outcomes)
    result = UNJUDGED if scope.idle and deciding != AGAINST else _VERDICTS[deciding]
    weakest = min(
        (each for each, outcome in judged if outcome == deciding),
        key=lambda each: 0.0 if math.isnan(each.z) else each.z,
    )
    sentences = [
        *claim_sentences.left_out(scope),
        claim_sentences.count_outcomes(claim, evidence, outcomes),
        *claim_sentences.describe(results, claim, scope, weakest, deciding, naming),
    ]
    if under_null := max(each.failed_under_null for each in evidence):
        sentences.append(obstacles.failed_under_null(under_null))
    rows = [row for p in scope.pairs for row in (p.row, p.rival) if isinstance(row, int)]
    if any(piled(results, measure.name)[rows].any() for measure in measures):
        sentences.append(PILED_P_VALUES)
    undecided = [each for each, outcome in judged if outcome in (OPEN, BEYOND)]
    return replace(
        verdict,
        verdict=result,
        ours=weakest.difference,
        distance=weakest.z,
        threshold=bonferroni(weakest.alpha, len(evidence)),
        comparisons=len(evidence),
        detail=" ".join(sentences),
        known=(claim.known or "") if result == DIFFERS else "",
        failed=max(each.failed_share for each in evidence),
        wants=_wants(result, scope, undecided),
    )


def _wants(verdict: str, scope: ClaimScope, undecided: list[Evidence]) -> tuple[Want, ...]:
    """Return the cells in which more replicates might settle the claim."""
    if verdict == DIFFERS:
        return ()
    wants = tuple(want for each in undecided for want in each.wants)
    if verdict != UNJUDGED:
        return wants
    if scope.idle or any(each.lasting and not each.wants for each in undecided):
        return ()
    # Tails that look heavy may end further out, so they are followed for a while.
    return tuple((row, used, keep) for row, used, keep in wants if used < SETTLED_FROM)
