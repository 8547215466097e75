"""Methods and models with `compiled=True`, on the rows of a request."""

from collections.abc import Mapping
from time import perf_counter
from typing import Any

import numpy as np

from tsmc.engine.worker.chunks import ChunkedLoop
from tsmc.engine.worker.drawn import Drawn
from tsmc.engine.worker.generators import Generators
from tsmc.engine.worker.loops import Loop
from tsmc.engine.worker.requests import Apply, Simulate
from tsmc.engine.worker.shared import ROW, pulse
from tsmc.kernel import Array
from tsmc.plugins.methods import P_VALUE, Method
from tsmc.plugins.models import Model
from tsmc.plugins.python.compiled.program import program_of, records
from tsmc.plugins.python.compiled.results import MethodResult, ModelResult

#: Numba never frees the arrays of a call that raises. They are put at eight times the series.
_MOST_LEAKED_BYTES = 2**28
_leaked = 0


def _by_replicate(generators: Generators | None) -> tuple[Any, ...]:
    """What a loop writes before each call: the row, and the state of `rng`."""
    running = np.frombuffer(pulse.words, np.int64)[ROW:]
    if generators is None:
        return running, np.empty(0, np.uint64), np.empty((0, 0), np.uint64)
    return running, generators.words, generators.states


class CompiledLoop(ChunkedLoop):
    def __init__(self, request: Apply, plugin: Method, series: Drawn, caught: list[Any]) -> None:
        super().__init__(request, plugin, series, caught)
        rows, arguments = len(self.x), dict(self.options)
        if self.generators:
            arguments["rng"] = self.generators.rng
        if "latent" in plugin.arguments:
            arguments["latent"] = records(series.latent(slice(rows), request.size), rows)
        self.program = program_of(plugin, tuple(sorted(arguments)))
        counts = (1, 2) if P_VALUE in plugin.channels else (len(plugin.channels),)
        self.table = np.zeros((rows, len(plugin.channels) * self.width + 1))
        fixed = np.empty(self.x.shape[1:]), self.table, *_by_replicate(self.generators)
        self.loop = self.program.loop(MethodResult(self.returned, counts), fixed, arguments)

    def chunk(self, begin: int, end: int) -> int:
        reached = self.fit(begin, end)
        self.rows.worn = _leaked > _MOST_LEAKED_BYTES
        self.put_table(begin, self.table[begin:reached])
        if reached == end:
            return end
        # A result of another form is taken, or refused, as that of a plain function would be.
        self.function = self.program.one(self.x[reached].copy(), self.options | self.own(reached))
        return Loop.advance(self, reached)

    def fit(self, begin: int, end: int) -> int:
        return self._fit(self.x, 0, begin, end)

    def _fit(self, x: Array, first: int, r: int, end: int) -> int:
        """`x` begins with row `first`."""
        global _leaked
        while r < end:
            pulse.beat(r)
            try:
                r = self.loop(x, first, r, end)
                break
            except BaseException as error:
                r = pulse.words[ROW] + 1
                self.record(r - 1, error)
                _leaked += 8 * x[0].nbytes + 1000
        pulse.rest()
        return r


class SimulatingLoop(CompiledLoop):
    """Fits each few series as soon as it has made them, while they are in the processor's cache."""

    def __init__(self, request: Apply, plugin: Method, wanted: Simulate, caught: list[Any]) -> None:
        self.wanted, self.complete = wanted, "latent" in plugin.arguments
        shape = wanted.stop - wanted.start, wanted.size, wanted.simulator.scenario.columns
        series = wanted.series() if self.complete else Drawn(np.broadcast_to(0.0, shape))
        super().__init__(request, plugin, series, caught)

    def fit(self, begin: int, end: int) -> int:
        if self.complete:
            return super().fit(begin, end)
        wanted, variant, r, began = self.wanted, self.request.variant, begin, perf_counter()
        span = wanted.start + begin, wanted.start + end
        for drawn in wanted.simulator.chunks(*span, wanted.size, 0, min(wanted.lanes, end - begin)):
            self.rows.simulating += perf_counter() - began
            stop = r + len(drawn.x)
            if (r := self._fit(variant.sees(drawn.x, wanted.size), r, r, stop)) < stop:
                self.x, self.complete = variant.sees(wanted.series().x, wanted.size), True
                break
            began = perf_counter()
        return r


def compiled_model(
    plugin: Model, e: Array, arguments: Mapping[str, Any], own: Mapping[str, Any]
) -> tuple[Any, Array | None]:
    """The function for one replicate, and all the series if they are bare and of one shape."""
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
    fixed = np.empty(e.shape[1:]), out, *_by_replicate(generators)
    loop = program.loop(ModelResult(x.ndim), fixed, {**arguments, **every})
    pulse.beat(0)
    reached = loop(e, 0, 0, len(e))
    pulse.rest()
    return one, out if reached == len(e) else None
