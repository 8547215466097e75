"""What is stored behind each row of a summary, read when it is first needed."""

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from tsmc.analysis.cell import Cell
from tsmc.analysis.elsewhere import Imported
from tsmc.errors import InputError
from tsmc.store.cover import Cover, Needs, covers
from tsmc.store.folder import Folder
from tsmc.store.gather import Gathered, affordable, gather
from tsmc.store.manifest import Manifest
from tsmc.study.design import FitKey, Scenario

_BYTES_IN_MEMORY = 2**27
_SMALL = 2**18  # kept replicates times fits
Key = tuple[object, ...]


@dataclass
class _Bundle:
    """Fits that were read together."""

    gathered: Gathered
    base: int
    places: dict[Key, dict[str, int]]  # of each fit's parameters
    cells: dict[int, Cell] = field(default_factory=dict)


class Cells:
    """`cells[row]`, by the index of the summary. Those read longest ago are forgotten."""

    def __init__(self, folder: Folder, manifest: Manifest, frame: pd.DataFrame) -> None:
        self.folder, self.manifest = folder, manifest
        names = ["scenario_id", "label", "sample_size" if manifest.design else "truth", "parameter"]
        self._rows = dict(
            zip(frame.index, zip(*(frame[n].tolist() for n in names), strict=True), strict=True)
        )
        self._bundles: OrderedDict[int, _Bundle] = OrderedDict()
        self._homes: dict[Key, _Bundle] = {}
        self._keys: dict[int, Key] = {}  # of each row, as the manifest has it now
        self._demands: dict[str, dict[FitKey, Needs]] = {}
        self._covers: dict[Key, list[Cover]] = {}
        self._bytes = 0

    def __getitem__(self, row: int) -> Cell:
        if (key := self._keys.get(row)) not in self._homes:
            self._keys[row] = key = self._read(row, None)
        assert key is not None
        return self._cell(key, row)

    def up_to(self, row: int, replications: int) -> Cell:
        """As it was at an earlier count, if the blocks give that."""
        return self._cell(self._read(row, replications), row)

    def each(self, rows: Iterable[int]) -> Iterator[tuple[int, Cell]]:
        """In the order that is quickest to read."""
        return ((row, self[row]) for row in sorted(rows))

    def place(self, row: int) -> tuple[Scenario, FitKey]:
        design, (scenario, label, size, _) = self.manifest.design, self._rows[row]
        assert design is not None
        return design.by_id[scenario], design.fit_of(scenario, label, size)

    def needs(self, scenario: Scenario, fit: FitKey) -> Needs:
        if scenario.id not in self._demands:
            demands = self.manifest.demands(scenario)
            self._demands[scenario.id] = {f: needs for needs, fits in demands for f in fits}
        return self._demands[scenario.id][fit]

    def renew(self) -> None:
        """The manifest asks for more replications than it did."""
        self._keys.clear()
        self._demands.clear()
        self._covers.clear()

    @cached_property
    def imported(self) -> Imported:
        return Imported(self.folder.read_imported().to_pandas())

    def _cell(self, key: Key, row: int) -> Cell:
        bundle, (scenario, *_, parameter) = self._homes[key], self._rows[row]
        self._bundles.move_to_end(id(bundle))
        if (i := bundle.places[key][parameter]) not in bundle.cells:
            bundle.cells[i] = Cell(bundle.gathered[i : i + 1], scenario, bundle.base)
        return bundle.cells[i]

    def _read(self, row: int, replications: int | None) -> Key:
        if self.manifest.design is None:
            *_, truth, parameter = self._rows[row]
            if (row,) not in self._homes:
                study = self.manifest.study
                found = self.imported.gathered(row, truth, study["level"], study["significance"])
                self._keep(_Bundle(found, found.attempted, {(row,): {parameter: 0}}))
            return (row,)
        scenario, fit = self.place(row)
        needs = self.needs(scenario, fit)
        if earlier := replications is not None and replications < needs.replications:
            assert replications is not None
            needs = replace(needs, replications=replications, keep=min(needs.keep, replications))
        if (key := self._key(needs, fit)) not in self._homes:
            cover = self._cover(needs, fit)
            if cover.gaps and earlier:
                return self._read(row, None)
            if cover.gaps and self.manifest.complete:
                raise InputError(
                    f"{self.folder.path} has lost some of its blocks; run the study again"
                )
            self._load(cover, fit)
        return key

    def _key(self, needs: Needs, fit: FitKey) -> Key:
        null = needs.scenario.null if needs.variants[fit.estimator].tail else None
        under_null = null and self.manifest.design and self.manifest.design.by_id[null]
        kept_there = under_null and self.needs(under_null, fit).keep
        return needs.scenario.id, fit, needs.replications, needs.keep, kept_there

    def _cover(self, needs: Needs, fit: FitKey) -> Cover:
        scenario = needs.scenario
        alike = self.needs(scenario, fit)
        key = scenario.id, needs.replications, needs.keep, alike.replications, alike.keep
        if key not in self._covers:
            fits = [f for f, each in self._demands[scenario.id].items() if each is alike]
            blocks = self.folder.blocks(scenario.key)
            self._covers[key] = covers(blocks, fits, 0, needs.replications, needs)
        return next(cover for cover in self._covers[key] if fit in cover.fits)

    def _load(self, cover: Cover, fit: FitKey) -> None:
        """With the fits that are likely to be asked for next: those of the same sample size, or
        all if they are small."""
        needs, small = cover.needs, len(cover.fits) * cover.needs.keep < _SMALL
        fits = [each for each in cover.fits if small or each.size == fit.size]
        layout = next(each for each in affordable(cover, fits) if fit in each.fits)
        places = {
            self._key(needs, each): {
                name: i
                for i, name in enumerate(needs.variants[each.estimator].parameters, span.start)
            }
            for each, span in layout.spans.items()
        }
        found = gather(self.folder, self.manifest, cover, layout, with_batches=True)
        self._keep(_Bundle(found, self.manifest.wanted(needs.scenario), places))

    def _keep(self, bundle: _Bundle) -> None:
        self._bundles[id(bundle)] = bundle
        self._homes |= dict.fromkeys(bundle.places, bundle)
        self._bytes += bundle.gathered.nbytes
        while self._bytes > _BYTES_IN_MEMORY and len(self._bundles) > 2:
            _, old = self._bundles.popitem(last=False)
            self._bytes -= old.gathered.nbytes
            for key in (key for key in old.places if self._homes.get(key) is old):
                del self._homes[key]
