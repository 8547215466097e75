"""What is stored behind each row of the summary, read when it is first needed."""

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from tsmc.analysis.summary.cell import Cell, ReadTogether
from tsmc.analysis.summary.estimates_table import EstimatesTable
from tsmc.analysis.summary.own_cells import OwnCell
from tsmc.analysis.summary.selection import scalar
from tsmc.errors import InputError
from tsmc.measures.kept import Kept
from tsmc.measures.measure import Measure
from tsmc.store.evaluations import Evaluations
from tsmc.store.folder import Folder
from tsmc.store.gather import Gathered, affordable, gather
from tsmc.store.layout import Layout
from tsmc.store.manifest import Manifest
from tsmc.store.stored_ranges import Cover, Needs, covers
from tsmc.study.design import FitKey, Scenario
from tsmc.text import Scalar

_BYTES_IN_MEMORY = 2**27
_SMALL = 2**18  # kept replicates times fits
Key = tuple[object, ...]


@dataclass
class _Bundle:
    """Some fits that were read together."""

    gathered: Gathered
    base: int
    places: dict[Key, dict[str, int]]  # the row of each value in `gathered`, by fit and name
    cells: dict[int, Cell] = field(default_factory=dict)

    @cached_property
    def together(self) -> ReadTogether:
        return ReadTogether(self.gathered)


class Cells:
    """The cells of a summary, as `cells[row]`. Those used longest ago are dropped from memory."""

    def __init__(
        self, folder: Folder, manifest: Manifest, frame: pd.DataFrame, evaluations: Evaluations
    ) -> None:
        self.folder, self.manifest = folder, manifest
        self._frame, self._evaluations = frame, evaluations
        names = ["scenario_id", "label", "sample_size" if manifest.design else "truth", "parameter"]
        columns = [frame[name].tolist() for name in names]
        level = manifest.design and manifest.design.level_column
        columns.insert(2, frame[level].tolist() if level else [None] * len(frame))
        self._rows = dict(zip(frame.index, zip(*columns, strict=True), strict=True))
        self._bundles: OrderedDict[int, _Bundle] = OrderedDict()
        self._homes: dict[Key, _Bundle] = {}
        self._keys: dict[int, Key] = {}  # each row's fit, at the manifest's present counts
        self._counts: dict[int, tuple[int, ...]] = {}
        self._demands: dict[str, dict[FitKey, Needs]] = {}
        self._covers: dict[Key, list[Cover]] = {}
        self._bytes = 0

    def __getitem__(self, row: int) -> Cell:
        key = self._keys.get(row)
        if key not in self._homes:
            self._keys[row] = key = self._read(row, None)
        assert key is not None
        return self._cell(key, row)

    def up_to(self, row: int, replications: int) -> Cell:
        """Return a cell as it was after fewer replications, or whole if the blocks cannot say."""
        return self._cell(self._read(row, replications), row)

    def each(self, rows: Iterable[int]) -> Iterator[tuple[int, Cell]]:
        """Yield these rows with their cells, in the order that is quickest to read."""
        return ((row, self[row]) for row in sorted(rows))

    def failed_under_null(self, row: int, measure: Measure) -> float:
        """Return the share of failed fits in the null scenario, if the measure rests on that."""
        if "null" not in measure.needs or not self.manifest.design:
            return 0.0
        scenario, *rest = self._rows[row]
        null_row = self._by_levels.get((self.manifest.design.by_id[scenario].null, *rest))
        return 0.0 if null_row is None else self[null_row].failed_share

    @cached_property
    def _by_levels(self) -> dict[Key, int]:
        return {levels: row for row, levels in self._rows.items()}

    def rivals(self, row: int) -> tuple[int, ...]:
        """Return the rows that differ from this one only in their method, and itself."""
        return self._by_method[row]

    @cached_property
    def _by_method(self) -> dict[int, tuple[int, ...]]:
        return self._alike_in("parameter")

    @cached_property
    def _by_value(self) -> dict[int, tuple[int, ...]]:
        return self._alike_in("label")

    def _alike_in(self, column: str) -> dict[int, tuple[int, ...]]:
        """Return, for each row, those with its scenario, its size and its level of a column."""
        names = ["scenario_id", *self.manifest.scenario_columns, column]
        groups = self._frame.groupby(names, sort=False, dropna=False).indices.values()
        alike = (tuple(self._frame.index[places].tolist()) for places in groups)
        return {row: rows for rows in alike for row in rows}

    def place(self, row: int) -> tuple[Scenario, FitKey]:
        design, (scenario, label, level, size, _) = self.manifest.design, self._rows[row]
        assert design is not None
        return design.by_id[scenario], design.fit_of(scenario, label, size, level)

    def needs(self, scenario: Scenario, fit: FitKey) -> Needs:
        if scenario.id not in self._demands:
            demands = self.manifest.demands(scenario)
            self._demands[scenario.id] = {f: needs for needs, fits in demands for f in fits}
        return self._demands[scenario.id][fit]

    def counts(self, row: int) -> tuple[int, ...]:
        """Return the numbers of replicates, in all and kept, that a row's cell now rests on.

        Those of its null scenario follow, if it has one.
        """
        if row not in self._counts:
            scenario, fit = self.place(row)
            null = self.manifest.scenarios[scenario.null] if scenario.null else None
            used = (s for s in (scenario, null) if s and fit not in s.excluded)
            needs = (self.needs(each, fit) for each in used)
            self._counts[row] = tuple(n for each in needs for n in (each.replications, each.keep))
        return self._counts[row]

    def renew(self) -> None:
        """Forget the numbers of replications, after the manifest has raised them."""
        self._keys.clear()
        self._counts.clear()
        self._demands.clear()
        self._covers.clear()

    @cached_property
    def imported(self) -> EstimatesTable:
        return EstimatesTable(self.folder.read_imported().to_pandas())

    def _cell(self, key: Key, row: int) -> Cell:
        bundle, (scenario, *_, parameter) = self._homes[key], self._rows[row]
        self._bundles.move_to_end(id(bundle))
        if (i := bundle.places[key][parameter]) not in bundle.cells:
            # Imported estimates may share their random numbers wherever they share a replicate.
            shared = not self.manifest.design or self.manifest.study.get("common_random_numbers")
            stream = "" if shared else scenario
            values = partial(self._values, row, bundle.gathered.kept, bundle.places[key])
            factors = partial(self._factors, row, bundle.gathered.kept, i)
            own = OwnCell(self._evaluations, parameter, stream, values, factors)
            bundle.cells[i] = Cell(bundle.together, i, scenario, bundle.base, stream, own=own)
        return bundle.cells[i]

    def _values(self, row: int, kept: Kept, places: dict[str, int]) -> dict[str, Kept]:
        """Return the kept estimates of all the values that a row's method gives, by name."""
        values = {name: kept[i : i + 1] for name, i in places.items()}
        if self.manifest.design is None and self.manifest.study["paired"]:
            others = (other for other in self._by_value[row] if other != row)
            values |= {self._rows[other][-1]: self[other].gathered.kept for other in others}
        return values

    def _factors(self, row: int, kept: Kept, place: int) -> dict[str, Scalar]:
        if design := self.manifest.design:
            factors = design.factors_of(*self.place(row))
        else:
            names = [*self.manifest.scenario_columns, "estimator", "label"]
            factors = {name: scalar(self._frame.at[row, name]) for name in names}
        level = float(np.max(kept.scoring[place : place + 1].level))
        return {"level": level} | factors | {"parameter": self._rows[row][-1]}

    def _read(self, row: int, replications: int | None) -> Key:
        if self.manifest.design is None:
            *_, truth, parameter = self._rows[row]
            if (row,) not in self._homes:
                study = self.manifest.study
                gathered = self.imported.gathered(row, truth, study["level"], study["significance"])
                self._keep(_Bundle(gathered, gathered.attempted, {(row,): {parameter: 0}}))
            return (row,)
        scenario, fit = self.place(row)
        needs = self.needs(scenario, fit)
        earlier = replications is not None and replications < needs.replications
        if earlier:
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
        """Read a fit, together with those that are likely to be asked for next.

        Those are the fits of the same sample size, or all of the cover's if they are small.
        """
        needs, small = cover.needs, len(cover.fits) * cover.needs.keep < _SMALL
        fits = [each for each in cover.fits if small or each.size == fit.size]
        layout = next(each for each in affordable(cover, fits) if fit in each.fits)
        self.adopt(needs, layout, gather(self.folder, self.manifest, cover, layout, True))

    def adopt(self, needs: Needs, layout: Layout, gathered: Gathered) -> None:
        """Take fits that have been read, with their batches unless all estimates are kept."""
        places = {
            self._key(needs, each): {
                name: i
                for i, name in enumerate(needs.variants[each.estimator].parameters, span.start)
            }
            for each, span in layout.spans.items()
        }
        self._keep(_Bundle(gathered, self.manifest.wanted(needs.scenario), places))

    def _keep(self, bundle: _Bundle) -> None:
        self._bundles[id(bundle)] = bundle
        self._homes |= dict.fromkeys(bundle.places, bundle)
        self._bytes += bundle.gathered.nbytes
        while self._bytes > _BYTES_IN_MEMORY and len(self._bundles) > 2:
            _, old = self._bundles.popitem(last=False)
            self._bytes -= old.gathered.nbytes
            for key in (key for key in old.places if self._homes.get(key) is old):
                del self._homes[key]
