"""Turning the results of a task's steps into blocks."""

from tsmc.engine.worker.task import Step, Task
from tsmc.measures.merge_tree import LEAF, Tree, batch_size
from tsmc.store.blocks import Block, Encoded, encode_values
from tsmc.store.blocks_of_sums import encode_reduced
from tsmc.store.failure_notes import Note, pooled, within
from tsmc.store.layout import Layout, Values
from tsmc.store.manifest import software_versions
from tsmc.study.design import FitKey

_MOST_KEPT_VALUES = 2**21  # in one block


def by_position(reached: dict[FitKey, int]) -> dict[int, tuple[FitKey, ...]]:
    """Group fits by the replicate that they have reached."""
    return {at: tuple(f for f in reached if reached[f] == at) for at in set(reached.values())}


class Recorder:
    """Collects a task's results, and reduces the whole leaves beyond the replicates to keep.

    The replicates on either side of those leaves are stored singly, so that the rest of their leaf
    can join them later.
    """

    def __init__(self, task: Task, layout: Layout) -> None:
        self.task, self.layout, self.needs = task, layout, task.needs
        self.tree: Tree | None = None
        self.tree_notes: list[Note] = []
        self.done: list[Encoded] = []
        self.waiting: list[Values] = []
        self.notes: list[Note] = []

    @property
    def full(self) -> bool:
        held = sum(part.estimates.size for part in self.waiting) * len(self.layout.channels)
        return held >= _MOST_KEPT_VALUES

    def add(self, step: Step) -> None:
        self.waiting.append(step.values)
        self.notes += step.notes
        start, stop = self.waiting[0].start, step.values.stop
        first, last = -(-max(start, self.needs.keep) // LEAF) * LEAF, stop // LEAF * LEAF
        if first >= last:
            return
        values = Values.join(self.waiting)
        if start < first:
            self.done.append(self._encode(values.cut(start, first), self.layout, self.notes))
        if self.tree is None:
            batch = batch_size(self.needs.replications)
            self.tree = Tree(self.needs.scoring(self.layout), self.layout.channels, batch)
        self.tree.add_values(first, values.cut(first, last).channels)
        self.tree_notes = pooled([*self.tree_notes, *within(self.notes, first, last)], False)
        self.waiting = [values.cut(last, stop)] if last < stop else []
        self.notes = list(within(self.notes, last, stop))

    def ragged(self, step: Step, reached: dict[FitKey, int]) -> list[Encoded]:
        """Make the blocks of a step in which the fits stopped at different replicates."""
        blocks, start = [], step.values.start
        for stop, fits in by_position(reached).items():
            if stop > start:
                values = step.values.cut(start, stop, self.layout.rows(fits))
                notes = [note for note in step.notes if note.fit in fits]
                blocks.append(self._encode(values, self.layout.part(fits), notes))
        return blocks

    def blocks(self) -> list[Encoded]:
        blocks = list(self.done)
        if self.tree:
            reduced = self.tree.reduced()
            start, stop = int(reduced.nodes.starts[0]), int(reduced.nodes.stops[-1])
            header = self._header(start, stop, self.layout, self.tree_notes, False)
            blocks.append(encode_reduced(header, reduced, self.tree.scoring))
        if self.waiting:
            blocks.append(self._encode(Values.join(self.waiting), self.layout, self.notes))
        return blocks

    def _encode(self, values: Values, layout: Layout, notes: list[Note]) -> Encoded:
        notes = pooled(within(notes, values.start, values.stop), True)
        header = self._header(values.start, values.stop, layout, notes, True)
        return encode_values(header, values, self.needs.variants)

    def _header(
        self, start: int, stop: int, layout: Layout, notes: list[Note], kept: bool
    ) -> Block:
        needs, versions = self.needs, software_versions()
        versions.pop("pandas", None)  # It plays no part, and only some processes have loaded it.
        return Block(
            needs.scenario.key,
            start,
            stop,
            layout,
            notes,
            kept,
            needs.level,
            needs.timeout,
            versions,
            critical_values={
                str(i): rows
                for i, fit in enumerate(layout.fits)
                if (rows := needs.critical_values(fit))
            },
        )
