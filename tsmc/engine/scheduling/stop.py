"""Stopping at a precision. Each scenario is judged only at fixed numbers of replications, on
exactly its first that many, so the result cannot depend on the workers or on interruptions."""

from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import Factors, with_factors
from tsmc.analysis.summary.table import summary_table
from tsmc.engine.scheduling.rounds import Rounds
from tsmc.measures import catalogue, tails
from tsmc.measures.shares import score_mcse
from tsmc.measures.tree import LEAF
from tsmc.store.gather import scenario_covers
from tsmc.study.planner.disk_space import require_room, still_needed, stored_bytes
from tsmc.study.schema.keys import Stop

_GROWTH = 1.3


def next_checkpoint(replications: int, most: int) -> int:
    unit = LEAF if replications >= 4 * LEAF else 10
    return min(-(-int(replications * _GROWTH + 1) // unit) * unit, most)


def run_to_precision(rounds: Rounds) -> None:
    plan, folder, manifest = rounds.plan, rounds.folder, rounds.manifest
    most, active = plan.study.limits[1], rounds.scenarios
    while active := [each for each in active if manifest.wanted(each) < most]:
        covers = {each.id: scenario_covers(folder, manifest, each) for each in active}
        summary = summary_table(folder, manifest, covers).to_pandas()
        met, hopeless = target_met(Results(folder, manifest), summary)
        missed = set(summary["scenario_id"][~met.fillna(True) & ~hopeless])
        if plan.study.stop and catalogue.family_of(plan.study.stop.measure) == "adjusted_power":
            missed |= {each.null for each in active if each.id in missed}
        if not (active := [each for each in active if each.id in missed]):
            return
        for each in active:
            manifest.replications[each.key] = next_checkpoint(manifest.wanted(each), most)
        mean = sum(manifest.replications.values()) // len(manifest.replications)
        size = still_needed(stored_bytes(plan, mean), folder.path) * (not manifest.shard)
        require_room(size, folder.path, bool(plan.study.keep_replicates))
        folder.write_manifest(manifest)
        rounds.compute(active)


@np.errstate(all="ignore")
def target_met(results: Results, summary: pd.DataFrame) -> tuple[Any, Any]:
    """For each row: true, false, or missing where the rule does not apply; and whether the measure
    does not exist there, so that no number of replications would meet the target."""
    stop = Stop.model_validate(results.manifest.study["stop"])
    chosen = np.ones(len(summary), dtype=bool)
    places = Factors(with_factors(results.manifest, summary))
    for name, wanted in stop.where.items():
        chosen &= places.matches(name, wanted)
    fitted, index = (
        summary["replications"] - summary["failed"],
        summary[results.column("tail_index")],
    )
    met, applies, hopeless = np.ones_like(chosen), np.zeros_like(chosen), np.zeros_like(chosen)
    for measure in map(catalogue.measure, results.measures([stop.measure])):
        value, mcse = results.values(summary, measure.name)
        binary = np.isclose(
            summary["variance"] * (fitted - 1), fitted * value * (1 - value), 1e-9, 0
        )
        if measure.share or measure.name == "mean":
            trials = fitted - summary["missing_se"].fillna(0) * ("interval" in measure.needs)
            mcse = mcse.mask(measure.share | binary, np.maximum(mcse, score_mcse(value, trials)))
        mcse = (mcse / tails.trust(index, measure.moment)).mask(
            tails.in_doubt(index, fitted, measure.moment)
        )
        # A measure that is undefined although fits succeeded (no truth, say) cannot be waited for,
        # but a quantile that is too extreme so far can.
        waits = measure.needs_replicates and bool(measure.at)
        of_test = (summary["parameter"] == "statistic") | ("null" not in measure.needs)
        own = (chosen & (value.notna() | (fitted < 2) | (waits & of_test))).to_numpy()
        met &= ~own | (mcse <= (stop.mcse or (stop.relative_mcse or 0) * value.abs())).to_numpy()
        applies |= own
        hopeless |= tails.beyond_hope(index, fitted, measure.moment).to_numpy()
    return pd.Series(met, summary.index).astype("boolean").mask(~applies), hopeless
