"""Planning a study, with a trial of its users' models before anything is run."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tsmc.engine.simulation.simulator import simulator_of
from tsmc.models.innovations.streams import numpy_warnings
from tsmc.study.design import Design, Scenario
from tsmc.study.planner.context import Planning
from tsmc.study.planner.plan import Plan, StudyLike, make_plan
from tsmc.study.planner.scenarios import sizes_left


def plan_study(study: StudyLike, **flags: Any) -> Plan:
    """Plan a study and try its users' models. The flags are those of `make_plan`."""
    plan = make_plan(study, rehearse=_rehearse, **flags)
    return replace(plan, warnings=plan.warnings + numpy_warnings())


def _rehearse(planning: Planning, design: Design, scenarios: Sequence[Scenario]) -> list[Scenario]:
    from tsmc.engine.sandbox.client import borrow_sandbox, close_sandboxes
    from tsmc.engine.sandbox.messages import Rehearse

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
