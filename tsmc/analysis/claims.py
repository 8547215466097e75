"""Claims in words, judged on paired differences."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from tsmc.analysis.paired import bonferroni, pair, standard_errors
from tsmc.analysis.results import Results
from tsmc.analysis.select import column_name, groups, select, shown, varying
from tsmc.analysis.verdict import AGREES, DIFFERS, UNRESOLVED, Verdict
from tsmc.errors import InputError
from tsmc.study.keys import Claim

#: The chance that a true claim is said to differ, and that a false one is said to agree.
FALSE_VERDICT = 0.01


@dataclass(frozen=True)
class _Test:
    """One comparison. `z` is positive when it goes the claim's way."""

    z: float
    difference: float
    row: int
    rival: int | float  # a row, or a number


def check_claim(results: Results, claim: Claim) -> Verdict:
    verdict = Verdict("claim", claim.source, claim.text, claim.measure, UNRESOLVED)
    try:
        frame = select(results.labelled, claim.where)
        subjects = select(frame, {"label": claim.estimator} if claim.estimator else {})
        pairs = list(_pairs(results, claim, frame, subjects))
        if not pairs:
            raise InputError("there is nothing to compare in the cells that it selects")
    except InputError as error:
        raise InputError(f"the claim {claim.text!r}: {error}") from None
    rows = sorted({row for each in pairs if isinstance(each[1], int) for row in each})
    if rows and not results.manifest.study["keep_replicates"]:
        return replace(verdict, detail="pairing needs keep_replicates: true")
    tests = list(_tests(results, claim, frame, pairs, rows))
    if not tests:
        return replace(verdict, detail="the estimators give identical results")

    # One contradiction refutes the claim, so that threshold grows with the number of chances.
    # Agreement needs every comparison to pass, which needs no such allowance.
    refuting, confirming = bonferroni(FALSE_VERDICT, len(tests)), bonferroni(FALSE_VERDICT, 1)
    against = sum(test.z < -refuting for test in tests)
    confirmed = sum(test.z > confirming for test in tests)
    worst = min(tests, key=lambda test: 0.0 if math.isnan(test.z) else test.z)
    outcome = DIFFERS if against else AGREES if confirmed == len(tests) else UNRESOLVED
    cell = {name: shown(frame.at[worst.row, name]) for name in varying(subjects, results.factors)}
    place = ", ".join(f"{name}={value}" for name, value in cell.items() if value)
    if isinstance(worst.rival, int) and not (claim.falls_with or claim.rises_with):
        place += f" against {frame.at[worst.rival, 'label']}"
    return replace(
        verdict,
        verdict=outcome,
        ours=worst.difference,
        distance=worst.z,
        threshold=refuting,
        comparisons=len(tests),
        detail=f"{confirmed} for, {against} against, {len(tests) - confirmed - against} open"
        + (f"; weakest: {place.strip()}" if place else ""),
        known=(claim.known or "") if against else "",
    )


def _pairs(
    results: Results, claim: Claim, frame: pd.DataFrame, subjects: pd.DataFrame
) -> Iterator[tuple[int, int | float]]:
    if trend := claim.falls_with or claim.rises_with:
        trend = column_name(frame, trend)
        fixed = [name for name in results.factors if name != trend]
        if trend in results.manifest.option_columns:  # then the label changes along the trend
            options = [name for name in results.manifest.option_columns if name != trend]
            fixed = [name for name in fixed if name != "label"] + ["estimator", *options]
        for _, part in groups(subjects.dropna(subset=[trend]).sort_values(trend), fixed):
            yield from zip(part.index[1:].tolist(), part.index[:-1].tolist(), strict=True)
        return
    cell = [name for name in results.factors if name != "label"]
    for rival in claim.below or claim.above or claim.close_to:
        if not isinstance(rival, str):
            yield from ((row, float(rival)) for row in subjects.index.tolist())
            continue
        rivals = frame.drop(subjects.index) if rival == "all" else select(frame, {"label": rival})
        sides = (part[cell].assign(row=part.index) for part in (subjects, rivals))
        joined = pd.merge(*sides, on=cell)
        yield from zip(joined["row_x"].tolist(), joined["row_y"].tolist(), strict=True)


def _tests(
    results: Results,
    claim: Claim,
    frame: pd.DataFrame,
    pairs: list[tuple[int, int | float]],
    rows: list[int | float],
) -> Iterator[_Test]:
    fits = results.replicates_of(frame.loc[rows]) if rows else {}
    sign = -1 if claim.below or claim.falls_with else 1
    for row, rival in pairs:
        if isinstance(rival, int):
            truths = frame.at[row, "truth"], frame.at[rival, "truth"]
            paired = pair(claim.measure, fits[row], fits[rival], truths, results.study.level)
            if paired.identical and not claim.close_to:
                continue
            difference, mcse = paired.contrast()
            size = abs(paired.other)
        else:
            difference = frame.at[row, claim.measure] - rival
            mcse, size = frame.at[row, f"{claim.measure}_mcse"], abs(rival)
        margin = sign * difference
        if claim.within is not None:
            margin = claim.within * size - abs(difference)
            if isinstance(rival, int):
                side = math.copysign(1, difference)
                mcse = paired.contrast(-side, side + math.copysign(claim.within, paired.other))[1]
        yield _Test(standard_errors(margin, mcse), difference, row, rival)
