"""What a run keeps on a Dask worker, and how that is cleared away when the run ends.

Each run has worker processes of its own, so it sees no module or data that another loaded. They end
when the run says so or, if it cannot, when Dask cancels its tasks or none has come for a while.
"""

import threading
import time
from dataclasses import dataclass, field
from typing import Any

from tsmc.engine.sandbox.client import close_sandboxes
from tsmc.engine.worker.run_task import run_task
from tsmc.engine.worker.task import Outcome, Task
from tsmc.errors import TsmcError
from tsmc.version import __version__

_IDLE_SECONDS = 5.0


@dataclass
class _Stay:
    """The state of one run on one Dask worker."""

    cancel: threading.Event = field(default_factory=threading.Event)
    running: set[Any] = field(default_factory=set)  # Dask's keys
    last_used: float = 0.0


_stays: dict[str, _Stay] = {}
_lock = threading.RLock()


def run_errand(task: Task, run: str, version: str) -> Outcome:
    from distributed import get_worker

    if version != __version__:
        raise other_version("a Dask worker", __version__, version)
    worker = get_worker()
    key = worker.get_current_task()
    with _lock:
        if run not in _stays:
            _stays[run] = _Stay()
            watched = run, _stays[run], worker
            threading.Thread(target=_watch, args=watched, daemon=True).start()
        stay = _stays[run]
        stay.running.add(key)
    try:
        return run_task(task, stay.cancel)
    finally:
        with _lock:
            stay.running.discard(key)
            stay.last_used = time.monotonic()


def other_version(who: str, theirs: str, ours: str) -> TsmcError:
    return TsmcError(f"{who} has tsmc {theirs}, but this is tsmc {ours}")


def end_stay(run: str) -> None:
    with _lock:
        stay = _stays.pop(run, None)
    if stay:
        stay.cancel.set()
        close_sandboxes(stay.cancel)


def _watch(run: str, stay: _Stay, worker: Any) -> None:
    """End a run's stay once it is idle, its tasks are cancelled or the worker closes.

    Dask cannot stop a thread. It only marks the task as cancelled, as when its client has gone.
    """
    while not stay.cancel.wait(0.2):
        with _lock:
            states = [getattr(worker.state.tasks.get(key), "state", "") for key in stay.running]
            idle = not states and time.monotonic() > stay.last_used + _IDLE_SECONDS
            over = idle or "cancelled" in states or worker.status.name in ("closing", "closed")
            if over and _stays.get(run) is stay:
                end_stay(run)
