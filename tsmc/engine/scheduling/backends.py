"""Where tasks run: on this machine's threads, or on a Dask cluster."""

import contextlib
import logging
import pickle
import pkgutil
import threading
import time
import uuid
from collections.abc import Collection
from concurrent import futures
from functools import partial
from typing import Any, Protocol

from tsmc.engine.scheduling.cores import available_cores
from tsmc.engine.task import Task
from tsmc.engine.worker.remote import end_stay, other_version, run_errand
from tsmc.engine.worker.sandbox import close_sandboxes
from tsmc.engine.worker.turn import run_task
from tsmc.errors import InputError, TsmcError
from tsmc.version import __version__

_WAIT_SECONDS = 0.2  # at a time, so that Ctrl-C is noticed on every system
#: Asked for through the standard library, so that the question itself needs no tsmc.
_VERSION = "tsmc.engine.scheduling.backends:__version__"


class Backend(Protocol):
    @property
    def capacity(self) -> int:
        """How many tasks can run at once."""

    def submit(self, task: Task) -> Any:
        """A future for the task's outcome."""

    def wait(self, running: Collection[Any]) -> Collection[Any]:
        """Those that have finished, after a short wait for one."""

    def stop(self, running: Collection[Any]) -> Collection[Any]:
        """End the work, and return those that still handed something in."""


class Threads:
    """The kernels release the GIL, and each thread has a worker process for users' plugins."""

    def __init__(self, workers: int | None) -> None:
        self.capacity = workers or available_cores()
        self._pool = futures.ThreadPoolExecutor(self.capacity, "tsmc")
        self._cancel = threading.Event()

    def submit(self, task: Task) -> Any:
        return self._pool.submit(run_task, task, self._cancel)

    def wait(self, running: Collection[Any]) -> Collection[Any]:
        return futures.wait(running, _WAIT_SECONDS, futures.FIRST_COMPLETED).done

    def stop(self, running: Collection[Any]) -> Collection[Any]:
        self._cancel.set()
        self._pool.shutdown()
        close_sandboxes(self._cancel)
        return [future for future in running if future.exception() is None]


class Dask:
    """Tasks carry their plugins' source and return their blocks, so no disk is shared."""

    def __init__(self, address: str, workers: int | None) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask: install tsmc with its extra `cluster`, "
                "as in pip install '.[cluster]'"
            ) from None
        self._distributed, self._limit = distributed, workers
        self._threads, self._counted = 0, -float("inf")
        self._run, self._checked = uuid.uuid4().hex, set[str]()
        try:
            self._client = distributed.Client(address, set_as_default=False, timeout=10)
        except ValueError as error:
            raise InputError(f"--scheduler {address}: {error}") from None
        except OSError:
            raise TsmcError(f"no Dask scheduler answers at {address}") from None
        try:
            self._check_scheduler(address)
            self._count()
        except BaseException:
            self.stop(())
            raise

    @property
    def capacity(self) -> int:
        """Counted anew as workers come and go."""
        if time.monotonic() > self._counted + 1:
            self._count()
        return max(1, min(self._threads, self._limit or self._threads))

    def submit(self, task: Task) -> Any:
        """A worker that cannot unpickle a task drops out without a word. So the task travels as
        bytes, with a function that needs no tsmc, and the lack of it is an ordinary error."""

        def errand(sealed: bytes) -> Any:
            return pickle.loads(sealed)()

        sealed = pickle.dumps(partial(run_errand, task, self._run, __version__))
        return self._client.submit(errand, sealed, pure=False)

    def wait(self, running: Collection[Any]) -> Collection[Any]:
        try:
            with self._client.as_current():
                self._distributed.wait(list(running), _WAIT_SECONDS, "FIRST_COMPLETED")
        except TimeoutError:
            return []
        except futures.CancelledError as error:
            raise _lost(error) from None
        if any(future.status == "error" for future in running):
            self._count()  # the cause may be a worker that has just joined
        return [future for future in running if future.done()]

    def stop(self, running: Collection[Any]) -> Collection[Any]:
        log = logging.getLogger("distributed.client")
        before, log.disabled = log.disabled, True  # it logs a traceback if it was reconnecting
        try:
            if self._checked and self._client.status == "running":
                farewell = threading.Thread(target=self._end_stays, daemon=True)
                farewell.start()
                farewell.join(3)  # a worker that does not answer sees its tasks cancelled instead
            self._client.close()
        finally:
            log.disabled = before
        return []

    def _end_stays(self) -> None:
        with contextlib.suppress(Exception):
            self._client.run(end_stay, self._run, on_error="ignore")

    def _check_scheduler(self, address: str) -> None:
        try:
            answer = self._client.run_on_scheduler(pkgutil.resolve_name, _VERSION)
        except Exception as error:
            answer = error
        if not _has_tsmc(f"the Dask scheduler at {address}", answer):
            raise _lost(answer)

    def _count(self) -> None:
        """Count the threads, and make sure that each worker that has joined can do the work."""
        first, answers = self._counted < 0, {}
        try:
            threads = self._client.nthreads()
            if joined := list(threads.keys() - self._checked):
                ask = pkgutil.resolve_name, _VERSION
                answers = self._client.run(*ask, workers=joined, on_error="return")
        except Exception as error:  # Dask has many ways to say that the connection is gone
            raise _lost(error) from None
        self._checked |= {a for a in answers if _has_tsmc(f"the Dask worker at {a}", answers[a])}
        before, self._threads = self._threads, sum(threads.values())
        self._counted = time.monotonic()
        if not self._threads and (before or first):
            logging.getLogger("tsmc").info("The scheduler has no workers; waiting for one.")


def _has_tsmc(who: str, answer: Any) -> bool:
    """False if it could not be asked. Raises TsmcError if it answers no."""
    if isinstance(answer, Exception) and not isinstance(answer, OSError):
        raise TsmcError(
            f"{who} cannot import tsmc ({answer}). Install tsmc {__version__} with its extra "
            "`cluster` there, and start it again."
        )
    if isinstance(answer, str) and answer != __version__:
        raise other_version(who, answer, __version__)
    return isinstance(answer, str)


def _lost(error: BaseException) -> TsmcError:
    return TsmcError(
        f"lost the Dask scheduler ({type(error).__name__}). Finished work is kept; run again."
    )
