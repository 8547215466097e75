"""Rounds of work, each of which computes what the manifest asks for and the folder lacks."""

import logging
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime

from tsmc.compat.reading.manifest import former_versions
from tsmc.engine.method_trial import MethodTrial, Work
from tsmc.engine.scheduling.backends import Backend
from tsmc.engine.scheduling.failure_alarm import Alarm
from tsmc.engine.scheduling.scheduler import Scheduler
from tsmc.engine.scheduling.shards import ranks, share
from tsmc.engine.scheduling.this_machine import ThisMachine
from tsmc.engine.simulation.simulator import simulator_of
from tsmc.engine.worker.task import Outcome, Task
from tsmc.models.innovations.laws import NATIVE
from tsmc.store.failure_notes import FAILED
from tsmc.store.folder import Folder
from tsmc.store.manifest import Manifest, software_versions
from tsmc.store.stored_ranges import Cover, Needs, covers
from tsmc.study.design import FitKey, Scenario
from tsmc.study.planner.plan import Plan

Progress = Callable[[int, int], None]  # fits done, and fits to do in all


def make_tasks(
    plan: Plan, needs: Needs, fits: Iterable[FitKey], start: int, stop: int
) -> Iterator[Task]:
    """Divide some fits of one scenario into tasks.

    Plugins that take one series at a time get tasks of their own, because they need small steps and
    the others large ones. So does each length of series, under a model that is simulated anew for
    each.
    """
    simulator = simulator_of(needs.scenario, plan.study, plan.references)
    groups: dict[tuple[int, ...], list[FitKey]] = {}
    references = {}
    for fit in sorted(fits):
        variant = needs.variants[fit.estimator]
        references[variant.key] = reference = plan.references[variant.kind, variant.name]
        length = (fit.size, variant.horizon) if needs.scenario.sized else ()
        groups.setdefault((reference.batched, *length), []).append(fit)
    for _, group in sorted(groups.items()):
        used = {fit.estimator: references[fit.estimator] for fit in group}
        variants = {key: needs.variants[key] for key in used}
        yield Task(simulator, used, replace(needs, variants=variants), tuple(group), start, stop)


class Rounds:
    """The state of one run, which may take several rounds to reach a precision or a verdict."""

    def __init__(
        self,
        plan: Plan,
        folder: Folder,
        manifest: Manifest,
        backend: Backend,
        progress: Progress | None,
    ) -> None:
        self.plan, self.folder, self.manifest, self.backend = plan, folder, manifest, backend
        self.progress = progress or (lambda done, total: None)
        self.scheduler = Scheduler(backend, folder, self._observe)
        self.ranks = ranks(plan.design)
        self.done = self.total = self.workers = 0
        self.working: set[str] = set()
        self.spent: dict[str, float] = defaultdict(float)
        self.began, self.started = time.monotonic(), datetime.now(UTC).isoformat(timespec="seconds")
        self._other_scipy: set[str] = set()
        self.trial = MethodTrial(plan, backend.cancel if isinstance(backend, ThisMachine) else None)

    @property
    def scenarios(self) -> list[Scenario]:
        """The scenarios in which this shard has a share."""
        every = self.plan.design.scenarios
        return [each for each in every if self._share(each, self.manifest.wanted(each))[1]]

    def try_methods(self, fresh: bool, previous: Manifest | None) -> None:
        """Try the users' methods that have work to do, before anything in the folder is changed."""
        if previous:
            self._warn(self.trial.still_true(previous.warnings, previous.fingerprints))
        work: Work
        if fresh:
            work = ((each, self.plan.design.fits(each)) for each in self.scenarios)
        else:
            work = ((each, task.fits) for each in self.scenarios for task in self._missing(each))
        self._warn(self.trial.run(work))

    def _warn(self, warnings: list[str]) -> None:
        for warning in warnings:
            if warning not in self.manifest.warnings:
                self.manifest.warnings = [*self.manifest.warnings, warning]
                logging.getLogger("tsmc").warning("%s", warning)

    def compute(self, scenarios: Iterable[Scenario]) -> None:
        self.workers = self.backend.capacity
        tasks = [task for scenario in scenarios for task in self._missing(scenario)]
        # A method that was complete at the start may have work in a later round.
        self._warn(self.trial.run((task.needs.scenario, task.fits) for task in tasks))
        self.total += sum(task.work for task in tasks)
        self.alarm = Alarm(tasks, self.working)
        self.progress(self.done, self.total)
        self.scheduler.run(tasks)

    def record(self) -> None:
        """Add the run's timing to the manifest, and its versions if it computed anything."""
        timing = {"started": self.started, "seconds": round(time.monotonic() - self.began, 3)}
        spent = {name: round(seconds, 3) for name, seconds in self.spent.items()}
        self.manifest.timings.append(
            timing | {"fits": self.done, "workers": self.workers, "spent": spent}
        )
        if self.done or not self.manifest.versions:
            self.manifest.versions = self.manifest.timings[-1]["versions"] = software_versions()

    def examples(self) -> Iterator[Task]:
        """Yield the tasks of one scenario for each model and law."""
        design = self.plan.design
        for scenario in {(s.model, s.innovations): s for s in design.scenarios}.values():
            needs = self.manifest.needs(scenario)
            yield from make_tasks(self.plan, needs, design.fits(scenario), 0, 1)

    def _share(self, scenario: Scenario, replications: int) -> tuple[int, int]:
        whole = self.plan.study.stop is not None
        return share(self.manifest.shard, self.ranks[scenario.key], replications, whole)

    def _missing(self, scenario: Scenario) -> Iterator[Task]:
        blocks = self.folder.blocks(scenario.key)
        for needs, fits in self.manifest.demands(scenario):
            by_gap: dict[tuple[int, int], list[FitKey]] = {}
            stored = covers(blocks, fits, *self._share(scenario, needs.replications), needs)
            for cover in stored:
                failed: Counter[FitKey] = Counter()
                for note in cover.notes():
                    if note.kind == FAILED:
                        failed[note.fit] += note.count
                done = cover.done
                self.working |= {fit.estimator for fit in cover.fits if failed[fit] < done}
                for gap in cover.gaps:
                    by_gap.setdefault(gap, []).extend(cover.fits)
            for gap, missing in by_gap.items():
                for task in make_tasks(self.plan, needs, missing, *gap):
                    if uses_scipy(task):
                        self._compare_scipy(scenario, stored)
                    yield task

    def _compare_scipy(self, scenario: Scenario, stored: list[Cover]) -> None:
        """Warn if another version of SciPy drew the stored replicates."""
        manifest, now = self.manifest, software_versions()["scipy"]
        former = former_versions(manifest.format_1)
        made = [piece.block.versions or former for cover in stored for piece in cover.pieces]
        if made:
            made.append(manifest.versions)
        then = {versions.get("scipy", now) for versions in made} - {now}
        if then - self._other_scipy:
            self._other_scipy |= then
            logging.getLogger("tsmc").warning(
                "the stored replicates with %s innovations were drawn by SciPy %s, and this is "
                "SciPy %s, whose sampler may give other series for the same seed. Methods that are "
                "added now would then not be paired with the others; --fresh starts again.",
                scenario.innovations,
                ", ".join(sorted(then)),
                now,
            )

    def _observe(self, task: Task, outcome: Outcome) -> None:
        self.done += outcome.work
        for name, seconds in by_name(task, outcome).items():
            self.spent[name] += seconds
        self.progress(self.done, self.total)
        self.alarm.observe(task, outcome)


def uses_scipy(task: Task) -> bool:
    return task.simulator.law_name not in ("", *NATIVE)


def by_name(task: Task, outcome: Outcome) -> dict[str, float]:
    """Return the seconds that a task spent on each plugin, and on simulating."""
    spent: dict[str, float] = defaultdict(float)
    for key, seconds in outcome.spent.items():
        spent[task.needs.variants[key].name if key in task.references else key] += seconds
    return spent
