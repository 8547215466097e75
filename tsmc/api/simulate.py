"""`tsmc.simulate`: the series of one scenario, planned and made just as a study's are."""

import logging
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tsmc.api.arguments import whole_number
from tsmc.engine.sandbox.client import Sandbox, borrow_sandbox, close_sandboxes
from tsmc.engine.sandbox.messages import Rehearse, Simulate
from tsmc.engine.simulation.simulator import Simulator, simulator_of
from tsmc.engine.worker.task import MOST_DRAWS
from tsmc.kernel import Array
from tsmc.models.innovations.streams import numpy_warnings
from tsmc.study.design import Design, Scenario, Variant
from tsmc.study.planner.context import Planning
from tsmc.study.planner.scenarios import Scenarios
from tsmc.study.schema.document import Document, plain_data


def simulate(
    model: str | Mapping[str, Any],
    sample_size: int,
    replications: int = 1,
    innovations: str | Mapping[str, Any] = "normal",
    seed: int = 0,
    plugins: str | Path | Sequence[str | Path] = (),
    *,
    horizon: int = 0,
    common_random_numbers: bool = False,
) -> Array:
    """Return the series that a study with these keys would give to its methods.

    Parameters
    ----------
    model : str or dict
        One model with one value for each parameter, as a study names it: `"ar(phi1=0.5)"` or
        `{"name": "ar", "phi1": 0.5}`.
    sample_size : int
        The length of each series. A model with `shocks=0` may return another length.
    replications : int, default 1
        The number of series. Series r is a study's replicate r, however many there are.
    innovations : str or dict, default "normal"
        One law, such as `"t(df=5)"`, or a model that makes the innovations.
    seed : int, default 0
        The study's seed.
    plugins : str, Path or list of them, optional
        The Python, R or Octave files that define the model. A model that is defined in this script
        or notebook needs none.
    horizon : int, default 0
        The longest horizon of the study's forecasters. Each series goes on for so many steps after
        the sample, and those are the outcomes of the forecasts.
    common_random_numbers : bool, default False
        The study's key of that name.

    Returns
    -------
    numpy.ndarray
        Its shape is (replications, time), or (replications, time, columns) if the model gives
        several columns. The burn-in has been dropped.

    Raises
    ------
    InputError
        If the model or the law has a fault, or if they make up more than one scenario.

    Examples
    --------
    >>> import tsmc
    >>> tsmc.simulate("ar(phi1=0.5)", 100, replications=3, innovations="t(df=5)", seed=1).shape
    (3, 100)
    """
    keys: dict[str, Any] = {"model": model, "sample_size": sample_size, "plugins": plugins}
    keys |= {
        "replications": replications,
        "seed": seed,
        "common_random_numbers": common_random_numbers,
    }
    if innovations != "normal":  # A model that draws for itself warns of a law that was named.
        keys["innovations"] = innovations
    data = plain_data({"name": "simulate"} | keys)
    size, ahead = whole_number("sample_size", sample_size, 1), whole_number("horizon", horizon, 0)
    planning = Planning(Document("tsmc.simulate", Path(), data), data)
    cancel = threading.Event()
    try:
        with borrow_sandbox(cancel) as sandbox:
            simulator = _simulator(planning, size, ahead, sandbox)
            for warning in (*planning.warnings, *numpy_warnings()):
                logging.getLogger("tsmc").warning("%s", warning)
            assert planning.study is not None
            request = Simulate(simulator, 0, planning.study.replications, size, ahead)
            return _series(request, sandbox)
    finally:
        close_sandboxes(cancel)


def _simulator(planning: Planning, size: int, ahead: int, sandbox: Sandbox) -> Simulator:
    """Plan the one scenario, with the trial that a run gives to a user's model."""

    def simulator(scenario: Scenario) -> Simulator:
        assert planning.study is not None
        return simulator_of(scenario, planning.study, planning.references)

    def rehearse(_: Planning, design: Design, scenarios: Sequence[Scenario]) -> list[Scenario]:
        return [sandbox.simulate(Rehearse(simulator(s), design.sizes, ahead)) for s in scenarios]

    scenarios = Scenarios(planning)
    if scenarios.size > 1:
        planning.document.fault(
            (),
            f"the model and the innovations make {scenarios.size:,} scenarios; give one value for "
            "each parameter, and call it once for each scenario",
        )
    planning.raise_faults()
    # The planner learns how far a series must go on from the methods, so one stands in for them.
    method = Variant("", "", "", {}, (), True, (), supplied={"horizon": ahead})
    candidates = scenarios.expand(Design((), (method,), (size,)), rehearse)
    planning.raise_faults()
    return simulator(candidates[0].scenario)


def _series(request: Simulate, sandbox: Sandbox) -> Array:
    """Make the series a few at a time, so that their burn-in never takes much memory."""
    simulator, series = request.simulator, None
    step = max(MOST_DRAWS // 8 // simulator.draws(request.size, request.ahead), 1)
    for start in range(0, request.stop, step):
        part = replace(request, start=start, stop=min(start + step, request.stop))
        x = (sandbox.simulate(part) if simulator.isolated else part.series()).x
        if series is None:
            series = np.empty((request.stop, *x.shape[1:]))
        series[start : part.stop] = x
    assert series is not None
    return series
