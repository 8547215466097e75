"""Run one task until it is done or its time is up, and turn what it made into blocks."""

import contextlib
import threading
import time

import numpy as np

from tsmc.engine.sandbox.client import Cancelled, Sandbox, borrow_sandbox
from tsmc.engine.worker.recorder import Recorder, by_position
from tsmc.engine.worker.step import Stepper
from tsmc.engine.worker.task import COMPILING, Outcome, Task
from tsmc.kernel import keep_arrays_on_the_heap, news
from tsmc.measures.merge_tree import LEAF
from tsmc.plugins.foreign.watched_files import ForeignFile
from tsmc.study.design import FitKey

_STEP_SECONDS = 0.2
#: Each request to an interpreter costs some milliseconds, so its steps are longer.
_FOREIGN_STEP_SECONDS = 1.0


@np.errstate(all="ignore")  # a value that is not finite is recorded as a failure instead
def run_task(task: Task, cancel: threading.Event | None = None) -> Outcome:
    keep_arrays_on_the_heap()
    began, outcome = time.monotonic(), Outcome()
    cancel = cancel or threading.Event()
    busy, compiling = time.thread_time(), news.this_thread.seconds
    unused = contextlib.nullcontext(Sandbox(cancel))  # which leaves the live processes to others
    with borrow_sandbox(cancel) if task.runs_users_code else unused as sandbox:
        stepper = Stepper(task, sandbox)
        recorder, grain = Recorder(task, stepper.layout), task.grain
        at, size = task.start, stepper.first
        seconds = _STEP_SECONDS
        if any(isinstance(each.code, ForeignFile) for each in task.references.values()):
            seconds = max(seconds, min(_FOREIGN_STEP_SECONDS, task.seconds / 2))
            size = max(size, min(int(task.speed * _STEP_SECONDS), stepper.most))
        behind: dict[FitKey, int] = {}
        while at < task.stop and not cancel.is_set():
            unit = LEAF if size >= LEAF else grain
            end = min((at + size) // unit * unit, task.stop)
            step_began = time.monotonic()
            try:
                step = stepper.run(at, end, deadline=began + 1.5 * task.seconds + 1)
            except Cancelled:
                break
            outcome.tracebacks = step.tracebacks | outcome.tracebacks
            if step.reached:
                behind = dict.fromkeys(task.fits, end) | step.reached
                outcome.blocks += recorder.ragged(step, behind)
                break
            recorder.add(step)
            now = time.monotonic()
            affordable = int((end - at) * seconds / max(now - step_began, 1e-6))
            at, size = end, max(min(affordable, 8 * size, stepper.most), grain)
            if now - began > task.seconds or recorder.full:
                break
    outcome.blocks += recorder.blocks()
    for start, fits in by_position(behind or dict.fromkeys(task.fits, at)).items():
        if start < task.stop:
            outcome.remaining.append((fits, start))
    compiling = news.this_thread.seconds - compiling
    outcome.spent = {**stepper.spent, COMPILING: compiling}
    outcome.busy = max(time.thread_time() - busy - compiling, 0.0)
    outcome.seconds = time.monotonic() - began
    return outcome
