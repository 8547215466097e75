"""Reading stored blocks into totals, batches and kept estimates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from tsmc.kernel import Array
from tsmc.measures.kept import Kept
from tsmc.measures.merge_tree import LEAF, Nodes, Tree, batch_size
from tsmc.measures.sums import Scoring, State, Totals
from tsmc.plugins.methods import ESTIMATE
from tsmc.store.blocks import read_values
from tsmc.store.blocks_of_sums import read_reduced, unknown_fields
from tsmc.store.folder import Folder
from tsmc.store.layout import Layout, Values
from tsmc.store.manifest import Manifest
from tsmc.store.stored_ranges import Cover, Needs, Piece, covers
from tsmc.study.design import FitKey, Scenario

_VALUES_IN_MEMORY = 3_000_000


@dataclass(frozen=True)
class Gathered:
    """All that the blocks say about some values of one scenario."""

    attempted: int
    total: State
    #: The largest distances of the errors from their centre, which show how heavy the tails are.
    largest: Array
    absolute_errors: Array  # the largest distances from the truth, or from 0 if there is none
    batches: Nodes | None  # None if every estimate is kept, or they were not asked for
    kept: Kept
    #: The fields of the sums that some block lacks, because other code reduced it.
    unknown: frozenset[str] = frozenset()

    def __getitem__(self, rows: slice) -> "Gathered":
        total = {name: array[rows] for name, array in self.total.items()}
        batches = self.batches and self.batches.of_values(rows)
        largest, errors, kept = self.largest[rows], self.absolute_errors[rows], self.kept[rows]
        return Gathered(self.attempted, total, largest, errors, batches, kept, self.unknown)

    @classmethod
    def of(cls, kept: Kept) -> "Gathered":
        """Compute the totals of values whose estimates are all kept."""
        tree = Tree(kept.scoring, kept.stored, None)
        tree.add_values(0, kept.stored)
        return cls(len(kept.ids), *_total_and_tails(tree), None, kept)

    def stacks_on(self, other: "Gathered") -> bool:
        """Say whether `stacked` can join these values to the other's."""
        return (
            self.kept.null is other.kept.null is self.batches is other.batches is None
            and self.attempted == other.attempted
            and self.unknown == other.unknown
            and self.kept.stored.keys() == other.kept.stored.keys()
            and np.array_equal(self.kept.ids, other.kept.ids)
        )

    @classmethod
    def stacked(cls, parts: Sequence["Gathered"]) -> "Gathered":
        """Join the values of several parts, each of which `stacks_on` the one before."""
        if len(parts) == 1:
            return parts[0]
        kept, first = [part.kept for part in parts], parts[0].kept
        joined = Kept(
            first.ids,
            _stacked([each.stored for each in kept]),
            Scoring.joined([each.scoring for each in kept]),
            tuple(side for each in kept for side in each.sides),
        )
        total = _stacked([part.total for part in parts])
        largest = np.concatenate([part.largest for part in parts])
        errors = np.concatenate([part.absolute_errors for part in parts])
        return cls(parts[0].attempted, total, largest, errors, None, joined, parts[0].unknown)

    @property
    def nbytes(self) -> int:
        batches = self.batches.state.values() if self.batches else ()
        arrays = *self.kept.stored.values(), *batches, *self.total.values()
        return sum(array.nbytes for array in (*arrays, self.largest, self.absolute_errors))


def _total_and_tails(tree: Tree) -> tuple[State, Array, Array]:
    """Return a tree's sums, and its errors' largest distances from their centre and from 0."""
    total, extremes = tree.total(), tree.errors.extremes()
    return total, extremes.of_tails(Totals(total, tree.scoring)), extremes.distances()


def _stacked(parts: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def scenario_covers(folder: Folder, manifest: Manifest, scenario: Scenario) -> list[Cover]:
    """Find the blocks that supply all that the manifest asks of a scenario."""
    blocks = folder.blocks(scenario.key)
    return [
        cover
        for needs, fits in manifest.demands(scenario)
        for cover in covers(blocks, fits, 0, needs.replications, needs)
    ]


def affordable(cover: Cover, fits: Sequence[FitKey]) -> Iterator[Layout]:
    """Divide the fits into groups that are small enough to be read into memory at once."""
    whole = cover.needs.layout(fits)
    stored = sum(piece.stop - piece.start for piece in cover.pieces if piece.block.has_replicates)
    stored *= len(whole.channels)
    for _, group in groupby(fits, lambda fit: whole.spans[fit].start * stored // _VALUES_IN_MEMORY):
        yield whole.part(group)


def gather(
    folder: Folder, manifest: Manifest, cover: Cover, layout: Layout, with_batches: bool = False
) -> Gathered:
    """Read a cover's blocks for the fits in `layout`."""
    needs, parts = cover.needs, []
    with_batches &= needs.keep < needs.replications and bool(cover.pieces)
    scoring = needs.scoring(layout)
    tree = Tree(scoring, layout.channels, batch_size(needs.replications) if with_batches else None)
    for run in _runs(cover.pieces):
        if run[0].block.has_replicates:
            values = _load(folder, run, layout)
            parts.append(values)
            tree.add_values(values.start, values.channels)
        else:
            file, block = folder.file(run[0].name), run[0].block
            tree.add_reduced(read_reduced(file, block, layout, scoring, with_batches))
    if with_batches and sum(part.stop - part.start for part in parts) == cover.done < LEAF:
        tree = Tree(scoring, layout.channels, 1)  # too few for batches, and all still at hand
        for part in parts:
            tree.add_values(part.start, part.channels)
    batches = tree.batches() if with_batches else None
    kept = _kept(parts, needs, layout, scoring, _under_null(folder, manifest, needs, layout))
    unknown = unknown_fields((piece.block for piece in cover.pieces), layout, scoring)
    return Gathered(cover.done, *_total_and_tails(tree), batches, kept, unknown)


def _kept(
    parts: list[Values], needs: Needs, layout: Layout, scoring: Scoring, null: Kept | None = None
) -> Kept:
    parts = [p.cut(p.start, min(p.stop, needs.keep)) for p in parts if p.start < needs.keep]
    parts = parts or [Values.empty(layout, 0, 0)]
    ids = np.concatenate([np.arange(part.start, part.stop) for part in parts])
    variants = (needs.variants[fit.estimator] for fit in layout.fits)
    sides = tuple(side for variant in variants for side in variant.sides)
    return Kept(ids, Values.join(parts).channels, scoring, sides, null)


def _under_null(folder: Folder, manifest: Manifest, needs: Needs, layout: Layout) -> Kept | None:
    """Read the same fits' kept statistics in the scenario that gives their critical values.

    Only a variant that declares a side to reject on has critical values.
    """
    with_side = {fit for fit in layout.fits if needs.variants[fit.estimator].tail}
    if not (manifest.design and needs.scenario.null and needs.keep and with_side):
        return None
    under_null = []
    for cover in scenario_covers(folder, manifest, manifest.design.by_id[needs.scenario.null]):
        if fits := [fit for fit in cover.fits if fit in with_side]:
            part_layout = layout.part(fits)
            runs = (run for run in _runs(cover.pieces) if run[0].start < cover.needs.keep)
            parts = [_load(folder, run, part_layout) for run in runs]
            under_null.append(
                (fits, _kept(parts, cover.needs, part_layout, cover.needs.scoring(part_layout)))
            )
    length = max((kept.ids[-1] + 1 for _, kept in under_null if len(kept.ids)), default=0)
    if not length:
        return None
    statistics = np.full((len(layout), length), np.nan)
    for fits, kept in under_null:
        statistics[layout.rows(fits)[:, None], kept.ids] = kept.stored[ESTIMATE]
    return Kept(np.arange(length), {ESTIMATE: statistics}, needs.scoring(layout), ())


def _runs(pieces: Sequence[Piece]) -> list[list[Piece]]:
    """Group adjacent pieces that hold estimates, because one leaf may span several of them."""
    runs: list[list[Piece]] = []
    for piece in pieces:
        last = runs[-1][-1] if runs else None
        both = last and last.block.has_replicates and piece.block.has_replicates
        if last and both and last.stop == piece.start:
            runs[-1].append(piece)
        else:
            runs.append([piece])
    return runs


def _load(folder: Folder, run: Sequence[Piece], layout: Layout) -> Values:
    values = Values.empty(layout, run[0].start, run[-1].stop)
    for piece in run:
        into = values.cut(piece.start, piece.stop)
        read_values(folder.file(piece.name), piece.block, layout.fits, into)
    return values
