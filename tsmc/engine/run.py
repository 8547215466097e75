"""Run a study, or continue it: compute what its folder lacks, then summarise."""

import contextlib
import logging
from functools import partial
from pathlib import Path

import pyarrow as pa

from tsmc.analysis.results import Results
from tsmc.analysis.summary.stored import write_summary
from tsmc.analysis.summary.table import summary_table
from tsmc.compat.continuing.recheck import inherit
from tsmc.engine.own_measures import evaluating, with_own_measures
from tsmc.engine.preflight import plan_study
from tsmc.engine.scheduling.cluster import Dask
from tsmc.engine.scheduling.cores import available_cores
from tsmc.engine.scheduling.decide import DEFAULT_MOST, carry_over, decide_claims
from tsmc.engine.scheduling.rounds import Progress, Rounds
from tsmc.engine.scheduling.shards import Shard, parse_shard
from tsmc.engine.scheduling.shared_compiling import sharing_compilation
from tsmc.engine.scheduling.stop import require_stored_sums, run_to_precision, target_met
from tsmc.engine.scheduling.this_machine import ThisMachine
from tsmc.engine.scheduling.unstored_fits import computing
from tsmc.errors import InputError
from tsmc.measures.catalogue import needs_null
from tsmc.store.evaluations import Evaluations
from tsmc.store.folder import RESULTS, Folder
from tsmc.store.gather import Gathered, scenario_covers
from tsmc.store.layout import Layout
from tsmc.store.manifest import Manifest
from tsmc.store.stored_ranges import Needs
from tsmc.study.planner.disk_space import require_room, still_needed, stored_bytes
from tsmc.study.planner.plan import Plan, StudyLike
from tsmc.study.schema.validation import MAX_REPLICATIONS
from tsmc.text import relative_path, size_text

_log = logging.getLogger("tsmc")
_SHARED_BYTES = 2**25  # of estimates, which the summary reads and the verdicts then need


def run_study(
    study: StudyLike,
    out: str | Path | None = None,
    *,
    workers: int | None = None,
    replications: int | None = None,
    seed: int | None = None,
    keep_replicates: bool | int | str | None = None,
    decide: bool = False,
    max_replications: int | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    shard: str | Shard | None = None,
    progress: Progress | None = None,
) -> Results:
    """Do the work of `tsmc.run`, which documents the arguments."""
    part = None if shard is None else parse_shard(shard)
    _check_flags(workers, decide, max_replications, part)
    flags = {"replications": replications, "seed": seed, "keep_replicates": keep_replicates}
    replan = partial(plan_study, study, try_methods=False, lenient=True, **flags)
    plan = replan()
    if part and plan.study.stop and needs_null(plan.study.stop.measure, plan.study.levels):
        raise InputError(
            f"a shard lacks the null scenarios that `stop` needs for {plan.study.stop.measure}"
        )
    for warning in plan.warnings:
        _log.warning("%s", warning)
    name = plan.study.name + ("-shard-{}-of-{}".format(*part) if part else "")
    folder = Folder(RESULTS / name if out is None else out)
    _announce_disk(plan, folder, part)
    measuring = evaluating(folder, plan.measures.references, plan.study.timeout)
    with folder.writing(), measuring as evaluations, contextlib.ExitStack() as stack:
        previous = folder.manifest()  # even to start afresh: one in a newer format is refused
        previous = None if fresh else previous
        connect = partial(Dask, scheduler, workers) if scheduler else partial(ThisMachine, workers)
        if previous and previous.design:
            plan = inherit(plan, replan, previous, folder, partial(computing, connect))
        manifest = _manifest(plan, folder, part)
        if previous:
            _continue_from(previous, manifest, folder)
            require_stored_sums(plan, folder, manifest)
        rounds = Rounds(plan, folder, manifest, connect(), progress)
        helpers = 0 if scheduler else (workers or available_cores()) - 1
        stack.enter_context(sharing_compilation(helpers, rounds.examples))  # for the summary too
        weighed = {}
        try:
            rounds.try_methods(fresh, previous)
            if fresh:
                folder.clear()
            folder.write_manifest(manifest)
            rounds.compute(rounds.scenarios)
            run_to_precision(rounds, evaluations)
            if decide:
                weighed = decide_claims(rounds, evaluations, int(max_replications or DEFAULT_MOST))
            elif previous and not part:
                carry_over(rounds, previous)
        finally:
            rounds.scheduler.close()
        rounds.record()
        results = finish(folder, manifest, evaluations, workers)
        results.weighed = weighed
        return results


def _check_flags(workers: int | None, decide: bool, most: int | None, part: Shard | None) -> None:
    if workers is not None and workers < 1:
        raise InputError(f"workers must be at least 1, not {workers}")
    if most is not None and not decide:
        raise InputError("--max-replications is the limit for --decide, so it needs that")
    if most is not None and not 1 <= most <= MAX_REPLICATIONS:
        raise InputError(f"--max-replications must lie between 1 and {MAX_REPLICATIONS:,}")
    if decide and part:
        raise InputError("a shard cannot judge claims; merge the shards, then run with --decide")


def _announce_disk(plan: Plan, folder: Folder, part: Shard | None) -> None:
    least, most = (stored_bytes(plan, n) // (part[1] if part else 1) for n in plan.study.limits)
    require_room(still_needed(least, folder.path), folder.path, bool(plan.study.keep_replicates))
    _log.info(
        "The results need %s %s of disk.", "about" if least == most else "up to", size_text(most)
    )


def finish(
    folder: Folder, manifest: Manifest, evaluations: Evaluations, workers: int | None = None
) -> Results:
    """Write the summary if every replicate is there, and the manifest in any case."""
    assert manifest.design is not None
    read: list[tuple[Needs, Layout, Gathered]] = []
    room = _SHARED_BYTES if manifest.study.get("claims") or manifest.study.get("published") else 0

    def keep_for_verdicts(needs: Needs, layout: Layout, gathered: Gathered) -> None:
        nonlocal room
        if needs.keep == needs.replications and gathered.nbytes <= room:
            room -= gathered.nbytes
            read.append((needs, layout, gathered))

    covers = {
        each.id: scenario_covers(folder, manifest, each) for each in manifest.design.scenarios
    }
    manifest.complete = not any(cover.gaps for each in covers.values() for cover in each)
    if manifest.complete:
        threads = min(workers or 4, available_cores(), 4)
        table = summary_table(folder, manifest, covers, threads, keep_for_verdicts)
        table = with_own_measures(table, folder, manifest, evaluations)
        if manifest.study["stop"]:
            met, _ = target_met(Results(folder, manifest), table.to_pandas())
            table = table.append_column("target_met", pa.array(met))
        write_summary(folder, manifest, table)
    elif manifest.measures and not manifest.shard:  # A partial merge is read as it stands.
        with_own_measures(summary_table(folder, manifest, covers), folder, manifest, evaluations)
    folder.write_manifest(manifest)
    results = Results(folder, manifest)
    for each in read:
        results.cells.adopt(*each)
    return results


def _manifest(plan: Plan, folder: Folder, shard: Shard | None) -> Manifest:
    design = plan.design
    return Manifest(
        study=plan.study.model_dump(),
        scenario_columns=design.scenario_columns,
        option_columns=list(design.option_columns.values()),
        design=design,
        replications={scenario.key: plan.study.limits[0] for scenario in design.scenarios},
        shard=shard,
        fingerprints=plan.fingerprints,
        plugin_files=[
            {
                "path": relative_path(file.source.path, folder.path),
                "text": file.source.text,
                "helpers": {helper.module: helper.text for helper in file.helpers},
            }
            for file in plan.registry.files
        ],
        warnings=plan.warnings,
        aliases=plan.registry.aliases,
        measures=list(plan.measures.declared.values()),
    )


def _continue_from(previous: Manifest, manifest: Manifest, folder: Folder) -> None:
    """Refuse a folder that holds another study, and carry over the record of earlier runs."""
    old, new = previous.study, manifest.study
    way_out = "Use --out for another folder, or --fresh to delete those results and start again."
    if previous.design is None or manifest.design is None:
        raise InputError(f"{folder.path} holds summarised estimates, not a study. {way_out}")
    if old["seed"] != new["seed"]:
        raise InputError(
            f"{folder.path} holds results for seed {old['seed']}, not {new['seed']}. {way_out}"
        )
    shared = {s.id for s in previous.design.scenarios} & {s.id for s in manifest.design.scenarios}
    if old["name"] != new["name"] and not shared:
        raise InputError(f"{folder.path} holds another study, {old['name']}. {way_out}")
    for plugin, fingerprint in manifest.fingerprints.items():
        if previous.fingerprints.get(plugin, fingerprint) != fingerprint:
            _log.warning("the %s has changed, so its results will be computed again", plugin)
    manifest.timings, manifest.versions = previous.timings, previous.versions
    manifest.format_1 = previous.format_1
