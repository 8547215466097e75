"""A measure in several cells of one scenario, on the replicates on which all of them succeeded.

Kept estimates say exactly which replicates those are. Batches say only how many fits failed in
each, so a batch in which any method failed is left out whole. The replicates in the other batches
are a fair sample of those on which all succeeded, so both ways estimate the same number.

A fit that lacks an optional value has succeeded. Its replicate stays, for each cell that has the
value there, because a measure such as the delay given a detection belongs to one method alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from tsmc.analysis.summary.cell import Cell
from tsmc.analysis.summary.cells import Cells
from tsmc.analysis.summary.own_cells import NOT_STORED
from tsmc.kernel import Integers
from tsmc.measures.estimate import Estimate, by_jackknife, of_kept
from tsmc.measures.influences import FEWEST_BATCHES, effective_groups
from tsmc.measures.kept import Kept
from tsmc.measures.measure import FromSums, Measure
from tsmc.measures.merge_tree import Nodes
from tsmc.measures.own import OwnMeasure
from tsmc.measures.sums import REJECTS_AT, SUMS, State, Totals
from tsmc.plugins.methods import ESTIMATE, LOWER, SE, UNDEFINED

#: Kept estimates take the place of batches only if there are at least this many.
_ENOUGH_KEPT = 100
#: Methods are taken to fail on the same replicates if they fail equally often in every batch, and
#: at least this many batches have failures.
_ALIKE_FROM = 8
#: A fit counts for a measure only if it gives what the measure needs. For each need, these are the
#: channel that holds it and the field of the sums that counts it.
_GIVEN = {"se": (SE, "se_n"), "interval": (LOWER, "intervals"), "p_value": (REJECTS_AT, "p_values")}


@dataclass(frozen=True)
class Matched:
    """A measure in several cells, and the replicates that it was estimated on."""

    cells: Sequence[Cell]
    estimates: list[Estimate] | None  # This is None if what is stored cannot match the cells.
    successes: int  # The estimates rest on this many replicates.
    used: int  # Those were chosen from this many replicates, whether they failed or not.
    from_kept: bool  # More kept replicates are the way to make the estimates sharper.
    batches_left_out: bool = False  # Only the batches in which no cell failed were used.


def _given(measure: Measure) -> tuple[str, str]:
    return next((_GIVEN[need] for need in measure.needs if need in _GIVEN), (ESTIMATE, "n"))


def is_whole(cell: Cell, measure: Measure) -> bool:
    """Say whether every fit of a cell succeeded and gave what the measure needs."""
    expected = cell.attempted - cell.undefined
    return bool(cell.fitted == expected == cell.among.totals[_given(measure)[1]][cell.place])


def at_common_count(cells: Cells, rows: Sequence[int]) -> list[Cell]:
    """Return these cells as they were when the shortest ended, where the blocks can say."""
    whole = [cells[row] for row in rows]
    count = min(map(_end, whole))
    return [
        cells.up_to(row, count) if _end(cell) > count > 0 else cell
        for row, cell in zip(rows, whole, strict=True)
    ]


def _end(cell: Cell) -> int:
    """Return where a cell's replicates end. That is beyond their count if a run has left gaps."""
    batches = cell.gathered.batches
    if batches:
        return int(batches.stops[-1])
    ids = cell.gathered.kept.ids
    return int(ids[-1]) + 1 if len(ids) else 0


def match(cells: Cells, measure: Measure, rows: Sequence[int]) -> Matched:
    """Estimate a measure in some rows of one scenario, in the most precise way that is stored."""
    if isinstance(measure, OwnMeasure):
        return _own(cells, measure, rows)
    if not isinstance(measure, FromSums):
        return _by_replicate(measure, [cells[row] for row in rows], True)
    chosen = at_common_count(cells, rows)
    if all(cell.all_kept for cell in chosen):
        return _by_replicate(measure, chosen, False)
    count = min(cell.attempted for cell in chosen)
    if all(cell.attempted == count and is_whole(cell, measure) for cell in chosen):
        return Matched(chosen, [cell.estimate(measure) for cell in chosen], count, count, False)
    by_batch = _by_batch(measure, chosen, count)
    kept = min(len(cell.gathered.kept.ids) for cell in chosen)
    if kept >= _ENOUGH_KEPT and kept > by_batch.successes:
        by_replicate = _by_replicate(measure, chosen, True)
        if by_replicate.successes >= by_batch.successes:
            return by_replicate
    return by_batch


def _own(
    cells: Cells, measure: OwnMeasure, rows: Sequence[int], others: Sequence[int] = ()
) -> Matched:
    """Match a user's own measure, on the replicates where these rows and the `others` succeeded.

    Only the run can compute it, and does so for each pair of rivals and for all of them. Any other
    set of rivals is therefore matched on the replicates of all.
    """
    chosen = [cells[row] for row in rows]
    found = (cell.own.arguments(measure) for cell in (*chosen, *(cells[row] for row in others)))
    arguments = [each for each in found if each]
    if len(arguments) < len(rows) + len(others):
        used = min(cell.used(measure) for cell in chosen)
        return Matched(chosen, [cell.estimate(measure) for cell in chosen], 0, used, True)
    ids = reduce(partial(np.intersect1d, assume_unique=True), (each.ids for each in arguments))
    succeeded = np.all([a.succeeded[np.searchsorted(a.ids, ids)] for a in arguments], axis=0)
    results = [
        cell.own.result(measure)
        if len(ids) == len(each.ids) and np.array_equal(succeeded, each.succeeded)
        else cell.own.given(each.on(ids, succeeded))
        for cell, each in zip(chosen, arguments, strict=False)
    ]
    if not others and any(result.reason == NOT_STORED for result in results):
        rivals = cells.rivals(rows[0])
        rest = [row for row in rivals if row not in rows and cells[row].has(measure)]
        if rest and set(rows) <= set(rivals):
            return _own(cells, measure, rows, rest)
    estimates = [result.estimate for result in results]
    lost = succeeded.any() and any(
        cell.has(measure) and math.isnan(each.value)
        for cell, each in zip(chosen, estimates, strict=True)
    )
    return Matched(chosen, None if lost else estimates, int(succeeded.sum()), len(ids), True)


def _by_replicate(measure: Measure, cells: Sequence[Cell], from_kept: bool) -> Matched:
    kept = [cell.gathered.kept for cell in cells]
    ids = kept[0].ids
    nulls = _common_nulls(kept) if "null" in measure.needs else None
    if nulls:
        kept = [replace(each, null=null) for each, null in zip(kept, nulls, strict=True)]
    elif _aligned(kept) and all(
        is_whole(c, measure) and c.used(measure) == len(ids) for c in cells
    ):
        estimates = [cell.estimate(measure) for cell in cells]
        return Matched(cells, estimates, len(ids), len(ids), from_kept)
    kept, used = _where_all_succeeded(kept, _given(measure)[0])
    estimates = [
        of_kept(measure, each, cell.stream) for cell, each in zip(cells, kept, strict=True)
    ]
    return Matched(cells, estimates, len(kept[0].ids), used, from_kept)


def _aligned(kept: Sequence[Kept]) -> bool:
    ids = kept[0].ids
    return all(each.ids is ids or np.array_equal(each.ids, ids) for each in kept[1:])


def _where_all_succeeded(kept: Sequence[Kept], channel: str) -> tuple[list[Kept], int]:
    """Cut each to the replicates on which all gave the channel, and count those that all have."""
    ids = kept[0].ids if _aligned(kept) else reduce(np.intersect1d, (each.ids for each in kept))
    places = [np.searchsorted(each.ids, ids) for each in kept]
    succeeded = np.ones(len(ids), dtype=bool)
    for each, place in zip(kept, places, strict=True) if len(ids) else ():
        given = ~np.isnan(each.x[0, place] + each.scored.get(channel, each.x)[0, place])
        succeeded &= given | each.undefined[0, place]
    return [each.take(place[succeeded]) for each, place in zip(kept, places, strict=True)], len(ids)


def _common_nulls(kept: Sequence[Kept]) -> list[Kept | None] | None:
    """Return the nulls on the replicates where all succeeded, or None if none needs to be cut.

    Power among the series that every test can fit needs critical values from such series too.
    """
    nulls = [each.null for each in kept if each.null]
    if len(nulls) < len(kept):
        return None
    cut = _where_all_succeeded(nulls, ESTIMATE)[0]
    if all(null.ranked.n[0] == len(cut[0].ids) for null in nulls):
        return None
    return [null if len(null.ids) else None for null in cut]


def _by_batch(measure: FromSums, cells: Sequence[Cell], count: int) -> Matched:
    unmatched = Matched(cells, None, 0, count, True)
    if not count:
        return unmatched
    batches = _common_batches(cells)
    sizes = batches[0].stops - batches[0].starts
    scorings, field = [cell.gathered.kept.scoring for cell in cells], _given(measure)[1]
    totals = [Totals(each.state, scoring) for each, scoring in zip(batches, scorings, strict=True)]
    # Both arrays have a row for each cell and a column for each batch.
    fitted, given = (
        np.array([np.broadcast_to(t[name] + t[UNDEFINED], (len(sizes), 1))[:, 0] for t in totals])
        for name in ("n", field)
    )
    clean = (given == sizes).all(axis=0)
    partly_failed = (given[0] > 0) & ~clean
    alike = (given == given[0]).all() and partly_failed.sum() >= _ALIKE_FROM
    # Such a measure may also read the estimates that have no standard error.
    if alike and (field == "n" or len(measure.sums) == 1 or (fitted == given).all()):
        if all(cell.attempted == count for cell in cells):
            estimates = [cell.estimate(measure) for cell in cells]
            return Matched(cells, estimates, int(given[0].sum()), count, False)
        clean |= partly_failed
    if effective_groups(sizes[clean]) < FEWEST_BATCHES:
        return unmatched
    usable = [each[np.flatnonzero(clean)] for each in batches]
    estimates = [
        by_jackknife(measure, _total(each), each, scoring, cell.stream)
        for cell, each, scoring in zip(cells, usable, scorings, strict=True)
    ]
    successes = int(given[0, clean].sum())
    mostly_lost = bool(2 * sizes[clean].sum() < count)
    return Matched(cells, estimates, successes, count, mostly_lost, not clean.all())


def _common_batches(cells: Sequence[Cell]) -> list[Nodes]:
    """Return each cell's sums over the smallest ranges for which all the cells have sums."""
    own = [cell.gathered.batches or _as_batches(cell) for cell in cells]
    first = own[0]
    if all(
        np.array_equal(each.starts, first.starts) and np.array_equal(each.stops, first.stops)
        for each in own[1:]
    ):
        return own
    edges = reduce(np.intersect1d, (np.union1d(each.starts, each.stops) for each in own))
    merged = [_between(each, edges) for each in own]
    starts = reduce(np.intersect1d, (each.starts for each in merged))
    return [each[np.searchsorted(each.starts, starts)] for each in merged]


def _as_batches(cell: Cell) -> Nodes:
    """Return the sums of a cell whose estimates are all kept, with a batch for each replicate."""
    kept = cell.gathered.kept
    edges = np.arange(len(kept.ids) + 1)
    state = {name: SUMS[name].of(kept.scored, edges, kept.scoring) for name in cell.gathered.total}
    return Nodes(kept.ids, kept.ids + 1, state)


def _between(batches: Nodes, edges: Integers) -> Nodes:
    """Merge the batches between successive edges. Leave out any range that they do not fill."""
    group = np.searchsorted(edges, batches.starts, "right") - 1
    inside = np.flatnonzero((group >= 0) & (group < len(edges) - 1))
    batches, group = batches[inside], group[inside]
    widths = np.diff(edges)
    filled = np.bincount(group, batches.stops - batches.starts, len(widths)) == widths
    merged = Nodes(group, group + 1, batches.state).coarsened(1)
    merged = merged[np.flatnonzero(filled[merged.starts])]
    return Nodes(edges[merged.starts], edges[merged.stops], merged.state)


def _total(batches: Nodes) -> State:
    """Merge all the batches, half of them at a time."""
    while len(batches) > 1:
        half = len(batches) // 2
        batches = Nodes.join([batches[:half].merged(batches[half : 2 * half]), batches[2 * half :]])
    return {name: array[0] for name, array in batches.state.items()}
