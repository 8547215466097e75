"""Which comparisons a claim makes, and what it names that none of them covers."""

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


@dataclass(frozen=True)
class Pair:
    """A row of the summary that a claim is about, and what it is compared with."""

    row: int
    rival: int | float  # An int is a row of the summary, and a float is a number in the claim.
    named: bool = True  # The claim names this rival, rather than saying `all`.


@dataclass(frozen=True)
class ClaimScope:
    """The comparisons that a claim makes, and the cells that they cover."""

    pairs: list[Pair]
    subjects: Any  # This mask picks the rows of the summary that the claim is about.
    idle: list[str]  # There is a message for each thing that is named but not compared.
    levels: dict[str, list[Any]]  # These are the compared levels of each factor that varies.


def scope_of(results: Results, claim: Claim) -> ClaimScope:
    """Find the comparisons that a claim makes. Raise InputError if there are none."""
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
        with_rival = [
            Pair(row, other, rival != "all")
            for key, rows in _grouped(places, cell, subjects).items()
            for row in rows
            for other in rivals.get(key, ())
            if row != other
        ]
        if not with_rival and rival != "all":
            idle += places.idle({"label": rival}) or [f"{rival} shares no cell with the subject"]
        pairs += with_rival
    if not pairs:
        raise InputError(
            "; ".join(idle) or "there is nothing to compare in the cells that it selects"
        )

    compared = np.zeros_like(chosen)
    compared[[row for p in pairs for row in (p.row, p.rival) if isinstance(row, int)]] = True
    idle += places.idle(claim.where, compared) + places.idle({"label": claim.estimator}, compared)
    covered = {}
    for name in places.varying(cell):
        if levels := [level for level in places.levels(name, compared) if level is not None]:
            covered[name] = levels
    return ClaimScope(pairs, subjects & compared, list(dict.fromkeys(idle)), covered)


def _grouped(places: Factors, names: Iterable[str], mask: Any) -> dict[Any, list[int]]:
    """Group the rows in the mask by their levels of the named factors."""
    rows, groups = np.flatnonzero(mask), defaultdict(list)
    keys = zip(*(places.coded(name)[0][rows].tolist() for name in names), strict=True)
    for row, key in zip(rows.tolist(), keys, strict=True):
        groups[key].append(row)
    return groups


def _neighbours(results: Results, trend: str, subjects: Any) -> list[Pair]:
    """Pair each row with the one before it along the factor `trend`.

    Numbers are ordered by size, and other levels as the study lists them.
    """
    places, options = results.places, results.manifest.option_columns
    fixed = [name for name in results.factors if name != trend]
    if trend in (*options, "estimator"):  # The label changes along such a trend.
        fixed = [name for name in (*fixed, "estimator", *options) if name not in ("label", trend)]
    if trend in results.law_factors:  # The innovations change along such a trend.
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
