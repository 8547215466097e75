"""The file `summary.parquet`, and bringing it up to date with today's measures when it is read.

The file's metadata records the version of each measure that has ever been corrected. Any other
measure has version 1, as have all those in a file without this record. The tail index is recorded
in the same way.
"""

import json
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tsmc.analysis.summary.estimates_table import EstimatesTable
from tsmc.analysis.summary.table import OPTIONAL_NEEDS, SummaryBuilder, summary_table
from tsmc.measures import catalogue
from tsmc.measures.catalogue import Catalogue, members
from tsmc.measures.measure import Measure
from tsmc.measures.tails import in_doubt
from tsmc.store.folder import SUMMARY, Folder, Replaced
from tsmc.store.gather import scenario_covers
from tsmc.store.manifest import Manifest
from tsmc.study.schema.keys import Outputs

_VERSIONS = "tsmc measure versions"
#: Version 1 measured the tails from the truth, or from 0, however far away the estimates lay.
_TAILS = {"tail_index": {"centre": 2}}
_LIGHT_KURTOSIS = 4  # A sample with less, where a normal one has 3, holds no heavy tail.


def write_summary(folder: Folder, manifest: Manifest, table: pa.Table) -> None:
    measures = _built_in(manifest, manifest.study)
    versions = {measure.name: _raised(measure) for measure in measures if _raised(measure)}
    folder.write_table(SUMMARY, table, {_VERSIONS: json.dumps(versions | _TAILS)})


def parse_summary(data: bytes) -> tuple[pd.DataFrame, dict[str, dict[str, int]]] | None:
    """Return a stored summary and the versions of its measures, or None if it is damaged."""
    try:
        with pq.ParquetFile(pa.BufferReader(data)) as file:
            table = file.read()
        versions = json.loads((table.schema.metadata or {}).get(_VERSIONS.encode(), "{}"))
        return table.to_pandas(), versions
    except (OSError, ValueError, pa.ArrowException):
        return None


def up_to_date(
    stored: pd.DataFrame,
    versions: dict[str, dict[str, int]],
    folder: Folder,
    manifest: Manifest,
    study: Outputs,
    column: Callable[[str], str],
) -> pd.DataFrame:
    """Add the measures that a stored summary lacks, and replace those corrected since.

    The other numbers stay as they were stored. A cell that has lost any replicates gets no new
    number, since that would describe only the rest.
    """
    measures = _built_in(manifest, study.levels)
    met = {need for each in measures if column(each.name) in stored for need in each.needs}
    measures = [each for each in measures if OPTIONAL_NEEDS.intersection(each.needs) <= met]
    stale = {
        measure.name
        for measure in measures
        if column(measure.name) not in stored or versions.get(measure.name, {}) != _raised(measure)
    }
    if stale:
        rebuilt = _rebuilt(stored, measures, folder, manifest, study)
        stored = _with_measures(stored, rebuilt, stale, manifest, study, column)
    if _TAILS.items() <= versions.items():
        return stored
    suspect = _may_hide_a_tail(stored, column)
    if not suspect.any():
        return stored
    if not stale:
        rows = stored["scenario_id"].isin(stored["scenario_id"][suspect]) | (not manifest.design)
        rebuilt = _rebuilt(stored[rows], measures, folder, manifest, study)
    return _with_tails(stored, rebuilt.loc[stored.index[suspect]], manifest, study, column)


def _may_hide_a_tail(stored: pd.DataFrame, column: Callable[[str], str]) -> pd.Series:
    """Mark the cells whose estimates lie far from the truth, and are not plainly light-tailed.

    One huge error inflates the spread, so a smaller offset counts where there are signs of one.
    """
    offset = stored[column("bias")].fillna(stored[column("mean")]).abs()
    spreads = offset / stored[column("empirical_se")]
    far = (spreads > 0.5) | ((spreads > 0.1) & stored["mse_unreliable"])
    return far & np.isfinite(spreads) & ~(stored[column("kurtosis")] < _LIGHT_KURTOSIS)


def _with_tails(
    stored: pd.DataFrame,
    rebuilt: pd.DataFrame,
    manifest: Manifest,
    study: Outputs,
    column: Callable[[str], str],
) -> pd.DataFrame:
    """Replace what the stored summary says of the tails, in the rows of `rebuilt`."""
    stored, rows = stored.copy(), rebuilt.index
    whole = rebuilt["replications"] == stored.loc[rows, "replications"]
    index = rebuilt[column("tail_index")].where(whole).astype(float)
    stored.loc[rows, column("tail_index")] = index
    stored.loc[rows[whole], "mse_unreliable"] = rebuilt["mse_unreliable"][whole]
    if (stop := manifest.study.get("stop")) and "target_met" in stored:
        names = members([stop["measure"]], study.levels)
        moment = max(catalogue.measure(name).moment for name in names)
        doubtful = in_doubt(index, rebuilt["replications"] - rebuilt["failed"], moment)
        stored.loc[rows[doubtful], "target_met"] = False
    return stored


def _with_measures(
    stored: pd.DataFrame,
    rebuilt: pd.DataFrame,
    stale: set[str],
    manifest: Manifest,
    study: Outputs,
    column: Callable[[str], str],
) -> pd.DataFrame:
    """Take the stale measures, and any column that the stored summary lacks, from `rebuilt`."""
    whole = rebuilt["replications"] == stored["replications"]
    replaced = {column(name) + ending for name in stale for ending in ("", "_mcse")}
    changes = {}
    if stale & {"mse", "variance"}:
        replaced.add("mse_top_share")
        changes["mse_unreliable"] = rebuilt["mse_unreliable"] & whole
    for name in rebuilt:
        if name in replaced or name not in stored:
            changes[name] = rebuilt[name].where(whole)
    order = list(dict.fromkeys([*stored, *changes]))
    stop = manifest.study.get("stop")
    if stop and stale.intersection(members([stop["measure"]], study.levels)):
        order = [name for name in order if name != "target_met"]  # the old numbers decided it
    return pd.DataFrame({name: changes.get(name, stored.get(name)) for name in order})


def _built_in(manifest: Manifest, levels: catalogue.Levels) -> list[Measure]:
    """Return the built-in measures, less any that gave way to one of the user's own."""
    measures = Catalogue(manifest.measures)
    return [each for each in measures.in_summary(levels) if each.name not in measures.own]


def _raised(measure: Measure) -> dict[str, int]:
    return {part: version for part, version in measure.versions.items() if version != 1}


def _rebuilt(
    stored: pd.DataFrame,
    measures: list[Measure],
    folder: Folder,
    manifest: Manifest,
    study: Outputs,
) -> pd.DataFrame:
    """Compute the numbers of these rows again, which must be whole scenarios.

    If the estimates are gone, no cell has a replicate.
    """
    try:
        if manifest.design:
            scenarios = (manifest.scenarios[each] for each in stored["scenario_id"].unique())
            covers = {each.id: scenario_covers(folder, manifest, each) for each in scenarios}
            return summary_table(folder, manifest, covers).to_pandas().set_axis(stored.index)
        cells = stored[[*manifest.scenario_columns, "truth"]]
        columns = EstimatesTable(folder.read_imported().to_pandas()).columns(cells, study)
    except Replaced:
        empty = SummaryBuilder(len(stored), measures, (), study.levels)
        columns = empty.columns([*manifest.scenario_columns, *manifest.option_columns])
    return pa.table(columns).to_pandas().set_axis(stored.index)
