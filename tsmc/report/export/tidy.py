"""The summary, or the kept estimates, as rows with a column for each factor."""

import logging
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import shown
from tsmc.errors import InputError
from tsmc.measures.kept import Kept
from tsmc.plugins.methods import ESTIMATE, SE, TRUTH, UNDEFINED
from tsmc.report.values.footnotes import span
from tsmc.store.layout import CHANNELS

#: The estimates are written about this many rows at a time, so memory does not grow with the study.
_BATCH = 100_000


def summary_rows(results: Results, rows: pd.DataFrame) -> Iterator[pa.Table]:
    """Yield one table, with these rows of the summary."""
    factors = _factors(results)
    yield _as_arrow(rows[[*factors, *(name for name in rows if name not in factors)]])


def replicate_rows(results: Results, rows: pd.DataFrame) -> Iterator[pa.Table]:
    """Yield tables with the same columns, which hold a row for each cell and kept replicate.

    The columns are those of the whole study, whichever cells are chosen.
    """
    kept = rows[results.column("kept")]
    if not kept.any():
        results.require_replicates()
        raise InputError("the chosen cells have no kept estimates yet")
    if (fewer := kept < rows["replications"]).any():
        logging.getLogger("tsmc").warning(
            "only the %s kept replicates of a cell's %s are exported",
            span(kept[fewer]),
            span(rows["replications"][fewer]),
        )
    rows = rows.sort_index()
    factors = _as_arrow(rows[_factors(results)])
    truths, channels = rows[TRUTH].to_numpy(float), _channels(results)
    for batch in _batches(results, rows):
        cells = np.repeat([i for i, _ in batch], [len(part.ids) for _, part in batch])
        values = {name: np.concatenate([_channel(p, name) for _, p in batch]) for name in CHANNELS}
        # A truth that differs by replicate is stored with it, as infinite where there is none.
        truth = np.where(np.isnan(values[TRUTH]), truths[cells], values[TRUTH])
        columns = {
            "replicate": np.concatenate([part.ids for _, part in batch]),
            TRUTH: np.where(np.isinf(truth), np.nan, truth),
        }
        columns |= {n: values[n] == 1 if n == UNDEFINED else values[n] for n in channels}
        table = factors.take(cells)
        for name, column in columns.items():
            table = table.append_column(results.column(name), pa.array(column, from_pandas=True))
        yield table


def _factors(results: Results) -> list[str]:
    manifest = results.manifest
    scenario = ["scenario", *manifest.scenario_columns, *results.law_factors]
    return [*scenario, "estimator", "label", *manifest.option_columns, "parameter"]


def _channels(results: Results) -> list[str]:
    """Return the estimate, its standard error, and whatever else some method gives."""
    if design := results.manifest.design:
        given = {name for variant in design.variants for name in variant.channels}
        given |= {UNDEFINED for variant in design.variants if variant.optional}
    else:
        given = set(results.cells.imported.channels)
    return [name for name in CHANNELS if name in {ESTIMATE, SE, *given} - {TRUTH}]


def _channel(part: Kept, name: str) -> np.ndarray:
    return part.stored[name][0] if name in part.stored else np.full(len(part.ids), np.nan)


def _batches(results: Results, rows: pd.DataFrame) -> Iterator[list[tuple[int, Kept]]]:
    """Join small cells and cut large ones. Each part comes with its cell's position in `rows`."""
    batch: list[tuple[int, Kept]] = []
    size = 0
    for i, (_, cell) in enumerate(results.cells.each(rows.index)):
        kept = cell.gathered.kept
        for start in range(0, len(kept.ids), _BATCH):
            batch.append((i, kept.take(slice(start, start + _BATCH))))
            size += len(batch[-1][1].ids)
            if size >= _BATCH:
                yield batch
                batch, size = [], 0
    if batch:
        yield batch


def _as_arrow(frame: pd.DataFrame) -> pa.Table:
    return pa.table({name: _column(frame[name]) for name in frame})


def _column(values: pd.Series) -> pa.Array:
    """Give a column one plain type, in which NaN is missing. Numbers among words become words."""
    try:
        array = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        array = pa.array([None if pd.isna(each) else shown(each) for each in values], pa.string())
    if pa.types.is_null(array.type):
        return array.cast(pa.float64())
    return array.cast(pa.string()) if pa.types.is_large_string(array.type) else array
