"""The file `summary.parquet`, and bringing it up to date with today's measures when it is read.

The file's metadata records the version of each measure that has ever been corrected. Any other
measure has version 1, as have all those in a file without this record.
"""

import json
from collections.abc import Callable

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tsmc.analysis.summary.estimates_table import EstimatesTable
from tsmc.analysis.summary.table import OPTIONAL_NEEDS, SummaryBuilder, summary_table
from tsmc.measures.catalogue import in_summary, members
from tsmc.measures.measure import Measure
from tsmc.store.folder import SUMMARY, Folder, Replaced
from tsmc.store.manifest import Manifest
from tsmc.study.schema.keys import Outputs

_VERSIONS = "tsmc measure versions"


def write_summary(folder: Folder, manifest: Manifest, table: pa.Table) -> None:
    measures = in_summary(manifest.study)
    versions = {measure.name: _raised(measure) for measure in measures if _raised(measure)}
    folder.write_table(SUMMARY, table, {_VERSIONS: json.dumps(versions)})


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
    measures = in_summary(study.levels)
    met = {need for each in measures if column(each.name) in stored for need in each.needs}
    measures = [each for each in measures if OPTIONAL_NEEDS.intersection(each.needs) <= met]
    stale = {
        measure.name
        for measure in measures
        if column(measure.name) not in stored or versions.get(measure.name, {}) != _raised(measure)
    }
    if not stale:
        return stored
    rebuilt = _rebuilt(stored, measures, folder, manifest, study)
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


def _raised(measure: Measure) -> dict[str, int]:
    return {part: version for part, version in measure.versions.items() if version != 1}


def _rebuilt(
    stored: pd.DataFrame,
    measures: list[Measure],
    folder: Folder,
    manifest: Manifest,
    study: Outputs,
) -> pd.DataFrame:
    """Compute the summary's numbers again. If the estimates are gone, no cell has a replicate."""
    try:
        if manifest.design:
            return summary_table(folder, manifest).to_pandas()
        cells = stored[[*manifest.scenario_columns, "truth"]]
        columns = EstimatesTable(folder.read_imported().to_pandas()).columns(cells, study)
    except Replaced:
        empty = SummaryBuilder(len(stored), measures, (), study.level, study.levels)
        columns = empty.columns([*manifest.scenario_columns, *manifest.option_columns])
    return pa.table(columns).to_pandas()
