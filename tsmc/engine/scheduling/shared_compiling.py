"""Having the other cores compile the kernels that a run will need, while it waits for its first."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator

from tsmc.engine.sandbox.client import Cancelled, Sandbox
from tsmc.engine.sandbox.messages import Call
from tsmc.engine.sandbox.process_watchdog import WorkerLost
from tsmc.engine.worker.compile_ahead import compilations
from tsmc.engine.worker.task import Task
from tsmc.errors import TsmcError
from tsmc.kernel import news


@contextlib.contextmanager
def sharing_compilation(helpers: int, tasks: Callable[[], Iterable[Task]]) -> Iterator[None]:
    """Start up to so many worker processes, if the `with` block finds any kernel missing."""
    first, ended = threading.Lock(), threading.Event()
    threads: list[threading.Thread] = []

    def start(subject: str) -> None:
        if helpers and first.acquire(blocking=False):
            waiting = deque(compilations(tasks()))
            for _ in range(min(helpers, len(waiting))):
                thread = threading.Thread(target=_compile, args=(waiting, ended), daemon=True)
                thread.start()
                threads.append(thread)

    try:
        with news.listening(start):
            yield
    finally:
        ended.set()
        for thread in threads:
            thread.join()


def _compile(waiting: deque[Call], ended: threading.Event) -> None:
    """Make calls until none is left. The run itself compiles whatever they fail to."""
    ends = IndexError, Cancelled, WorkerLost, TsmcError, OSError
    with contextlib.suppress(*ends), contextlib.closing(Sandbox(ended)) as sandbox:
        while True:
            sandbox.call(waiting.popleft())
