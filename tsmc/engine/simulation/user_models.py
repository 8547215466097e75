"""Calling a user's model, whether it is plain, batched, compiled or in another language."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from tsmc.engine.current_fit import beats, pulse
from tsmc.engine.simulation.generators import Generators, loop_state
from tsmc.kernel import Array
from tsmc.models.innovations.streams import States
from tsmc.plugins.foreign.functions import ForeignSeriesFunction, as_series
from tsmc.plugins.models import Model
from tsmc.plugins.python.global_generators import globals_seeded, is_new, seed_globals, watched


def call_model(
    plugin: Model,
    e: Array,
    arguments: Mapping[str, Any],
    noise: Array | None,
    states: States,
) -> Any:
    """Return a list of each replicate's result, or one result with the replicates as first axis.

    A model that draws for itself is not given `e`, whose length then only counts the replicates.
    """
    function = plugin.function
    if isinstance(function, ForeignSeriesFunction):
        function.session.start()
        if not plugin.batched:
            series = e if plugin.takes_array else None
            return _call_foreign(function, series, arguments, noise, states)
    by_row: dict[str, Any] = {} if noise is None else {"noise": noise}
    if "rng" in plugin.arguments:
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
    takes_e = plugin.takes_array or plugin.compiled

    def call_rows(rows: range, seeded: bool) -> list[Any]:
        results = []
        for r in rows:
            pulse.beat(r)
            if seeded:
                seed_globals(states[r])
            # The function may change its arrays, and `watched` may have it called again.
            own = {
                name: each[r].copy() if name == "noise" else each[r]
                for name, each in by_row.items()
            }
            results.append(function(*([e[r].copy()] if takes_e else []), **own, **arguments))
        pulse.rest()
        return results

    parts = (range(1), range(1, len(e))) if is_new(plugin) else (range(len(e)),)
    with globals_seeded(states[0]):
        return [
            result
            for rows in filter(None, parts)
            for result in watched(plugin, states[rows[0]], partial(call_rows, rows), len)
        ]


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
    e: Array | None,
    arguments: Mapping[str, Any],
    noise: Array | None,
    states: States,
) -> list[Any]:
    by_row = {} if noise is None else {"noise": list(noise)}
    results, conditions = function.call_on_rows(e, arguments, by_row, states, beats(0))
    pulse.rest()
    function.signal(conditions)
    return [as_series(each, function.language.name, strict=e is None) for each in results]
