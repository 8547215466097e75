"""Joining a run's reduced blocks, so that a longer run does not take more disk."""

from dataclasses import replace

from tsmc.measures.merge_tree import Tree, batch_size
from tsmc.store.blocks import Block, Encoded
from tsmc.store.blocks_of_sums import encode_reduced, read_reduced
from tsmc.store.failure_notes import pooled
from tsmc.store.folder import Folder
from tsmc.store.stored_ranges import Needs

_MOST_LOOSE = 8  # blocks of the same fits are joined once there are so many


class Compactor:
    """A writer of blocks that joins adjacent reduced ones.

    It joins only blocks that it wrote itself, and only within one number of replications. So every
    number that a study has ended on stays the edge of a block.
    """

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._groups: dict[tuple[object, ...], tuple[Needs, dict[str, Block]]] = {}

    def add(self, encoded: Encoded, needs: Needs) -> None:
        self.folder.add(encoded)
        if not (block := encoded.block).has_replicates:
            key = block.scenario, block.layout.fits, needs.replications, str(block.versions)
            _, blocks = self._groups.setdefault(key, (needs, {}))
            blocks[encoded.name] = block
            if len(blocks) % _MOST_LOOSE == 0:
                self._join(needs, blocks)

    def finish(self) -> None:
        while self._groups:
            self._join(*self._groups.popitem()[1])

    def _join(self, needs: Needs, blocks: dict[str, Block]) -> None:
        runs: list[list[str]] = []
        for name in sorted(blocks, key=lambda name: blocks[name].start):
            if runs and blocks[runs[-1][-1]].stop == blocks[name].start:
                runs[-1].append(name)
            else:
                runs.append([name])
        for names in (run for run in runs if len(run) > 1):
            parts = [blocks.pop(name) for name in names]
            layout = parts[0].layout
            scoring = needs.scoring(layout)
            tree = Tree(scoring, layout.channels, batch_size(needs.replications))
            for name, part in zip(names, parts, strict=True):
                tree.add_reduced(read_reduced(self.folder.file(name), part, layout, scoring, True))
            notes = pooled((note for part in parts for note in part.notes), False)
            header = replace(parts[0], stop=parts[-1].stop, notes=notes)
            joined = encode_reduced(header, tree.reduced(), scoring)
            self.folder.add(joined, replacing=names)
            blocks[joined.name] = joined.block
