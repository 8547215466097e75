"""Lowering the counts of replicates until the methods of a scenario and sample size share them.

A place is a scenario's id with a sample size. It is uneven if its methods rest on different
replicates, or have kept different numbers of them. Their measures cannot then stand side by side,
because a difference between two of them may come from the series and not from the methods.
A method with no replicates, or none kept, shows no such number, and so holds no other back.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd

from tsmc.analysis.summary.table import summary_table
from tsmc.store.folder import Folder
from tsmc.store.gather import scenario_covers
from tsmc.store.manifest import Manifest
from tsmc.store.stored_ranges import Cover, covers
from tsmc.study.design import Scenario

Place = tuple[str, int]
#: The replications and the number kept that a place's methods share, or None if there are none.
Shared = tuple[int, int] | None


def uneven_places(folder: Folder, manifest: Manifest) -> dict[Place, Shared]:
    """Find the uneven places, each with the largest counts that all its methods can be cut to."""
    places: dict[Place, Shared] = {}
    for scenario in manifest.scenarios.values():
        if manifest.complete and scenario.key not in manifest.decided:
            continue
        by_size: dict[int, list[Cover]] = {}
        for cover in scenario_covers(folder, manifest, scenario):
            for size in dict.fromkeys(fit.size for fit in cover.fits):
                fits = [fit for fit in cover.fits if fit.size == size]
                by_size.setdefault(size, []).append(replace(cover, fits=fits))
        for size, of_size in by_size.items():
            begun = [cover for cover in of_size if cover.pieces or manifest.complete]
            if len(set(map(_ranges, begun))) > 1 or len(_kept_counts(begun)) > 1:
                places[scenario.id, size] = _shared(folder, scenario, begun)
    return places


def lowered(manifest: Manifest, places: dict[Place, Shared]) -> Manifest:
    """Return a copy of the manifest that asks for only the shared counts in these places."""
    decided = dict(manifest.decided)
    for (scenario_id, size), shared in places.items():
        if shared:
            scenario, (replications, keep) = manifest.scenarios[scenario_id], shared
            others = [entry for entry in decided.get(scenario.key, ()) if entry[1] != size]
            decided[scenario.key] = others + [
                [*fit, replications, min(keep, needs.keep)]
                for needs, fits in manifest.demands(scenario)
                for fit in fits
                if fit.size == size
            ]
    return replace(manifest, decided=decided)


def resummarised(
    summary: pd.DataFrame, folder: Folder, manifest: Manifest, places: Collection[Place]
) -> pd.DataFrame:
    """Return the summary with the rows of these places computed again for a lowered manifest.

    So are the rows that take their critical values from one of these places.
    """
    scenarios, sizes = manifest.scenarios.values(), {size for _, size in places}
    changed = {
        (scenario.id, size)
        for scenario in scenarios
        for size in sizes
        if (scenario.id, size) in places or (scenario.null, size) in places
    }
    if not changed:
        return summary
    ids = {scenario_id for scenario_id, _ in changed}
    stored = {s.id: scenario_covers(folder, manifest, s) for s in scenarios if s.id in ids}
    rebuilt = summary_table(folder, manifest, stored).to_pandas()
    rebuilt.index = summary.index[summary["scenario_id"].isin(ids)]
    rebuilt = rebuilt[in_places(rebuilt, changed)]
    numbers = rebuilt.loc[:, "replications":].columns.drop(["partial", "scenario_id"])
    untouched = summary.drop(rebuilt.index)
    return summary.assign(
        **{name: _joined(untouched[name], rebuilt[name]) for name in numbers if name in summary}
    )


def in_places(rows: pd.DataFrame, places: Collection[Place]) -> pd.Series:
    """Tell which rows of the summary belong to one of these places."""
    if not places:
        return pd.Series(False, rows.index)
    pairs = zip(rows["scenario_id"], rows["sample_size"], strict=True)
    return pd.Series([place in places for place in pairs], rows.index, dtype=bool)


def _joined(untouched: pd.Series, rebuilt: pd.Series) -> pd.Series:
    return pd.concat([untouched, rebuilt]) if len(untouched) else rebuilt


def _kept_counts(stored: Sequence[Cover]) -> set[int]:
    return {cover.needs.keep for cover in stored} - {0}


def _ranges(cover: Cover) -> tuple[tuple[int, int], ...]:
    """Return the ranges of replicates that a cover has, with adjacent ones joined."""
    ranges: list[tuple[int, int]] = []
    for piece in cover.pieces:
        start = ranges.pop()[0] if ranges and ranges[-1][1] == piece.start else piece.start
        ranges.append((start, piece.stop))
    return tuple(ranges)


def _shared(folder: Folder, scenario: Scenario, stored: Sequence[Cover]) -> Shared:
    """Find the most replicates, counted from the first, that the blocks give for all these fits.

    Sums cannot be cut within a block, so the count has to be the end of one.
    """
    blocks, keep = folder.blocks(scenario.key), min(_kept_counts(stored), default=0)
    most = min(cover.gaps[0][0] if cover.gaps else cover.needs.replications for cover in stored)
    ends = {piece.stop for cover in stored for piece in cover.pieces if piece.stop <= most}

    def reaches(cover: Cover, count: int) -> bool:
        needs = replace(cover.needs, replications=count, keep=min(cover.needs.keep, keep, count))
        return not any(cut.gaps for cut in covers(blocks, cover.fits, 0, count, needs))

    for count in sorted(ends, reverse=True):
        if all(reaches(cover, count) for cover in stored):
            return count, min(keep, count)
    return None
