"""Running tasks on this machine's cores.

Each core has a thread, which hands its task to a worker process or runs it itself. Threads that run
tasks wait for each other whenever they leave a kernel, since they share Python's global lock. A
process does not, but takes most of a second to start. So a run starts on threads, and takes on
processes as soon as it proves long enough. The run's own process goes on serving one core.
"""

import logging
import threading
from collections.abc import Collection
from concurrent import futures
from dataclasses import replace
from functools import partial
from typing import Any

from tsmc.engine.sandbox.client import Cancelled, borrow_sandbox, close_sandboxes
from tsmc.engine.sandbox.messages import Call
from tsmc.engine.sandbox.process_watchdog import WorkerLost
from tsmc.engine.scheduling.backends import WAIT_SECONDS
from tsmc.engine.scheduling.cores import available_cores
from tsmc.engine.worker.run_task import run_task
from tsmc.engine.worker.task import Outcome, Task
from tsmc.study.design import FitKey

#: A run gets one process, counting its own, for each so many seconds of work on one core.
_SECONDS_PER_PROCESS = 1.0
_SECONDS_PER_DRAW = 2e-9  # about the least that a study takes, until its own pace is known
#: Users' code is in a worker process anyway. The rest of its task, such as making the series, moves
#: to a second one only if the threads would together keep more than this many cores busy.
_MOST_CORES_FOR_THREADS = 1.5
_GRACE_SECONDS = 2.0  # for a process to hand in its work, when the run is interrupted


class ThisMachine:
    def __init__(self, workers: int | None) -> None:
        self.capacity = workers or available_cores()
        self.cancel = threading.Event()
        self._pool = futures.ThreadPoolExecutor(self.capacity, "tsmc")
        self._lock = threading.Lock()
        self._busy, self._work = 0.0, 0  # of all the tasks so far
        self._demanding: set[tuple[FitKey, ...]] = set()  # users' fits that burden their threads
        self._here = self._apart = 0  # the tasks that are running, by their place
        self._processes = 0  # how many worker processes the run repays
        self._most_processes = self.capacity - 1

    def submit(self, task: Task) -> Any:
        return self._pool.submit(self._run, task)

    def wait(self, running: Collection[Any]) -> Collection[Any]:
        return futures.wait(running, WAIT_SECONDS, futures.FIRST_COMPLETED).done

    def stop(self, running: Collection[Any]) -> Collection[Any]:
        self.cancel.set()
        self._pool.shutdown()
        close_sandboxes(self.cancel)
        return [future for future in running if future.exception() is None]

    def _run(self, task: Task) -> Outcome:
        with self._lock:
            apart = self._moves(task)
            self._apart, self._here = self._apart + apart, self._here + (not apart)
        try:
            if apart:
                outcome = self._run_apart(replace(task, alone=True))
            else:
                alone = self._processes == self.capacity - 1
                outcome = run_task(replace(task, alone=alone), self.cancel)
        finally:
            with self._lock:
                self._apart, self._here = self._apart - apart, self._here - (not apart)
        self._learn(task, outcome)
        return outcome

    def _moves(self, task: Task) -> bool:
        """Say whether a task is to run in a worker process."""
        if task.runs_users_code and task.fits not in self._demanding:
            return False
        guess = _SECONDS_PER_DRAW * task.draws / len(task.fits)
        pace = self._busy / self._work if self._work else guess
        seconds = self._busy + pace * (task.work + task.queued)
        repaid = max(self._processes, int(seconds / _SECONDS_PER_PROCESS) - 1)
        self._processes = min(repaid, self._most_processes)
        return self._here > 0 and self._apart < self._processes

    def _learn(self, task: Task, outcome: Outcome) -> None:
        with self._lock:
            self._busy, self._work = self._busy + outcome.busy, self._work + outcome.work
            if outcome.busy * self.capacity > _MOST_CORES_FOR_THREADS * outcome.seconds:
                self._demanding.add(task.fits)

    def _run_apart(self, task: Task) -> Outcome:
        """Run a task in a worker process, or here if that fails twice."""
        request = Call(partial(run_task, task), _GRACE_SECONDS)
        for _ in range(2):
            try:
                with borrow_sandbox(self.cancel) as sandbox:
                    outcome: Outcome = sandbox.call(request)
                    return outcome
            except Cancelled:
                return Outcome()
            except (WorkerLost, OSError) as error:
                cause = str(error)
        with self._lock:
            if self._most_processes:
                message = "%s. The run goes on without such processes, and may be slower."
                logging.getLogger("tsmc").warning(message, cause)
            self._most_processes = 0
        return run_task(task, self.cancel)
