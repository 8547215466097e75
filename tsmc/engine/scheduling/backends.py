"""What the scheduler asks of a place where tasks run: `this_machine.py`, or `cluster.py`."""

from collections.abc import Collection
from typing import Any, Protocol

from tsmc.engine.worker.task import Task

#: A cluster's processes are asked for this name, which every release has had in this module.
from tsmc.version import __version__ as __version__

WAIT_SECONDS = 0.2  # at a time, so that Ctrl-C is noticed on every system


class Backend(Protocol):
    @property
    def capacity(self) -> int:
        """The number of tasks that can run at once."""

    def submit(self, task: Task) -> Any:
        """Start a task, and return a future for its outcome."""

    def wait(self, running: Collection[Any]) -> Collection[Any]:
        """Wait a short time for a future to finish, and return those that have."""

    def stop(self, running: Collection[Any]) -> Collection[Any]:
        """End the work, and return the futures that still handed something in."""
