"""Running tasks on a Dask cluster."""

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
from typing import Any

from tsmc.engine.scheduling.backends import WAIT_SECONDS
from tsmc.engine.scheduling.dask_worker import end_stay, other_version, run_errand
from tsmc.engine.worker.task import Task
from tsmc.errors import InputError, TsmcError
from tsmc.version import __version__

_FAREWELL_SECONDS = 3  # a worker that takes longer to answer sees its tasks cancelled instead
#: Asked for through the standard library, so that the question itself needs no tsmc.
_VERSION = "tsmc.engine.scheduling.backends:__version__"
#: A long wait for workers is mentioned each time it has doubled, within these numbers of seconds.
_SOONEST_REMINDER, _LATEST_REMINDER = 60, 3600


class Dask:
    """Runs tasks on a Dask cluster.

    Tasks carry their plugins' source and return their blocks, so no disk need be shared.
    """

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
        self._stopped = threading.Event()
        self._watcher = threading.Thread(target=self._watch_workers, args=(address,), daemon=True)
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
        """The number of the cluster's threads to use, counted anew as workers come and go."""
        if time.monotonic() > self._counted + 1:
            self._count()
        return max(1, min(self._threads, self._limit or self._threads))

    def submit(self, task: Task) -> Any:
        """Send a task to the cluster, and return its future.

        A worker that cannot unpickle a task drops out without a word. So the task travels as bytes,
        with a function that needs no tsmc, and a lack of tsmc is an ordinary error.
        """

        def errand(sealed: bytes) -> Any:
            return pickle.loads(sealed)()

        if self._watcher.ident is None:  # a run with nothing to compute waits for no worker
            self._watcher.start()
        sealed = pickle.dumps(partial(run_errand, task, self._run, __version__))
        return self._client.submit(errand, sealed, pure=False)

    def wait(self, running: Collection[Any]) -> Collection[Any]:
        try:
            with self._client.as_current():
                self._distributed.wait(list(running), WAIT_SECONDS, "FIRST_COMPLETED")
        except TimeoutError:
            return []
        except futures.CancelledError as error:
            raise _lost(error) from None
        if any(future.status == "error" for future in running):
            self._count()  # the cause may be a worker that has just joined
        return [future for future in running if future.done()]

    def stop(self, running: Collection[Any]) -> Collection[Any]:
        self._stopped.set()
        log = logging.getLogger("distributed.client")
        before, log.disabled = log.disabled, True  # it logs a traceback if it was reconnecting
        try:
            if self._checked and self._client.status == "running":
                farewell = threading.Thread(target=self._end_stays, daemon=True)
                farewell.start()
                farewell.join(_FAREWELL_SECONDS)
            self._client.close()
        finally:
            log.disabled = before
        return []

    def _watch_workers(self, address: str) -> None:
        """Report on the workers every second, until the run stops.

        This has its own thread, because Dask blocks the run's thread when that asks for a result
        whose worker has just been lost.
        """
        news = WorkerNews(address, self._checked.copy())
        while not self._stopped.is_set():
            with contextlib.suppress(Exception):  # the run itself reports a lost scheduler
                workers = set(self._client.nthreads())
                if not self._stopped.is_set():
                    news.report(workers, time.monotonic())
            self._stopped.wait(1)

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
        answers = {}
        try:
            threads = self._client.nthreads()
            if joined := list(threads.keys() - self._checked):
                ask = pkgutil.resolve_name, _VERSION
                answers = self._client.run(*ask, workers=joined, on_error="return")
        except Exception as error:  # Dask has many ways to say that the connection is gone
            raise _lost(error) from None
        self._checked |= {a for a in answers if _has_tsmc(f"the Dask worker at {a}", answers[a])}
        self._threads, self._counted = sum(threads.values()), time.monotonic()


class WorkerNews:
    """Tells the user when workers are lost, while the run waits for one, and when it goes on.

    Every message is a warning, because a script shows nothing of a lower level.
    """

    def __init__(self, address: str, workers: set[str]) -> None:
        self._address, self._workers = address, workers
        self._waiting_since: float | None = None
        self._next_reminder = 0.0

    def report(self, workers: set[str], now: float) -> None:
        """Say what has changed, given the addresses of the workers at `now`, in seconds."""
        warn = logging.getLogger("tsmc").warning
        lost, self._workers = len(self._workers - workers), workers
        if lost:
            warn(
                "%s lost, and %s left. Unfinished fits will be run again. If a job has ended, "
                "its log may say why, such as a limit on time or memory.",
                "1 Dask worker was" if lost == 1 else f"{lost} Dask workers were",
                {0: "none is", 1: "1 is"}.get(len(workers), f"{len(workers)} are"),
            )
        if workers:
            if self._waiting_since is not None:
                warn("A Dask worker has joined, so the run goes on.")
            self._waiting_since = None
        elif self._waiting_since is None:
            self._waiting_since, self._next_reminder = now, now + _SOONEST_REMINDER
            warn(
                "The run is waiting for a worker to join the Dask scheduler at %s. If no job is "
                "in the queue, start a job or a worker. You can also stop the run and start it "
                "again later, because finished work is kept.",
                self._address,
            )
        elif now >= self._next_reminder:
            waited = now - self._waiting_since
            self._next_reminder = now + min(waited, _LATEST_REMINDER)
            warn("The run is still waiting for a Dask worker, after %.0f min.", waited / 60)


def _has_tsmc(who: str, answer: Any) -> bool:
    """Return True if a process has this tsmc, and False if it could not be asked.

    If it has another version or none, this raises TsmcError.
    """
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
