"""The planner, with the trial of users' models that only the engine can make."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tsmc.models.streams import numpy_warnings
from tsmc.plugins.registry import Reference
from tsmc.study.design import Design, Scenario
from tsmc.study.keys import Study
from tsmc.study.plan import Plan, StudyLike, make_plan
from tsmc.study.planning import Planning
from tsmc.study.scenarios import sizes_left


def plan_study(study: StudyLike, **flags: Any) -> Plan:
    """The flags are those of `make_plan`."""
    plan = make_plan(study, rehearse=_rehearse, **flags)
    return replace(plan, warnings=plan.warnings + numpy_warnings())


def simulator_of(
    scenario: Scenario, study: Study, references: dict[tuple[str, str], Reference]
) -> Any:
    from tsmc.engine.worker.simulate import Simulator

    return Simulator.of(
        scenario, lambda name: references["model", name], study.seed, study.common_random_numbers
    )


def _rehearse(planning: Planning, design: Design, scenarios: Sequence[Scenario]) -> list[Scenario]:
    from tsmc.engine.worker.requests import Rehearse
    from tsmc.engine.worker.sandbox import borrow_sandbox, close_sandboxes

    study, ahead = planning.study, max(variant.horizon for variant in design.variants)
    assert study is not None
    requests = (
        Rehearse(
            simulator_of(each, study, planning.references), sizes_left(design, each.excluded), ahead
        )
        for each in scenarios
    )
    cancel = threading.Event()
    try:
        with borrow_sandbox(cancel) as sandbox:
            return [sandbox.simulate(request, study.timeout) for request in requests]
    finally:
        close_sandboxes(cancel)
