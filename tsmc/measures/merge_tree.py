"""The fixed order in which sums merge, and the batches by which methods are paired.

Replicates are cut into leaves of `LEAF`, at multiples of it. A leaf's sums come straight from its
values, and leaves merge as a binary tree over their positions. The total is thus the same to the
last bit however the work was divided.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from tsmc.kernel import Integers
from tsmc.measures.extremes import Extremes, ExtremesSoFar
from tsmc.measures.sums import SUMS, Channels, Scoring, State, sums_for, trimmed
from tsmc.plugins.methods import ESTIMATE

LEAF = 250
_MOST_BATCHES = 200


def batch_size(replications: int) -> int:
    """Return the number of replicates in a batch, for a study of this length.

    There are at least 40 batches from 400 replications on, and 100 from 25,000. Each size divides
    the next, and from `LEAF` on a batch is a node of the tree.
    """
    if replications < 40 * LEAF:
        return 10 if replications < 2000 else 50
    size = LEAF
    while replications > _MOST_BATCHES * size:
        size *= 2
    return size


@dataclass(frozen=True)
class Nodes:
    """Ranges of replicates in increasing order, and the sums of each: (nodes, values, fields)."""

    starts: Integers
    stops: Integers
    state: State

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: slice | Integers) -> "Nodes":
        state = {name: array[chosen] for name, array in self.state.items()}
        return Nodes(self.starts[chosen], self.stops[chosen], state)

    def within(self, start: int, stop: int) -> "Nodes":
        return self[np.flatnonzero((start <= self.starts) & (self.starts < stop))]

    def of_values(self, rows: slice | Integers) -> "Nodes":
        return Nodes(self.starts, self.stops, {k: v[:, rows] for k, v in self.state.items()})

    @classmethod
    def join(cls, parts: Sequence["Nodes"]) -> "Nodes":
        if len(parts) == 1:
            return parts[0]
        starts, stops = (np.concatenate([vars(p)[k] for p in parts]) for k in ("starts", "stops"))
        state = {name: np.concatenate([p.state[name] for p in parts]) for name in parts[0].state}
        return cls(starts, stops, state)

    def merged(self, right: "Nodes") -> "Nodes":
        state = {name: SUMS[name].merged(a, right.state[name]) for name, a in self.state.items()}
        return Nodes(self.starts, right.stops, state)

    def coarsened(self, size: int) -> "Nodes":
        """Merge the nodes that start between the same two multiples of `size`."""
        group = self.starts // size
        firsts = np.flatnonzero(np.diff(group, prepend=-1))
        counts = np.diff(firsts, append=len(group))
        whole = self[firsts]
        for i in range(1, counts.max(initial=0)):
            longer = np.flatnonzero(counts > i)
            grown = whole[longer].merged(self[firsts[longer] + i])
            whole.stops[longer] = grown.stops
            for name, array in grown.state.items():
                whole.state[name][longer] = array
        return whole


@dataclass(frozen=True)
class Reduced:
    """All that is stored of replicates whose estimates are not kept."""

    nodes: Nodes  # of the tree
    batches: Nodes | None  # those that lie whole inside a node, with fewer bits
    extremes: Extremes


class Tree:
    """An accumulator that takes replicates, or their reduced sums, in increasing order."""

    def __init__(self, scoring: Scoring, channels: Collection[str], batch: int | None) -> None:
        """Start an empty tree. `batch` is the size of a batch, or None if only totals matter."""
        self.scoring, self.sums, self.batch = scoring, sums_for(channels), batch
        self.errors = ExtremesSoFar(scoring.truth)
        self._stack: list[Nodes] = []  # one node each
        self._batches: list[Nodes] = []

    def add_values(self, start: int, stored: Channels) -> None:
        channels = self.scoring.prepare(stored)
        self.errors.add_values(channels[ESTIMATE])
        leaves = self._reduce(start, channels, LEAF)
        if self.batch and self.batch < LEAF:
            self._batches.append(self._reduce(start, channels, self.batch))
        whole, at = (leaves.stops - leaves.starts == LEAF).tolist(), 0
        while at < len(leaves):  # the largest subtree that starts here, a level at a time
            position, count = int(leaves.starts[at]) // LEAF, 1
            while whole[at] and position % (2 * count) == 0 and at + 2 * count <= len(leaves):
                if not whole[at + 2 * count - 1]:
                    break
                count *= 2
            level = leaves[at : at + count]
            while len(level) > 1:
                self._note(level)
                level = level[0::2].merged(level[1::2])
            self._push(level)
            at += count

    def add_reduced(self, reduced: Reduced) -> None:
        self.errors.add(reduced.extremes)
        nodes, batches = reduced.nodes, reduced.batches
        for i in range(len(nodes)):
            node = nodes[i : i + 1]
            start, stop = node.starts[0], node.stops[0]
            if self.batch and (stop - start > self.batch or self.batch < LEAF):
                parts = batches.within(start, stop) if batches else None
                self._batches.append(parts or node)
            self._push(node)

    def _reduce(self, start: int, channels: Channels, size: int) -> Nodes:
        width = channels[ESTIMATE].shape[1]
        edges = np.array([0, *range(size - start % size, width, size), width])
        state = {sums.name: sums.of(channels, edges, self.scoring) for sums in self.sums}
        return Nodes(start + edges[:-1], start + edges[1:], state)

    def _push(self, node: Nodes) -> None:
        self._note(node)
        while self._stack and _siblings(self._stack[-1], node):
            node = self._stack.pop().merged(node)
            self._note(node)
        self._stack.append(node)

    def _note(self, nodes: Nodes) -> None:
        """Remember these nodes as batches, if they have the size of a batch."""
        if self.batch and self.batch >= LEAF and nodes.stops[0] - nodes.starts[0] == self.batch:
            self._batches.append(nodes)

    def total(self) -> State:
        """Return the sums of all the replicates, each as an array (values, fields)."""
        values, total = len(self.scoring.truth), {}
        for sums in self.sums:
            total[sums.name] = np.zeros((values, len(sums.fields(self.scoring))))
            for node in self._stack:
                total[sums.name] = sums.merged(total[sums.name], node.state[sums.name][0])
        return total

    def reduced(self) -> Reduced:
        batches = self._in_order(self._batches) if self._batches else None
        return Reduced(Nodes.join(self._stack), batches, self.errors.extremes())

    def batches(self) -> Nodes:
        """Return batches that cover every replicate, so the last one may be short."""
        assert self.batch
        rest = [n for n in self._stack if n.stops[0] - n.starts[0] < self.batch >= LEAF]
        return self._in_order(self._batches + rest)

    def _in_order(self, parts: list[Nodes]) -> Nodes:
        assert self.batch
        nodes = Nodes.join(sorted(parts, key=lambda part: part.starts[0])).coarsened(self.batch)
        state = {
            sums.name: trimmed(nodes.state[sums.name], list(sums.fields(self.scoring).values()))
            for sums in self.sums
        }
        return Nodes(nodes.starts, nodes.stops, state)


def _siblings(left: Nodes, right: Nodes) -> bool:
    start, middle, stop = int(left.starts[0]), int(left.stops[0]), int(right.stops[0])
    size = middle - start
    adjacent = middle == right.starts[0] and stop - middle == size
    return bool(adjacent) and size % LEAF == 0 and start % (2 * size) == 0
