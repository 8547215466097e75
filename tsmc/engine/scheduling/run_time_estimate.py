"""How long a study will take, from a short trial."""

import threading
import time
from collections import defaultdict
from dataclasses import replace

from tsmc.engine.sandbox.client import close_sandboxes
from tsmc.engine.scheduling.rounds import by_name, make_tasks
from tsmc.engine.worker.run_task import run_task
from tsmc.engine.worker.task import COMPILING, Task
from tsmc.store.stored_ranges import Needs
from tsmc.study.planner.plan import Plan

_TRIAL_SECONDS = 0.15
_SCENARIOS_TRIED = 3
_SECONDS_PER_SCENARIO = 0.003  # to write its block and summarise it


def core_seconds(plan: Plan) -> tuple[float, dict[str, float]]:
    """Estimate the seconds that a study takes on one core, in all and for each plugin.

    The estimate is for the most replications that the study allows. The trial stores nothing.
    """
    scenarios, most = plan.design.scenarios, plan.study.limits[1]
    total, tried, spent = 0.0, 0, defaultdict[str, float](float)
    began, run = time.monotonic(), threading.Event()
    try:
        for scenario in scenarios[:: -(-len(scenarios) // _SCENARIOS_TRIED)]:
            needs = Needs.of(plan.study.model_dump(), plan.design, scenario, most)
            for task in make_tasks(plan, needs, plan.design.fits(scenario), 0, most):
                total += _trial(task, run, spent)
            tried += 1
            if time.monotonic() - began > 5:
                break
    finally:
        close_sandboxes(run)
    return len(scenarios) * (total / tried + _SECONDS_PER_SCENARIO), spent


def _trial(task: Task, run: threading.Event, spent: dict[str, float]) -> float:
    run_task(replace(task, stop=1, seconds=0), run)  # start the worker and load the kernels
    outcome = run_task(replace(task, seconds=_TRIAL_SECONDS), run)
    left = sum(len(fits) * (task.stop - start) for fits, start in outcome.remaining)
    scale = task.work / max(task.work - left, 1)
    compiling = outcome.spent.pop(COMPILING)
    for name, seconds in by_name(task, outcome).items():
        spent[name] += seconds * scale
    return (outcome.seconds - compiling) * scale
