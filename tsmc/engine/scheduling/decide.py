"""`--decide`: more replicates where open claims and published values need them.

All the methods of a scenario and sample size go on together, so that a table can still set them
side by side. Further single estimates are kept only for the fits that need them.

Each round judges fixed numbers of replications and doubles those that are wanted. A run starts
from the first round, with whatever is stored, so it ends the same however it was interrupted.
"""

import logging
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from tsmc.analysis.results import Results
from tsmc.analysis.summary.cells import Cells
from tsmc.analysis.summary.table import factor_columns
from tsmc.analysis.verification.claims import check_claim
from tsmc.analysis.verification.printed_values import check_table
from tsmc.analysis.verification.verdict_record import Verdict
from tsmc.engine.scheduling.rounds import Rounds
from tsmc.errors import InputError
from tsmc.measures.catalogue import needs_null
from tsmc.store.evaluations import Evaluations
from tsmc.store.manifest import Manifest
from tsmc.study.design import FitKey, Scenario
from tsmc.study.planner.disk_space import require_room
from tsmc.study.schema.keys import Claim, Published

DEFAULT_MOST = 10**7
_log = logging.getLogger("tsmc")
Counts = dict[tuple[str, FitKey], tuple[int, int]]  # replications and kept, by scenario id and fit


def decide_claims(rounds: Rounds, evaluations: Evaluations, most: int) -> dict[object, Any]:
    """Add replicates until every verdict is reached, or its cells have `most` of them.

    Return the comparisons that were made, for `Results.weighed`.
    """
    folder, manifest, design = rounds.folder, rounds.manifest, rounds.plan.design
    results, reached, faults = _unsummarised(rounds, evaluations), Counts(), set[str]()
    if not (results.study.claims or results.study.published):
        _log.warning("--decide has nothing to do: the study has no claims or published values")
    while True:
        open_ = [verdict for verdict in _verdicts(results, faults) if verdict.wants]
        further, size = _further(results.cells, open_, most), 0
        if not further:
            return results.weighed
        for (scenario, fit), (_, keep) in further.items():
            variant = design.by_key[fit.estimator]
            kept = results.cells.needs(design.by_id[scenario], fit).keep
            size += 8 * (keep - kept) * len(variant.parameters) * len(variant.channels)
        require_room(size, folder.path, True)
        reached |= further
        manifest.decided = {}
        for (scenario, fit), counts in sorted(reached.items()):
            manifest.decided.setdefault(design.by_id[scenario].key, []).append([*fit, *counts])
        folder.write_manifest(manifest)
        rounds.compute([each for each in design.scenarios if any(each.id == s for s, _ in further)])
        results.cells.renew()


def carry_over(rounds: Rounds, previous: Manifest) -> None:
    """Keep what `--decide` added earlier to scenarios whose replications have not changed."""
    manifest, design = rounds.manifest, rounds.plan.design
    same = [
        each
        for each in design.scenarios
        if previous.complete and each.key in previous.decided
        if previous.replications[each.key] == manifest.wanted(each)
    ]
    if same:
        manifest.decided = {each.key: previous.decided[each.key] for each in same}
        rounds.folder.write_manifest(manifest)
        rounds.compute(same)


def _unsummarised(rounds: Rounds, evaluations: Evaluations) -> Results:
    """Return results whose summary has only the factors, since verdicts read the blocks."""
    design, results = rounds.plan.design, Results(rounds.folder, rounds.manifest, evaluations)
    columns, owner = factor_columns(design, design.scenarios)
    columns["scenario_id"] = pa.array([each.id for each in design.scenarios]).take(owner)
    columns["truth"] = [
        scenario.true_value(fit, name)
        for scenario in design.scenarios
        for fit in design.fits(scenario)
        for name in design.by_key[fit.estimator].parameters
    ]
    results.summary = pa.table(columns).to_pandas()
    return results


def _verdicts(results: Results, faults: set[str]) -> Iterator[Verdict]:
    study = results.study
    items: list[Published | Claim] = [*study.published, *study.claims]
    for item in items:
        try:
            if isinstance(item, Claim):
                yield check_claim(results, item, warn=False)
            else:
                yield from check_table(results, item, warn=False)
        except InputError as error:  # the others can still be decided
            if str(error) not in faults:
                faults.add(str(error))
                _log.warning("%s", error)


def _further(cells: Cells, verdicts: list[Verdict], most: int) -> Counts:
    """Return the larger numbers of replications that the open verdicts ask for."""
    further: Counts = {}
    design = cells.manifest.design
    assert design is not None

    def raise_to(scenario: Scenario, fit: FitKey, replications: int, keep: int) -> bool:
        needs = cells.needs(scenario, fit)
        have = further.get((scenario.id, fit), (needs.replications, needs.keep))
        wanted = max(have[0], replications), max(have[1], keep)
        if wanted != have:
            further[scenario.id, fit] = wanted
        return wanted != have

    def ask(scenario: Scenario, fit: FitKey, used: int, keep: bool) -> None:
        target = cells.manifest.wanted(scenario)
        while target <= used and target < most:
            target = min(2 * target, most)
        if raise_to(scenario, fit, target, target if keep else 0):
            for other in design.fits(scenario):
                if other.size == fit.size:
                    raise_to(scenario, other, target, 0)

    for verdict in verdicts:
        with_null = needs_null(verdict.measure, cells.manifest.study)
        for row, used, keep in verdict.wants:
            scenario, fit = cells.place(row)
            ask(scenario, fit, used, keep)
            if with_null and scenario.null:
                ask(cells.manifest.scenarios[scenario.null], fit, used, keep)
    return further
