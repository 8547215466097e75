"""Loops that apply a method with `compiled=True` to the rows of a request."""

from time import perf_counter
from typing import Any

import numpy as np

from tsmc.engine.current_fit import ROW, pulse
from tsmc.engine.sandbox.messages import Apply, Simulate
from tsmc.engine.sandbox.method_loops import ChunkedLoop, MethodLoop
from tsmc.engine.simulation.generators import loop_state
from tsmc.engine.simulation.model_output import Drawn
from tsmc.kernel import Array
from tsmc.plugins.methods import P_VALUE, Method
from tsmc.plugins.python.compiled.program import program_of, records
from tsmc.plugins.python.compiled.results import MethodResult

#: Numba never frees the arrays of a call that raises, which are taken to be eight times the size of
#: the series. A process that has leaked this much is replaced.
_MOST_LEAKED_BYTES = 2**28
_leaked = 0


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
        fixed = np.empty(self.x.shape[1:]), self.table, *loop_state(self.generators)
        self.loop = self.program.loop(MethodResult(self.returned, counts), fixed, arguments)

    def chunk(self, begin: int, end: int) -> int:
        reached = self.fit(begin, end)
        self.rows.worn = _leaked > _MOST_LEAKED_BYTES
        self.put_table(begin, self.table[begin:reached], self.request.variant)
        if reached == end:
            return end
        # A result of another form is taken, or refused, as that of a plain function would be.
        self.function = self.program.one(
            self.x[reached].copy(), self.options | self.row_arguments(reached)
        )
        return MethodLoop.advance(self, reached)

    def fit(self, begin: int, end: int) -> int:
        return self._fit(self.x, 0, begin, end)

    def _fit(self, x: Array, first: int, r: int, end: int) -> int:
        """Fit rows `r` up to `end`, and return the row reached. `x` starts at row `first`."""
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


class CompiledGroupLoop(MethodLoop):
    """A loop in Python around a compiled function that gives several methods together."""

    def __init__(self, request: Apply, plugin: Method, series: Drawn, caught: list[Any]) -> None:
        super().__init__(request, plugin, series, caught)
        arguments = self.options | self.row_arguments(request.begin)
        program = program_of(plugin, tuple(sorted(arguments)))
        self.function = program.one(self.x[request.begin].copy(), arguments)


class SimulatingLoop(CompiledLoop):
    """A loop that makes a few series and fits them while they are in the processor's cache."""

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
