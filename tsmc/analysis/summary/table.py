"""Computing the summary, which has a row for each scenario, sample size, method and value."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from tsmc.kernel import Array, Integers
from tsmc.measures.catalogue import BUILT_IN, LEADING, Levels
from tsmc.measures.measure import FromKept, FromSums, Measure
from tsmc.measures.moments import mse, variance
from tsmc.measures.sums import Scoring, Totals, sums_for
from tsmc.measures.tails import lacks_fourth_moment, tail_index
from tsmc.plugins.methods import LOWER, P_VALUE, SE, TRUTH, UNDEFINED
from tsmc.store.failure_notes import WARNED
from tsmc.store.folder import Folder
from tsmc.store.gather import Gathered, affordable, gather, scenario_covers
from tsmc.store.layout import Layout
from tsmc.store.manifest import Manifest
from tsmc.store.stored_ranges import Cover, Needs
from tsmc.study.design import Design, FitKey, Scenario
from tsmc.study.summary_columns import measure_column
from tsmc.text import Scalar, spell

#: A measure with one of these needs has a column only in a study that can meet the need.
OPTIONAL_NEEDS = frozenset({"p_value", "null"})
_STACK_BYTES = 2**20
_SCENARIOS_AT_ONCE = 64  # for one thread


def measures_for(levels: Levels, channels: Container[str], has_null: bool) -> list[Measure]:
    """Return the measures that get a column. Those of tests get none in a study without tests."""
    met = {"p_value": P_VALUE in channels, "null": has_null}
    lacking = {need for need in OPTIONAL_NEEDS if not met[need]}
    return [measure for measure in BUILT_IN.in_summary(levels) if lacking.isdisjoint(measure.needs)]


class SummaryBuilder:
    """The summary's numbers, filled in some rows at a time."""

    def __init__(
        self, size: int, measures: list[Measure], channels: Sequence[str], levels: Levels
    ) -> None:
        self.measures = measures
        truth, shifted = np.full(size, np.nan), np.zeros(size, dtype=bool)
        self.scoring = Scoring(truth, shifted, np.nan, tuple(levels["significance"]))
        self.state = {
            s.name: np.zeros((size, len(s.fields(self.scoring)))) for s in sums_for(channels)
        }
        self.attempted, self.wanted, self.warned, self.kept = np.zeros((4, size), dtype=np.int64)
        self.has_intervals, self.varies, self.heavy = np.zeros((3, size), dtype=bool)
        self.top, self.tail_index = np.full((2, size), np.nan)
        self.of_kept = {
            each.name: np.full((2, size), np.nan) for each in measures if each.needs_replicates
        }

    @np.errstate(all="ignore")
    def put(self, rows: Any, gathered: Gathered) -> None:
        kept = gathered.kept
        self.scoring.truth[rows], self.scoring.shifted[rows] = (
            kept.scoring.truth,
            kept.scoring.shifted,
        )
        self.attempted[rows], self.kept[rows] = gathered.attempted, len(kept.ids)
        for name, total in gathered.total.items():
            self.state[name][rows] = total
        self.top[rows] = gathered.absolute_errors[:, -1]
        n = Totals(gathered.total, kept.scoring)["n"]
        self.tail_index[rows] = index = tail_index(gathered.largest, n)
        self.heavy[rows] = lacks_fourth_moment(gathered.largest, n, index)
        for each in self.measures if len(kept.ids) else ():
            if isinstance(each, FromKept):
                self.of_kept[each.name][:, rows] = each.estimate(kept)

    def put_all(self, parts: Iterable[tuple[Integers, Gathered]]) -> None:
        """Fill in many parts, joining small ones: a measure takes as long for 1 row as for 50."""
        places: list[Integers] = []
        stack: list[Gathered] = []
        size = 0

        def flush() -> None:
            nonlocal size
            if stack:
                self.put(np.concatenate(places), Gathered.stacked(stack))
                del places[:], stack[:]
                size = 0

        for rows, gathered in parts:
            if stack and not gathered.stacks_on(stack[-1]):
                flush()
            places.append(rows)
            stack.append(gathered)
            size += gathered.nbytes
            del gathered  # before the next is read
            if size >= _STACK_BYTES:
                flush()
        flush()

    @np.errstate(all="ignore")
    def columns(self, factors: Container[str]) -> dict[str, Any]:
        """Return the summary's columns from `truth` to `partial`."""
        s = Totals(self.state, self.scoring)
        numbers: dict[str, Array] = {"mean": s["n"]}
        for each in self.measures:
            name = measure_column(each.name, factors)
            if isinstance(each, FromSums):
                value, mcse = each.of(s)
            else:
                value, mcse = self.of_kept[each.name]
            numbers[name], numbers[f"{name}_mcse"] = value, np.where(np.isnan(value), np.nan, mcse)
        n, share = s["n"], self.top**2 / (s["n"] * mse(s))
        # A normal error exceeds 30 variances once in 20 million draws; below 5% it hardly matters.
        ruled = (share > np.clip(30 / n, 0.05, 0.9)) | self.heavy
        names, undefined = list(numbers), s[UNDEFINED].astype(np.int64)
        columns = {
            "truth": np.where(self.varies, np.nan, s.truth),
            "replications": self.attempted,
            "failed": self.attempted - n.astype(np.int64) - undefined,
            **({measure_column(UNDEFINED, factors): undefined} if UNDEFINED in self.state else {}),
            **{name: numbers[name] for name in names[: 2 * len(LEADING)]},
            "mse_top_share": share,
            "mse_unreliable": ruled & (variance(s) > 0),
            "warned": self.warned,
            "missing_se": np.ma.array(n - s["intervals"], np.int64, mask=~self.has_intervals),
            **{name: numbers[name] for name in names[2 * len(LEADING) :]},
            measure_column("tail_index", factors): self.tail_index,
            measure_column("kept", factors): self.kept,
            "partial": self.attempted < self.wanted,
        }
        return {name: pa.array(values, from_pandas=True) for name, values in columns.items()}


def plain_column(values: Sequence[Scalar]) -> pa.Array:
    """Make a column of one type: numbers if all the values are, and text if they are mixed."""
    kinds = {type(value) for value in values if value is not None}
    huge = any(isinstance(value, int) and abs(value) >= 2**63 for value in values)
    if kinds <= {int, float} and (kinds != {int} or huge):
        return pa.array([None if v is None else float(v) for v in values], pa.float64())
    if len(kinds) > 1:
        return pa.array([None if value is None else spell(value) for value in values])
    return pa.array(values)


def summary_table(
    folder: Folder,
    manifest: Manifest,
    covers: dict[str, list[Cover]] | None = None,
    threads: int = 1,
    share: Callable[[Needs, Layout, Gathered], None] | None = None,
) -> pa.Table:
    """Compute the summary from the blocks, of all scenarios or those whose ids `covers` has.

    `share` is shown all that is read.
    """
    design, study = manifest.design, manifest.study
    assert design is not None
    covers = covers or {s.id: scenario_covers(folder, manifest, s) for s in design.scenarios}
    scenarios = [design.by_id[each] for each in covers]
    factors, owner = factor_columns(design, scenarios)
    channels = [name for variant in design.variants for name in variant.channels]
    if any(scenario.varying for scenario in scenarios):
        channels.append(TRUTH)
    if any(variant.optional for variant in design.variants):
        channels.append(UNDEFINED)
    measures = measures_for(study, channels, any(each.null for each in design.scenarios))
    rows = SummaryBuilder(len(owner), measures, channels, study)

    firsts = np.searchsorted(owner, range(len(scenarios))).tolist()

    def shared(cover: Cover, layout: Layout) -> Gathered:
        gathered = gather(folder, manifest, cover, layout)
        if share:
            share(cover.needs, layout, gathered)
        return gathered

    def read(scenario: Scenario, first: int) -> Iterator[tuple[Integers, Gathered]]:
        whole = manifest.needs(scenario).layout(design.fits(scenario))
        span = slice(first, first + len(whole))
        rows.has_intervals[span] = whole.has(SE) | whole.has(LOWER)
        if scenario.varying:
            variants = (design.by_key[fit.estimator] for fit in whole.fits)
            rows.varies[span] = [each for variant in variants for each in scenario.varies(variant)]
        for cover in covers[scenario.id]:
            for note in cover.notes():
                if note.kind == WARNED:
                    rows.warned[span][whole.spans[note.fit]] += note.count
            for layout in affordable(cover, cover.fits):
                positions = first + whole.rows(layout.fits)
                rows.wanted[positions] = cover.needs.replications
                yield positions, shared(cover, layout)

    step = min(1 + len(scenarios) // (8 * threads), _SCENARIOS_AT_ONCE)

    def fill(start: int) -> None:
        some = slice(start, start + step)
        rows.put_all(chain.from_iterable(map(read, scenarios[some], firsts[some])))

    with ThreadPoolExecutor(threads, "tsmc") as pool:
        list(pool.map(fill, range(0, len(scenarios), step)))
    ids = pa.array([scenario.id for scenario in scenarios]).take(owner)
    return pa.table(factors | rows.columns(factors) | {"scenario_id": ids})


def factor_columns(design: Design, scenarios: Sequence[Scenario]) -> tuple[dict[str, Any], Any]:
    """Return the summary's columns up to `parameter`, and each row's position in `scenarios`."""
    place = {variant.key: i for i, variant in enumerate(design.variants)}
    names = list(dict.fromkeys(name for each in design.variants for name in each.parameters))
    shapes: dict[frozenset[FitKey], Any] = {}
    for scenario in scenarios:
        if scenario.excluded not in shapes:
            shapes[scenario.excluded] = np.array(
                [
                    (fit.size, place[fit.estimator], names.index(name))
                    for fit in design.fits(scenario)
                    for name in design.by_key[fit.estimator].parameters
                ],
                dtype=np.int64,
            )
    parts = [shapes[scenario.excluded] for scenario in scenarios]
    owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    size, variant, parameter = np.concatenate(parts).T

    position = {scenario.id: i for i, scenario in enumerate(design.scenarios)}
    setting = np.array([position[scenario.id] for scenario in scenarios])[owner]

    def spread(records: list[dict[str, Scalar]], rows: Any) -> dict[str, pa.Array]:
        return {key: plain_column([each[key] for each in records]).take(rows) for key in records[0]}

    columns = spread(design.settings, setting) | {"sample_size": pa.array(size)}
    if design.level_column:
        columns[design.level_column] = pa.array([v.level for v in design.variants]).take(variant)
    columns |= spread(design.methods, variant) | {"parameter": pa.array(names).take(parameter)}
    return columns, owner
