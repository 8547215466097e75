"""Running until a measure has the precision that the study's `stop` asks for.

Each scenario is judged only at fixed numbers of replications, on exactly its first that many. So
the result cannot depend on the workers or on interruptions.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.absent_measures import OUTDATED
from tsmc.analysis.results import Results
from tsmc.analysis.summary.own_cells import is_rare_share
from tsmc.analysis.summary.selection import Factors, with_factors
from tsmc.analysis.summary.table import summary_table
from tsmc.engine.scheduling.rounds import Rounds
from tsmc.errors import InputError
from tsmc.measures import catalogue, tails
from tsmc.measures.measure import FromSums
from tsmc.measures.merge_tree import LEAF
from tsmc.measures.own import OwnMeasure
from tsmc.measures.shares import is_share, score_mcse
from tsmc.plugins.methods import STATISTIC
from tsmc.store.blocks_of_sums import unknown_fields
from tsmc.store.evaluations import Evaluations
from tsmc.store.folder import Folder
from tsmc.store.gather import scenario_covers
from tsmc.store.manifest import Manifest
from tsmc.study.planner.disk_space import require_room, still_needed, stored_bytes
from tsmc.study.planner.plan import Plan
from tsmc.study.schema.keys import Stop

_GROWTH = 1.3


def next_checkpoint(replications: int, most: int) -> int:
    unit = LEAF if replications >= 4 * LEAF else 10
    return min(-(-int(replications * _GROWTH + 1) // unit) * unit, most)


def require_stored_sums(plan: Plan, folder: Folder, manifest: Manifest) -> None:
    """Refuse to continue if the stored sums do not give the stopping rule's measure.

    The measure would be absent, and the run would then stop at its first check.
    """
    if not plan.study.stop:
        return
    names = catalogue.members([plan.study.stop.measure], plan.study.levels)
    measures = [
        each for each in map(plan.measures.catalogue.measure, names) if isinstance(each, FromSums)
    ]
    most = dict.fromkeys(manifest.replications, plan.study.limits[1])
    longest = replace(manifest, replications=most)
    for scenario in plan.design.scenarios:
        for cover in scenario_covers(folder, longest, scenario):
            layout = cover.needs.layout(cover.fits)
            scoring = cover.needs.scoring(layout)
            unknown = unknown_fields((piece.block for piece in cover.pieces), layout, scoring)
            for measure in measures:
                if unknown and unknown & measure.fields_used(scoring):
                    raise InputError(
                        f"`stop` cannot use {measure.name} in {folder.path}: {OUTDATED}"
                    )


def run_to_precision(rounds: Rounds, evaluations: Evaluations) -> None:
    plan, folder, manifest = rounds.plan, rounds.folder, rounds.manifest
    most, active = plan.study.limits[1], rounds.scenarios
    while True:
        active = [scenario for scenario in active if manifest.wanted(scenario) < most]
        if not active:
            return
        covers = {each.id: scenario_covers(folder, manifest, each) for each in active}
        summary = summary_table(folder, manifest, covers).to_pandas()
        results = Results(folder, manifest, evaluations)
        if plan.study.stop and plan.study.stop.measure in results.catalogue.own:
            summary = results.with_own_measures(summary)
        met, hopeless = target_met(results, summary)
        missed = set(summary["scenario_id"][~met.fillna(True) & ~hopeless])
        if plan.study.stop and catalogue.needs_null(plan.study.stop.measure, plan.study.levels):
            missed |= {each.null for each in active if each.id in missed}
        active = [scenario for scenario in active if scenario.id in missed]
        if not active:
            return
        for each in active:
            manifest.replications[each.key] = next_checkpoint(manifest.wanted(each), most)
        mean = sum(manifest.replications.values()) // len(manifest.replications)
        size = 0 if manifest.shard else still_needed(stored_bytes(plan, mean), folder.path)
        require_room(size, folder.path, bool(plan.study.keep_replicates))
        folder.write_manifest(manifest)
        rounds.compute(active)


@np.errstate(all="ignore")
def target_met(results: Results, summary: pd.DataFrame) -> tuple[Any, Any]:
    """Say for each row whether it meets the target, and whether that is hopeless.

    The first result is missing where the rule does not apply. The second is true where the measure
    does not exist, so that no number of replications would meet the target.
    """
    stop = Stop.model_validate(results.manifest.study["stop"])
    chosen = np.ones(len(summary), dtype=bool)
    places = Factors(with_factors(results.manifest, summary))
    for name, wanted in stop.where.items():
        chosen &= places.matches(name, wanted)
    fitted = results.fitted(summary)
    index = summary[results.column("tail_index")]
    variants = results.manifest.design.variants if results.manifest.design else ()
    has_side = summary["label"].isin([variant.label for variant in variants if variant.tail])
    has_side &= summary["parameter"] == STATISTIC
    met, applies, hopeless = np.ones_like(chosen), np.zeros_like(chosen), np.zeros_like(chosen)
    for measure in map(results.catalogue.measure, results.measures([stop.measure])):
        value, mcse = results.values(summary, measure.name)
        shares = is_share(measure, value, summary["variance"], fitted)
        if isinstance(measure, OwnMeasure):
            shares = is_rare_share(measure, value, mcse, fitted)
            mcse = mcse.mask(results.heavy(summary, measure.name))
        if shares.any():
            trials = fitted
            if "interval" in measure.needs:
                trials = fitted - summary["missing_se"].fillna(0)
            mcse = mcse.mask(shares, np.maximum(mcse, score_mcse(value, trials)))
        mcse = (mcse / tails.trust(index, measure.moment)).mask(
            tails.in_doubt(index, fitted, measure.moment)
        )
        # A measure that is undefined although fits succeeded (no truth, say) cannot be waited for,
        # but a quantile that is too extreme so far can.
        waits = measure.needs_replicates and bool(measure.at)
        possible = has_side | ("null" not in measure.needs)
        judged = (chosen & (value.notna() | (fitted < 2) | (waits & possible))).to_numpy()
        met &= ~judged | (mcse <= (stop.mcse or (stop.relative_mcse or 0) * value.abs())).to_numpy()
        applies |= judged
        hopeless |= tails.beyond_hope(index, fitted, measure.moment).to_numpy()
    return pd.Series(met, summary.index).astype("boolean").mask(~applies), hopeless
