"""Which comparisons a claim makes, and what it names that they leave out."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import Factors
from tsmc.errors import InputError
from tsmc.study.schema.keys import Claim
from tsmc.text import listing


@dataclass(frozen=True)
class Pair:
    row: int
    rival: int | float  # a row, or a number
    named: bool = True  # rather than one of `all`


@dataclass(frozen=True)
class ClaimScope:
    pairs: list[Pair]
    subjects: Any  # a mask of the summary's rows
    idle: list[str]
    cells: str  # in words


def scope_of(results: Results, claim: Claim) -> ClaimScope:
    """Raises InputError if there is nothing to compare."""
    places = results.places
    chosen = places.choose(claim.where)
    subjects = places.choose({"label": claim.estimator} if claim.estimator else {}, chosen)
    pairs, idle = list[Pair](), list[str]()
    if trend := claim.falls_with or claim.rises_with:
        pairs = _neighbours(results, places.name(trend), subjects)
    cell = [name for name in results.factors if name != "label"]
    for rival in claim.below or claim.above or claim.close_to:
        if not isinstance(rival, str):
            pairs += [Pair(row, float(rival)) for row in np.flatnonzero(subjects).tolist()]
            continue
        among = ~subjects if rival == "all" else places.matches("label", rival)
        rivals = _grouped(places, cell, chosen & among)
        found = [
            Pair(row, other, rival != "all")
            for key, rows in _grouped(places, cell, subjects).items()
            for row in rows
            for other in rivals.get(key, ())
            if row != other
        ]
        if not found and rival != "all":
            idle += places.idle({"label": rival}) or [f"{rival} shares no cell with the subject"]
        pairs += found
    if not pairs:
        raise InputError(
            "; ".join(idle) or "there is nothing to compare in the cells that it selects"
        )

    compared = np.zeros_like(chosen)
    compared[[row for p in pairs for row in (p.row, p.rival) if isinstance(row, int)]] = True
    idle += places.idle(claim.where, compared) + places.idle({"label": claim.estimator}, compared)
    values = {name: places.levels(name, compared) for name in places.varying(cell)}
    values = {
        name: [each for each in levels if each is not None] for name, levels in values.items()
    }
    words = "; ".join(f"{name} = {listing(each, 12)}" for name, each in values.items() if each)
    return ClaimScope(pairs, subjects & compared, list(dict.fromkeys(idle)), words)


def _grouped(places: Factors, names: Iterable[str], mask: Any) -> dict[Any, list[int]]:
    rows, groups = np.flatnonzero(mask), defaultdict(list)
    keys = zip(*(places.coded(name)[0][rows].tolist() for name in names), strict=True)
    for row, key in zip(rows.tolist(), keys, strict=True):
        groups[key].append(row)
    return groups


def _neighbours(results: Results, trend: str, subjects: Any) -> list[Pair]:
    """Each row with the one before it: by size, or in the study's order if they are not numbers."""
    places, options = results.places, results.manifest.option_columns
    fixed = [name for name in results.factors if name != trend]
    if trend in (*options, "estimator"):  # then the label changes along the trend
        fixed = [name for name in (*fixed, "estimator", *options) if name not in ("label", trend)]
    if trend in results.law_factors:  # and then the innovations do
        fixed = [
            name for name in (*fixed, *results.law_factors) if name not in ("innovations", trend)
        ]
    codes, levels = places.coded(trend)
    rank: Any = levels if places.frame[trend].dtype.kind in "iuf" else range(len(levels))
    known = np.array([level is not None for level in levels])[codes]
    return [
        Pair(after, before)
        for rows in _grouped(places, fixed, subjects & known).values()
        for before, after in pairwise(sorted(rows, key=lambda row: rank[codes[row]]))
    ]
