"""A worker process that can be killed and replaced in the middle of a block.

Process pools (loky, concurrent.futures) give up a whole task, or the whole pool, when a worker
hangs or dies, and cannot be started from Dask's daemonic workers. Here a crash or a time-out must
cost one fit, on every back end, so each thread drives a plain subprocess of its own.
"""

import contextlib
import math
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from tsmc.engine.sandbox.messages import Apply, Call, FitResults, News, Rehearse, Resample, Simulate
from tsmc.engine.sandbox.process_watchdog import ChildProcess, WorkerLost
from tsmc.engine.sandbox.shared_memory import SharedMemory
from tsmc.engine.simulation.model_output import Drawn
from tsmc.errors import TsmcError
from tsmc.kernel import Array
from tsmc.measures.half_samples import Evaluation
from tsmc.plugins.methods import ESTIMATE
from tsmc.store.failure_notes import TIMED_OUT

_idle: list["Sandbox"] = []
_lock = threading.Lock()


class Cancelled(Exception):
    """The run was interrupted."""


class Sandbox:
    """Runs users' code, or whole tasks, for one run. Its process ends when `cancel` is set."""

    def __init__(self, cancel: threading.Event) -> None:
        self.cancel = cancel
        self._child: ChildProcess | None = None
        self._memory: SharedMemory | None = None
        self._series: Drawn | Simulate | None = None  # what the process holds
        self._watched: set[str] = set()  # methods that have crashed in a call for many rows

    @property
    def _shared(self) -> SharedMemory:
        self._memory = self._memory or SharedMemory.create()
        return self._memory

    def room(self, shape: tuple[int, ...]) -> Array:
        """Return an array for series that `apply` need not copy. The next use overwrites it."""
        room = self._shared.room(shape)
        return np.empty(shape) if room is None else room

    def simulate(self, request: Simulate | Rehearse, timeout: float | None = None) -> Any:
        """Return the series, or the result of the trial, that a request asks a user's model for.

        A fault in a model ends the run, because leaving out the replicates that it fails on would
        change the law of the series.
        """
        limit = timeout
        for _ in range(2):
            try:
                (answer,) = self._ask(request, limit)
            except WorkerLost as lost:
                death = lost
            else:
                if isinstance(answer, Drawn):
                    return replace(answer, x=self._shared.get(answer.x).copy())
                return answer
            if death.timed_out and timeout:
                if death.span == 1:
                    break
                limit = timeout * death.span  # a batch gets that only if no series of it hangs
                if isinstance(request, Simulate) and request.stop > request.start + 1:
                    for r in range(request.start, request.stop):
                        self.simulate(replace(request, start=r, stop=r + 1), timeout)
        label = request.simulator.scenario.label
        if death.timed_out:
            advice = "Mend it, or raise `timeout`, which is for one series."
            raise TsmcError(f"{label}: the model {TIMED_OUT} after {timeout:g} s. {advice}")
        raise TsmcError(f"{label}: {death}")

    def apply(
        self, request: Apply, series: Drawn | Simulate, timeout: float | None
    ) -> Iterator[FitResults]:
        """Yield a method's results in the order of the rows, up to `request.end` or its time limit.

        For a compiled method, `series` may be a request to simulate them. A crash is blamed on a
        fit only once it has happened there twice, since a worker that is killed from outside must
        not change the results.
        """
        request = replace(request, watched=request.variant.key in self._watched)
        finish, at, idle_deaths = time.monotonic() + request.seconds, request.begin, 0
        suspects: set[int] = set()
        blamed: dict[int, str] = {}
        while at < request.end and (at == request.begin or blamed or time.monotonic() < finish):
            if at in blamed:
                nothing = np.full((1, request.width), np.nan)
                yield FitResults(at + 1, {ESTIMATE: nothing}, {at: blamed.pop(at)})
                at += 1
                continue
            # The rows before one that is blamed are finished in any case, to keep that finding.
            end = min(blamed, default=request.end)
            seconds = math.inf if blamed else finish - time.monotonic()
            part, worn = replace(request, begin=at, end=end, seconds=seconds), False
            try:
                for rows in self._ask(part, timeout, series):
                    at, worn, idle_deaths = rows.end, worn or rows.worn, 0
                    finish += rows.setup
                    yield rows
            except WorkerLost as lost:
                if lost.row is None or lost.row < at:
                    idle_deaths += 1
                    if idle_deaths > 2:
                        raise TsmcError(f"cannot run {request.variant.name}: {lost}") from None
                elif lost.span > 1:
                    self._watched.add(request.variant.key)
                    request, finish = (
                        replace(request, batch=1, watched=True),
                        _deadline_for_retry(request),
                    )
                elif lost.timed_out:
                    blamed[lost.row] = f"{TIMED_OUT} after {timeout:g} s"
                elif lost.row in suspects:
                    blamed[lost.row] = str(lost)
                else:
                    suspects.add(lost.row)
                    finish = _deadline_for_retry(request)
            if worn:
                self.restart()

    def attempt(self, request: Apply, series: Drawn, timeout: float) -> list[FitResults]:
        """Return a method's results, or raise TsmcError at its first crash or time-out."""
        try:
            return list(self._ask(request, timeout, series))
        except WorkerLost as lost:
            raise TsmcError(str(lost)) from None

    def resample(self, request: Resample, timeout: float | None) -> Evaluation:
        """Return what a user's measure gives. As for a fit, a crash counts only if it recurs."""
        for _ in range(2):
            try:
                evaluations: list[Evaluation] = [*self._ask(request, timeout)]
                return evaluations[0]
            except WorkerLost as lost:
                if lost.timed_out:
                    return Evaluation(np.zeros(0), f"it {TIMED_OUT} after {timeout:g} s")
                failure = str(lost)
        return Evaluation(np.zeros(0), failure)

    def call(self, request: Call) -> Any:
        """Return what a function of tsmc's own gives in the worker process. Raises WorkerLost."""
        ((result,),) = self._ask(request, None)
        return result

    def _ask(
        self, request: Any, timeout: float | None, series: Drawn | Simulate | None = None
    ) -> Iterator[Any]:
        if self.cancel.is_set():
            raise Cancelled
        if self._child and self._child.doomed:
            self.restart()
        child = self._child = self._child or ChildProcess(self._shared, self.cancel.is_set)
        child.timeout, child.grace = timeout, request.grace if isinstance(request, Call) else 0
        try:
            sent, self._series = None if series is self._series else series, series
            if isinstance(sent, Drawn):
                sent = replace(sent, x=self._shared.put(sent.x))
            child.send((request, sent))
            while (reply := child.receive()) is not None:
                if isinstance(reply, TsmcError):
                    raise reply
                if isinstance(reply, News):
                    reply.tell()
                else:
                    yield reply
        except BaseException as error:
            self.restart()  # it may be in the middle of an answer
            if isinstance(error, WorkerLost) and self.cancel.is_set():
                raise Cancelled from None
            raise

    def restart(self) -> None:
        """End the worker process, so that the next request starts a new one."""
        child, self._child, self._series = self._child, None, None
        if child:
            child.close()

    def close(self) -> None:
        self.restart()
        memory, self._memory = self._memory, None
        if memory:
            memory.close()


def _deadline_for_retry(request: Apply) -> float:
    """Allow time to try a suspected fit again now, since the next request would not know of it."""
    return time.monotonic() + max(request.seconds, 1.0)


@contextlib.contextmanager
def borrow_sandbox(cancel: threading.Event) -> Iterator[Sandbox]:
    """Lend a sandbox. Its process starts on first use, and is kept for the run's next task."""
    with _lock:
        if sandbox := next((each for each in reversed(_idle) if each.cancel is cancel), None):
            _idle.remove(sandbox)
    sandbox = sandbox or Sandbox(cancel)
    try:
        yield sandbox
    finally:
        with _lock:
            _idle.append(sandbox)
        if cancel.is_set():
            close_sandboxes(cancel)


def close_sandboxes(cancel: threading.Event | None = None) -> None:
    """Close the sandboxes that are not in use: those of one run, or all of them."""
    with _lock:
        chosen = [each for each in _idle if cancel in (None, each.cancel)]
        _idle[:] = [each for each in _idle if each not in chosen]
    for sandbox in chosen:
        sandbox.close()
