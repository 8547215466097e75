"""Planning a study, with a trial of its users' models and methods before anything is run."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from tsmc.engine.method_trial import MethodTrial
from tsmc.engine.sandbox.client import borrow_sandbox, close_sandboxes
from tsmc.engine.sandbox.messages import Rehearse
from tsmc.engine.simulation.model_checks import SAME_SERIES
from tsmc.engine.simulation.simulator import simulator_of
from tsmc.errors import InputError
from tsmc.models.innovations.streams import numpy_warnings
from tsmc.study.design import Design, Scenario
from tsmc.study.planner.context import Planning
from tsmc.study.planner.plan import Plan, StudyLike, make_plan
from tsmc.study.planner.scenarios import sizes_left


def plan_study(study: StudyLike, try_methods: bool = True, **flags: Any) -> Plan:
    """Plan a study and try its users' plugins. The flags are those of `make_plan`.

    A run tries the methods itself, once it knows which of them have work to do.
    """
    cancel = threading.Event()
    try:
        plan = make_plan(study, rehearse=partial(_rehearse, cancel), **flags)
        warnings = plan.warnings + numpy_warnings()
        if try_methods:
            work = ((each, plan.design.fits(each)) for each in plan.design.scenarios)
            warnings += MethodTrial(plan, cancel).run(work)
    finally:
        close_sandboxes(cancel)
    return replace(plan, warnings=warnings)


def _rehearse(
    cancel: threading.Event, planning: Planning, design: Design, scenarios: Sequence[Scenario]
) -> list[Scenario]:
    study, ahead = planning.study, max(variant.horizon for variant in design.variants)
    assert study is not None
    requests = (
        Rehearse(
            simulator_of(each, study, planning.references), sizes_left(design, each.excluded), ahead
        )
        for each in scenarios
    )
    with borrow_sandbox(cancel) as sandbox:
        tried = [sandbox.simulate(request, study.timeout) for request in requests]
    if study.limits[1] > 1:
        _refuse_models_without_randomness(tried)
    return tried


def _refuse_models_without_randomness(scenarios: Sequence[Scenario]) -> None:
    """Refuse a model whose replicates are alike in all its scenarios.

    If that happens in only some, their parameters turn the noise off, and a warning is enough.
    """
    alike: dict[str, list[bool]] = {}
    for scenario in scenarios:
        inner = scenario.recipe.get("innovations")
        name = f"{scenario.model} with {inner[0]} innovations" if inner else scenario.model
        alike.setdefault(name, []).append(SAME_SERIES in scenario.warnings)
    for name, findings in alike.items():
        if all(findings):
            raise InputError(f"the model {name} {SAME_SERIES}")
