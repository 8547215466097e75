"""Calling a user's model, whether it is plain, batched, compiled or in another language."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tsmc.engine.current_fit import beats, pulse
from tsmc.engine.simulation.generators import Generators, loop_state
from tsmc.kernel import Array
from tsmc.models.innovations.streams import States
from tsmc.plugins.foreign.functions import ForeignSeriesFunction, as_series
from tsmc.plugins.models import Model


def call_model(
    plugin: Model,
    e: Array,
    arguments: Mapping[str, Any],
    noise: Array | None = None,
    states: States | None = None,
) -> Any:
    """Return a list of each replicate's result, or one result with the replicates as first axis."""
    function = plugin.function
    if isinstance(function, ForeignSeriesFunction):
        function.session.start()
        if not plugin.batched:
            return _call_foreign(function, e, arguments, noise, states)
    by_row: dict[str, Any] = {} if noise is None else {"noise": noise}
    if states is not None:
        by_row["rng"] = Generators(states)
    if plugin.batched:
        pulse.beat(0, len(e))
        result = function(e, **by_row, **arguments)
        pulse.rest()
        return np.array(result) if isinstance(result, list) else result
    if plugin.compiled:
        function, series = _call_compiled(plugin, e, arguments, by_row)
        if series is not None:
            return series
    results = []
    for r in range(len(e)):
        pulse.beat(r)
        results.append(function(e[r], **{k: v[r] for k, v in by_row.items()}, **arguments))
    pulse.rest()
    return results


def _call_compiled(
    plugin: Model, e: Array, arguments: Mapping[str, Any], by_row: Mapping[str, Any]
) -> tuple[Any, Array | None]:
    """Return the compiled function for one replicate, and all the series.

    The series are None unless they are bare arrays of one shape. The caller must then loop itself.
    """
    from tsmc.plugins.python.compiled.program import program_of
    from tsmc.plugins.python.compiled.results import ModelResult

    program = program_of(plugin, tuple(sorted({**arguments, **by_row})))
    e, generators = np.ascontiguousarray(e), by_row.get("rng")
    first = {name: each[0] if name == "rng" else each[0].copy() for name, each in by_row.items()}
    one = program.one(e[0], {**arguments, **first})
    pulse.beat(0)
    x = one(e[0].copy(), **arguments, **first)
    pulse.rest()
    if not isinstance(x, np.ndarray) or not x.ndim:
        return one, None
    out = np.empty((len(e), *x.shape))
    every = {name: each.rng if name == "rng" else each for name, each in by_row.items()}
    fixed = np.empty(e.shape[1:]), out, *loop_state(generators)
    loop = program.loop(ModelResult(x.ndim), fixed, {**arguments, **every})
    pulse.beat(0)
    reached = loop(e, 0, 0, len(e))
    pulse.rest()
    return one, out if reached == len(e) else None


def _call_foreign(
    function: ForeignSeriesFunction,
    e: Array,
    arguments: Mapping[str, Any],
    noise: Array | None,
    states: States | None,
) -> list[Any]:
    by_row = {} if noise is None else {"noise": list(noise)}
    results, conditions = function.call_on_rows(e, arguments, by_row, states, beats(0))
    pulse.rest()
    function.signal(conditions)
    return [as_series(each) for each in results]
