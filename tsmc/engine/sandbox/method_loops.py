"""Loops that apply a user's method to the rows of a request, and tie each fault to its row.

There is one for plain Python, one for batched functions and one for other languages. Those that
need numba are in `compiled_loops.py`.
"""

import struct
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import chain, groupby
from operator import itemgetter
from time import perf_counter
from typing import Any

import numpy as np

from tsmc.engine.current_fit import ROW, beats, pulse
from tsmc.engine.sandbox.messages import Apply, FitResults
from tsmc.engine.simulation.generators import Generators
from tsmc.engine.simulation.model_output import Drawn
from tsmc.kernel import Array
from tsmc.models.innovations.streams import States
from tsmc.plugins.foreign.functions import ForeignSeriesFunction
from tsmc.plugins.foreign.session import InterpreterCrash
from tsmc.plugins.methods import ESTIMATE, P_VALUE, Method
from tsmc.plugins.outputs import Output, apply_to_rows, apply_to_series, from_table, unpack
from tsmc.plugins.python.global_generators import is_new, seed_globals, watched
from tsmc.plugins.tracebacks import describe, plugin_traceback, unconverged
from tsmc.study.design import Variant

_REPLY_SECONDS = 0.05  # the most finished work that a crash can lose
_COPIED_VALUES = 2**13


class MethodLoop:
    """The loop for a plain Python function, and the base of the others.

    `caught` is the list in which warnings arrive.
    """

    def __init__(self, request: Apply, plugin: Method, series: Drawn, caught: list[Any]) -> None:
        self.request, self.plugin, self.series, self.caught = request, plugin, series, caught
        variant = request.variant
        self.options: dict[str, Any] = variant.arguments
        self.x = variant.sees(series.x, request.size)
        self.returned = tuple(plugin.returned(variant.parameters))
        self.width = len(self.returned)
        shape = len(self.x), request.width
        self.output = {channel: np.full(shape, np.nan) for channel in variant.channels}
        self.rows = FitResults(0, {})
        self.function = plugin.function
        self.generators = Generators(request.streams.states) if "rng" in plugin.arguments else None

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
        """Fit rows from `begin` for a while, and return the row reached."""
        end = begin + 1 if is_new(self.plugin) else self.request.end
        loop = self._fit_groups if self.plugin.together else self._fit_rows

        def work(seeded: bool) -> int:
            if seeded:  # these rows may have been fitted once already, without their seeds
                for reasons in (self.rows.failures, self.rows.warnings):
                    for r in [r for r in reasons if r >= begin]:
                        del reasons[r]
                for values in self.output.values():
                    values[begin:] = np.nan
            return loop(begin, end, self.request.streams.states if seeded else None)

        return watched(self.plugin, self.request.streams.of(begin), work, lambda r: r - begin)

    def _fit_groups(self, begin: int, end: int, seeds: States | None) -> int:
        """Fit rows with a function that gives several methods together."""
        plugin, until = self.plugin.calling(self.function), perf_counter() + _REPLY_SECONDS
        for r in range(begin, end):
            pulse.beat(r)
            if seeds is not None:
                seed_globals(seeds[r])
            try:
                arguments = self.options | self.row_arguments(r)
                output = apply_to_series(plugin, self.x[r], arguments, *self.request.wanted)
                self.put(slice(r, r + 1), output)
            except BaseException as error:
                self.record(r, error)
            if self.caught:
                self.record(r, None)
            if perf_counter() > until:
                break
        return r + 1

    def _fit_rows(self, begin: int, end: int, seeds: States | None) -> int:
        """Fit rows with a function that gives one method.

        A fit may take as little as a microsecond, so results of the usual forms are only packed
        into bytes here, and are checked together afterwards.
        """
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
        for r, x in enumerate(chain.from_iterable(self._copies(begin, end)), begin):
            words[ROW] = r
            if seeds is not None:
                seed_globals(seeds[r])
            try:
                if latent:
                    result = call(x, **self.row_arguments(r))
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
            self.put_channels(np.fromiter(packed, int, len(packed)), table, self.request.variant)
        return r + 1

    def _copies(self, begin: int, end: int) -> Iterator[Array]:
        """Yield private copies of the series, some at a time.

        All rows are aligned alike in memory, since that can decide how BLAS rounds.
        """
        shape, size = self.x.shape[1:], self.x[0].size
        rows = max(_COPIED_VALUES // size, 1)
        for r in range(begin, end, rows):
            x = self.x[r : min(r + rows, end)]
            copies = np.empty((len(x), size + size % 2))[:, :size].reshape(-1, *shape)
            copies[:] = x
            yield copies

    def _unpack(self, r: int, result: Any) -> None:
        self.put(slice(r, r + 1), unpack(self.plugin, result, self.request.wanted[0], None))

    def row_arguments(self, r: int) -> dict[str, Any]:
        """Return the arguments that belong to one replicate."""
        row_arguments: dict[str, Any] = {"rng": self.generators[r]} if self.generators else {}
        if "latent" in self.plugin.arguments:
            row_arguments["latent"] = self.series.latent(r, self.request.size)
        return row_arguments

    def put(self, rows: Any, output: Output, columns: slice = slice(None)) -> None:
        for channel, values in output.items():
            self.output[channel][rows, columns] = values

    def put_channels(self, rows: Any, table: Array, variant: Variant) -> None:
        """Store one method's results from a table whose rows have the channels side by side."""
        result = from_table(self.plugin, table, len(self.plugin.returned(variant.parameters)))
        output = unpack(self.plugin, result, variant.wanted, len(table))
        self.put(rows, output, self.request.columns_of(variant))

    def record(self, r: int, problem: BaseException | None) -> None:
        """Record a row's error or, if it has none, the warnings that have been caught."""
        if isinstance(problem, KeyboardInterrupt | InterpreterCrash):
            raise problem
        warned = [each.message for each in self.caught]
        self.caught.clear()
        if fault := problem or unconverged(warned):
            self.rows.failures[r] = describe(fault)
            self.rows.traceback = self.rows.traceback or plugin_traceback(fault)
        else:
            self.rows.warnings[r] = describe(warned[0])


class BatchedLoop(MethodLoop):
    """The loop for a batched function. A batch with a fault is tried again row by row."""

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
                output = apply_to_rows(self.plugin, x, options, *request.wanted)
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
    """Return the items of `count` channels in order, or raise TypeError for an unusual form."""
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


_paces: dict[tuple[str, int], int] = {}  # rows in a chunk, by method and sample size


class ChunkedLoop(MethodLoop):
    """A loop that hands many rows at a time to code that does its own looping."""

    #: A chunk is longer than a step of the run, so that one chunk does for most steps.
    chunk_seconds = 0.3

    def advance(self, begin: int) -> int:
        key, began = (self.request.variant.key, self.request.size), perf_counter()
        pace = _paces.get(key, 1)
        end = self.chunk(begin, min(begin + pace, self.request.end))
        affordable = (end - begin) * self.chunk_seconds / max(perf_counter() - began, 1e-6)
        _paces[key] = max(min(int(affordable), 8 * pace, 2**20), 1)
        return end

    def chunk(self, begin: int, end: int) -> int:
        """Fit the rows from `begin`, about up to `end`, and return the row reached."""
        raise NotImplementedError

    def put_table(self, begin: int, table: Array, variant: Variant) -> None:
        """Store one method's results from row `begin` on.

        Each row of the table has its channels side by side and then their number, which is 0 if the
        fit failed.
        """
        width = len(self.plugin.returned(variant.parameters))
        for count in {1, len(self.plugin.channels)}:
            chosen, columns = table[:, -1] == count, slice(count * width)
            if len(table) and chosen.all():
                self.put_channels(slice(begin, begin + len(table)), table[:, columns], variant)
            elif chosen.any():
                self.put_channels(begin + np.flatnonzero(chosen), table[chosen, columns], variant)


class ForeignLoop(ChunkedLoop):
    """The loop for a function in another language, whose interpreter fits a chunk at a time."""

    function: ForeignSeriesFunction
    chunk_seconds = 1.5

    def chunk(self, begin: int, end: int) -> int:
        request, language, by_row = self.request, self.function.language.name, {}
        if "latent" in self.plugin.arguments:
            by_row["latent"] = [self.series.latent(r, request.size) for r in range(begin, end)]
        if not request.watched:
            pulse.beat(begin, end - begin)
        variants = {each.wanted: each for each in request.variants}
        tables, conditions = self.function.call_on_rows(
            self.x[begin:end],
            self.options,
            by_row,
            request.streams.states[begin:end],
            beats(begin) if request.watched else None,
            list(variants),
        )
        pulse.rest()
        for variant, part in zip(variants.values(), tables, strict=True):
            self.put_table(begin, part.T, variant)
        for row, group in groupby(conditions, itemgetter(0)):
            problem = None
            for _, condition in group:
                if isinstance(condition, Warning):
                    warning = warnings.WarningMessage(condition, type(condition), language, 0)
                    self.caught.append(warning)
                else:
                    problem = condition
            self.record(begin + row, problem)
        return end
