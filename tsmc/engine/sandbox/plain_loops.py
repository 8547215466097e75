"""A user's method on the rows of a request, with each fault put down to its own row."""

import struct
from collections.abc import Iterator
from functools import partial
from itertools import chain
from time import perf_counter
from typing import Any

import numpy as np

from tsmc.engine.pulse import ROW, pulse
from tsmc.engine.sandbox.messages import Apply, FitResults
from tsmc.engine.simulation.generators import Generators
from tsmc.engine.simulation.model_output import Drawn
from tsmc.kernel import Array
from tsmc.plugins.methods import ESTIMATE, P_VALUE, Method
from tsmc.plugins.outputs import Output, apply_to_rows, unpack
from tsmc.plugins.r.session import RCrash
from tsmc.plugins.tracebacks import describe, plugin_traceback, unconverged

_REPLY_SECONDS = 0.05  # the most finished work that a crash can lose
_COPIED_VALUES = 2**13


class Loop:
    """For a plain Python function. `caught` is where warnings arrive."""

    def __init__(self, request: Apply, plugin: Method, series: Drawn, caught: list[Any]) -> None:
        self.request, self.plugin, self.series, self.caught = request, plugin, series, caught
        variant = request.variant
        self.names, self.column = variant.parameters, variant.column or 0
        self.options: dict[str, Any] = variant.arguments
        self.x = variant.sees(series.x, request.size)
        self.returned = tuple(plugin.returned(self.names))
        self.width = len(self.returned)
        shape = len(self.x), len(self.names)
        self.output = {channel: np.full(shape, np.nan) for channel in variant.channels}
        self.rows = FitResults(0, {})
        self.function = plugin.function
        self.generators = None if request.states is None else Generators(request.states)

    def replies(self) -> Iterator[FitResults]:
        request, began = self.request, perf_counter()
        r = request.begin
        while r < request.end and (r == request.begin or perf_counter() - began < request.seconds):
            self.rows = rows = FitResults(0, {})
            rows.end = self.advance(r)
            pulse.rest()
            rows.output = {channel: each[r : rows.end] for channel, each in self.output.items()}
            yield rows
            r = rows.end

    def advance(self, begin: int) -> int:
        """Fit rows from `begin` for a while, and return the row reached. A fit may take as little
        as a microsecond, so results of the usual forms are only packed here."""
        caught, words, clock = self.caught, pulse.words, perf_counter
        call = partial(self.function, **self.options) if self.options else self.function
        generators, latent = self.generators, "latent" in self.plugin.arguments
        width, count = self.width, len(self.plugin.channels)
        bare = width == 1 and (count == 1 or P_VALUE in self.plugin.channels)
        flat = tuple if width == 1 or count == 1 else None  # a tuple then holds numbers
        estimates = self.output[ESTIMATE].reshape(-1).data
        pack = struct.Struct(f"{width * count}d").pack
        packed: dict[int, bytes] = {}
        until = clock() + _REPLY_SECONDS
        pulse.beat(begin)
        for r, x in enumerate(chain.from_iterable(self._copies(begin)), begin):
            words[ROW] = r
            try:
                if latent:
                    result = call(x, **self.own(r))
                elif generators:
                    result = call(x, rng=generators[r])
                else:
                    result = call(x)
                if bare and isinstance(result, float):
                    estimates[r] = result  # type: ignore[call-overload]
                elif caught:
                    self._unpack(r, result)
                else:
                    try:
                        numbers = result if type(result) is flat else _flat(result, width, count)
                        content = pack(*numbers)
                    except (struct.error, TypeError):
                        content = b""
                    if content and not caught:  # a complex number is cast with a mere warning
                        packed[r] = content
                    else:
                        caught.clear()
                        self._unpack(r, result)
            except BaseException as error:  # SystemExit too: it costs this fit alone
                self.record(r, error)
            if caught:
                self.record(r, None)
            if clock() > until:
                break
        if packed:
            table = np.frombuffer(b"".join(packed.values())).reshape(len(packed), -1)
            self.put_channels(np.fromiter(packed, int, len(packed)), table)
        return r + 1

    def _copies(self, begin: int) -> Iterator[Array]:
        """Private copies of the series, some at a time. All rows are aligned alike, since that can
        decide how BLAS rounds."""
        shape, size = self.x.shape[1:], self.x[0].size
        rows = max(_COPIED_VALUES // size, 1)
        for r in range(begin, self.request.end, rows):
            x = self.x[r : min(r + rows, self.request.end)]
            copies = np.empty((len(x), size + size % 2))[:, :size].reshape(-1, *shape)
            copies[:] = x
            yield copies

    def _unpack(self, r: int, result: Any) -> None:
        self.put(slice(r, r + 1), unpack(self.plugin, result, self.names, None, self.column))

    def own(self, r: int) -> dict[str, Any]:
        """The arguments that belong to one replicate."""
        own: dict[str, Any] = {"rng": self.generators[r]} if self.generators else {}
        if "latent" in self.plugin.arguments:
            own["latent"] = self.series.latent(r, self.request.size)
        return own

    def put(self, rows: Any, output: Output) -> None:
        for channel, values in output.items():
            self.output[channel][rows] = values

    def put_channels(self, rows: Any, table: Array) -> None:
        """`table` has them side by side."""
        parts = [table[:, at : at + self.width] for at in range(0, table.shape[1], self.width)]
        result = tuple(parts) if len(parts) > 1 else table
        self.put(rows, unpack(self.plugin, result, self.names, len(table)))

    def record(self, r: int, problem: BaseException | None) -> None:
        if isinstance(problem, KeyboardInterrupt | RCrash):
            raise problem
        warned = [each.message for each in self.caught]
        self.caught.clear()
        if fault := problem or unconverged(warned):
            self.rows.failures[r] = describe(fault)
            self.rows.traceback = self.rows.traceback or plugin_traceback(fault)
        else:
            self.rows.warnings[r] = describe(warned[0])


class BatchedLoop(Loop):
    _alone_until = 0

    def advance(self, begin: int) -> int:
        request, r, until = self.request, begin, perf_counter() + _REPLY_SECONDS
        while r < request.end and (r == begin or perf_counter() < until):
            stop = r + 1 if r < self._alone_until else min(r + request.batch, request.end)
            rows, options = slice(r, stop), self.options
            if "latent" in self.plugin.arguments:
                options = options | {"latent": self.series.latent(rows, request.size)}
            output, problem = {}, None
            pulse.beat(r, stop - r)
            try:
                x = self.x[rows].copy()
                output = apply_to_rows(self.plugin, x, options, self.names, self.column)
            except BaseException as error:
                problem = error
            if (problem or self.caught) and stop > r + 1:  # find out which rows it concerns
                self._alone_until = stop
                self.caught.clear()
                continue
            if problem or self.caught:
                self.record(r, problem)
            self.put(rows, output)
            r = stop
        return r


def _flat(result: Any, width: int, count: int) -> Any:
    """The items of `count` channels in order. Raises TypeError for any but the usual forms."""
    if count > 1:
        if type(result) is not tuple or len(result) != count:
            raise TypeError
        return [number for part in result for number in _flat(part, width, 1)]
    if type(result) is np.ndarray and result.shape == (width,) and result.dtype.char == "d":
        return result.tolist()
    if type(result) in (tuple, list) and len(result) == width:
        return result
    if width == 1:
        return (result,)
    raise TypeError


_CHUNK_SECONDS = 0.3  # more than a step takes, since each chunk costs R some milliseconds
_paces: dict[tuple[str, int], int] = {}  # rows in a chunk, by method and sample size


class ChunkedLoop(Loop):
    def advance(self, begin: int) -> int:
        key, began = (self.request.variant.key, self.request.size), perf_counter()
        pace = _paces.get(key, 1)
        end = self.chunk(begin, min(begin + pace, self.request.end))
        affordable = (end - begin) * _CHUNK_SECONDS / max(perf_counter() - began, 1e-6)
        _paces[key] = max(min(int(affordable), 8 * pace, 2**20), 1)
        return end

    def chunk(self, begin: int, end: int) -> int:
        """Fit the rows from `begin`, about up to `end`, and return the row reached."""
        raise NotImplementedError

    def put_table(self, begin: int, table: Array) -> None:
        """Each row has its channels side by side, and last how many: none if its fit failed."""
        for count in {1, len(self.plugin.channels)}:
            chosen, columns = table[:, -1] == count, slice(count * self.width)
            if len(table) and chosen.all():
                self.put_channels(slice(begin, begin + len(table)), table[:, columns])
            elif chosen.any():
                self.put_channels(begin + np.flatnonzero(chosen), table[chosen, columns])
