"""The worker process, for users' plugins and for long work. `client.py` is its other half.

It reads pickled requests from standard input and writes pickled replies to standard output.
"""

import contextlib
import ctypes
import functools
import gc
import io
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from tsmc.engine.current_fit import pulse
from tsmc.engine.sandbox.measure_loop import evaluate
from tsmc.engine.sandbox.messages import (
    INTERRUPTED,
    Apply,
    Call,
    News,
    Rehearse,
    Resample,
    Simulate,
)
from tsmc.engine.sandbox.method_loops import BatchedLoop, ForeignLoop, MethodLoop
from tsmc.engine.sandbox.shared_memory import SharedMemory
from tsmc.engine.sandbox.windows import end_cleanly
from tsmc.engine.simulation.model_output import Drawn
from tsmc.errors import TsmcError
from tsmc.kernel import keep_arrays_on_the_heap, news
from tsmc.plugins.foreign.functions import ForeignSeriesFunction
from tsmc.plugins.foreign.session import SCRATCH_VARIABLE, InterpreterCrash
from tsmc.plugins.methods import Method
from tsmc.plugins.tracebacks import plugin_traceback


class _AskedToStop(threading.Event):
    """An event that the run sets, through the shared memory."""

    def __init__(self, shared: SharedMemory) -> None:
        super().__init__()
        self._shared = shared

    def is_set(self) -> bool:
        return self._shared.asked_to_stop


@functools.cache
def _start_collecting_garbage() -> None:
    """Turn the garbage collector on after the imports, and spare it all that they made."""
    gc.freeze()
    gc.enable()


def _loop_for(plugin: Method, series: Drawn | Simulate) -> Callable[..., MethodLoop]:
    if plugin.compiled:
        from tsmc.engine.sandbox.compiled_loops import (
            CompiledGroupLoop,
            CompiledLoop,
            SimulatingLoop,
        )

        if plugin.together:
            return CompiledGroupLoop
        return SimulatingLoop if isinstance(series, Simulate) else CompiledLoop
    if isinstance(plugin.function, ForeignSeriesFunction):
        plugin.function.session.start()  # here, so that it is neither timed nor taken for a fit
        return BatchedLoop if plugin.batched else ForeignLoop
    return BatchedLoop if plugin.batched else MethodLoop


@contextlib.contextmanager
def _silenced(plugin: Method) -> Iterator[None]:
    """Throw away what this process prints, and what the method's interpreter does."""
    function = plugin.function
    session = function.session if isinstance(function, ForeignSeriesFunction) else None

    def direct(descriptor: int, quiet: bool) -> None:
        sys.stderr.flush()
        os.dup2(descriptor, 1)
        os.dup2(descriptor, 2)
        if session:
            session.quiet = quiet

    with Path(os.devnull).open("wb") as nowhere, os.fdopen(os.dup(2), "wb") as terminal:
        direct(nowhere.fileno(), True)
        try:
            yield
        finally:
            direct(terminal.fileno(), False)


def _answers(
    request: Apply | Simulate | Rehearse | Resample, series: Drawn | Simulate, shared: SharedMemory
) -> Iterator[Any]:
    if not isinstance(request, Apply):
        _start_collecting_garbage()
    if isinstance(request, Rehearse):
        yield request.simulator.rehearse(request.sizes, request.ahead)
    elif isinstance(request, Resample):
        yield evaluate(request)
    elif isinstance(request, Simulate):
        drawn = request.series()
        yield replace(drawn, x=shared.put(drawn.x))
    else:
        began = perf_counter()
        plugin = request.reference.resolve(Method)
        if request.plain:
            from tsmc.plugins.python.compiled.checked_copies import uncompiled

            plugin = uncompiled(plugin)
        loop_class = _loop_for(plugin, series)
        _start_collecting_garbage()
        printing = _silenced(plugin) if request.quiet else contextlib.nullcontext()
        with printing, news.working_on(plugin.name), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            loop = loop_class(request, plugin, series, caught)
            setup = perf_counter() - began
            for rows in loop.replies():
                rows.setup, setup = setup, 0.0
                yield rows


def main() -> None:
    # The plugins get the terminal's error stream and no input, so they cannot disturb the pipes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    if isinstance(sys.stderr, io.TextIOWrapper) and not sys.stderr.isatty():
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")  # as the command's is
    end_cleanly()
    handle, size = sys.argv[1:]
    del sys.argv[1:]
    shared = SharedMemory(handle, int(size))
    pulse.attach(shared.memory)
    keep_arrays_on_the_heap()
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                waiting.put(pickle.load(requests))
        finally:  # the run has ended, perhaps by kill -9; do not outlive it
            shutil.rmtree(os.environ[SCRATCH_VARIABLE], ignore_errors=True)
            if sys.platform != "win32":
                os.killpg(os.getpid(), signal.SIGKILL)  # with whatever a plugin has started
            os._exit(0)

    def send(message: Any) -> None:
        with sending:
            pickle.dump(message, replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()

    def reply(message: Any) -> None:
        pulse.rest()
        send(message)

    def relay(tell: Callable[[], None]) -> None:
        if os.getpid() == own_number:  # and not a copy that a plugin has forked
            send(News(tell))

    sending, own_number, cancel = threading.Lock(), os.getpid(), _AskedToStop(shared)
    news.relay = relay
    threading.Thread(target=listen, daemon=True).start()
    series: Drawn | Simulate = Drawn(np.empty((0, 0)))
    while True:
        request, sent = waiting.get()
        if sent is not None:
            series = replace(sent, x=shared.get(sent.x)) if isinstance(sent, Drawn) else sent
        try:
            if isinstance(request, Call):
                _start_collecting_garbage()
                reply((request.function(cancel),))  # None alone would mean the end of the answers
            else:
                for answer in _answers(request, series, shared):
                    reply(answer)
        except KeyboardInterrupt:  # a plugin has let Ctrl-C in again
            os._exit(INTERRUPTED)
        except InterpreterCrash as crash:  # end in the same way, so it is judged like any crash
            if crash.status < 0:
                os.kill(os.getpid(), -crash.status)
            os._exit(ctypes.c_int(crash.status).value)  # those of Windows have no sign
        except TsmcError as error:
            reply(error)
        except (Exception, SystemExit) as error:
            of_model = isinstance(request, Simulate | Rehearse)
            what = request.simulator.scenario.label if of_model else "a plugin"
            what = "a task" if isinstance(request, Call) else what
            reply(TsmcError(f"{what} failed in a worker process:\n{plugin_traceback(error)}"))
        reply(None)
