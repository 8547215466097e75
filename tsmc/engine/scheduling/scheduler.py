"""Keep a back end busy with tasks, and store each outcome as it arrives."""

import contextlib
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from tsmc.engine.scheduling.backends import Backend
from tsmc.engine.worker.task import Outcome, Task
from tsmc.errors import TsmcError
from tsmc.measures.merge_tree import LEAF
from tsmc.store.compact import Compactor
from tsmc.store.folder import Folder

#: A task hands in its work after a tenth of the time so far, within these limits. A crash thus
#: loses little, and a run of days does not make a file every second.
_SHORTEST_TURN, _LONGEST_TURN = 1.0, 20.0
_WORTH_SPLITTING_SECONDS = 0.1


class Scheduler:
    def __init__(
        self, backend: Backend, folder: Folder, observe: Callable[[Task, Outcome], None]
    ) -> None:
        self.backend, self.store, self.observe = backend, Compactor(folder), observe
        self.began = time.monotonic()
        self.waiting: deque[Task] = deque()
        self.waiting_work = 0
        self.running: dict[Any, Task] = {}
        self.unstored: deque[tuple[Task, Outcome]] = deque()
        self.speeds: dict[tuple[Any, ...], float] = {}  # replicates a second, by the fits

    def run(self, tasks: Iterable[Task]) -> None:
        for task in tasks:
            self._queue(task)
        while self.waiting or self.running:
            self._fill()
            for future in self.backend.wait(self.running):
                outcome = outcome_of(future)
                self.unstored.append((self.running[future], outcome))
                self._requeue(self.running.pop(future), outcome)
            self._fill()  # first, so that no core waits for the disk
            while self.unstored:
                self._store(*self.unstored[0])
                self.observe(*self.unstored.popleft())
        self.store.finish()

    def close(self) -> None:
        """Stop the back end, keeping whatever the tasks in flight had finished."""
        last = [(self.running[each], each.result()) for each in self.backend.stop(self.running)]
        for task, outcome in (*self.unstored, *last):
            with contextlib.suppress(TsmcError):  # the disk may be why the run is ending
                self._store(task, outcome)

    def _store(self, task: Task, outcome: Outcome) -> None:
        for block in outcome.blocks:
            self.store.add(block, task.needs)

    def _queue(self, task: Task) -> None:
        """At the back, so that all scenarios advance together."""
        self.waiting.append(task)
        self.waiting_work += task.work

    def _requeue(self, task: Task, outcome: Outcome) -> None:
        reached = min((start for _, start in outcome.remaining), default=task.stop)
        self.speeds[task.fits] = (reached - task.start) / max(outcome.seconds, 1e-6)
        for fits, start in outcome.remaining:
            self._queue(replace(task, fits=fits, start=start))

    def _fill(self) -> None:
        capacity = self.backend.capacity
        while self.waiting and len(self.running) < capacity:
            task = self.waiting.popleft()
            # Guided self-scheduling: shares shrink with the work left, so workers finish together.
            share = self.waiting_work // (2 * capacity - 1) // len(task.fits)
            speed = self.speeds.get(task.fits, 0)
            least = int(speed * _WORTH_SPLITTING_SECONDS)
            length = max(share, least, 1)
            unit = LEAF if length >= 4 * LEAF else task.grain
            cut = -(-(task.start + length) // unit) * unit
            self.waiting_work -= task.work
            if cut < task.stop:
                self._queue(replace(task, start=cut))
            turn = min(max((time.monotonic() - self.began) / 10, _SHORTEST_TURN), _LONGEST_TURN)
            stop = min(cut, task.stop)
            task = replace(task, stop=stop, seconds=turn, alone=capacity == 1, speed=speed)
            task = replace(task, queued=self.waiting_work)
            self.running[self.backend.submit(task)] = task


def outcome_of(future: Any) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except Exception as error:
        if type(error).__module__.startswith(("distributed", "concurrent")):
            raise TsmcError(
                f"the cluster could not run a block: {error}\nFinished work is kept; run again."
            ) from None
        raise
    return outcome
