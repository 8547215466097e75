"""A user's model on some replicates, whether it is plain, batched, compiled or in R."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tsmc.engine.pulse import beats, pulse
from tsmc.engine.simulation.generators import Generators, loop_state
from tsmc.kernel import Array
from tsmc.models.streams import States
from tsmc.plugins.models import Model
from tsmc.plugins.r.functions import RPlugin, as_series, signal


def call_model(
    plugin: Model,
    e: Array,
    arguments: Mapping[str, Any],
    noise: Array | None = None,
    states: States | None = None,
) -> Any:
    """A list with each replicate's result, or one result with the replicates as its first axis."""
    function = plugin.function
    if isinstance(function, RPlugin):
        function.session.start()
        if not plugin.batched:
            return r_model(function, e, arguments, noise, states)
    own: dict[str, Any] = {} if noise is None else {"noise": noise}
    if states is not None:
        own["rng"] = Generators(states)
    if plugin.batched:
        pulse.beat(0, len(e))
        result = function(e, **own, **arguments)
        pulse.rest()
        return np.array(result) if isinstance(result, list) else result
    if plugin.compiled:
        function, series = compiled_model(plugin, e, arguments, own)
        if series is not None:
            return series
    results = []
    for r in range(len(e)):
        pulse.beat(r)
        results.append(function(e[r], **{k: v[r] for k, v in own.items()}, **arguments))
    pulse.rest()
    return results


def compiled_model(
    plugin: Model, e: Array, arguments: Mapping[str, Any], own: Mapping[str, Any]
) -> tuple[Any, Array | None]:
    """The function for one replicate, and all the series if they are bare and of one shape."""
    from tsmc.plugins.python.compiled.program import program_of
    from tsmc.plugins.python.compiled.results import ModelResult

    program = program_of(plugin, tuple(sorted({**arguments, **own})))
    e, generators = np.ascontiguousarray(e), own.get("rng")
    first = {name: each[0] if name == "rng" else each[0].copy() for name, each in own.items()}
    one = program.one(e[0], {**arguments, **first})
    pulse.beat(0)
    x = one(e[0].copy(), **arguments, **first)
    pulse.rest()
    if not isinstance(x, np.ndarray) or not x.ndim:
        return one, None
    out = np.empty((len(e), *x.shape))
    every = {name: each.rng if name == "rng" else each for name, each in own.items()}
    fixed = np.empty(e.shape[1:]), out, *loop_state(generators)
    loop = program.loop(ModelResult(x.ndim), fixed, {**arguments, **every})
    pulse.beat(0)
    reached = loop(e, 0, 0, len(e))
    pulse.rest()
    return one, out if reached == len(e) else None


def r_model(
    function: RPlugin,
    e: Array,
    arguments: Mapping[str, Any],
    noise: Array | None,
    states: States | None,
) -> list[Any]:
    own = {} if noise is None else {"noise": list(noise)}
    results, conditions = function.rows(e, arguments, own, states, beats(0))
    pulse.rest()
    signal(conditions)
    return [as_series(each) for each in results]
