"""Starting, watching and killing one worker process."""

import contextlib
import os
import pickle
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tsmc.engine.current_fit import IDLE, ROW, SPAN, Pulse
from tsmc.engine.sandbox.messages import INTERRUPTED
from tsmc.engine.sandbox.shared_memory import SharedMemory
from tsmc.engine.sandbox.windows import exit_text
from tsmc.plugins.foreign.session import SCRATCH_VARIABLE

_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")
_LONGEST_LOOK_SECONDS = 0.05
# Ctrl-C is for the run to handle, so it is shut out before anything slow is imported.
_PROGRAM = (
    "import gc, signal; signal.signal(signal.SIGINT, signal.SIG_IGN); gc.disable(); "
    "from tsmc.engine.sandbox.server import main; main()"
)


class WorkerLost(Exception):
    """The worker process ended before it had answered."""

    def __init__(self, status: int, words: list[int], timed_out: bool) -> None:
        how = signal.strsignal(-status) if status < 0 else exit_text(status)
        self.interrupted = status in (INTERRUPTED, -signal.SIGINT)
        what = "was interrupted" if self.interrupted else f"crashed ({how})"
        super().__init__(f"the worker process {what}")
        self.timed_out = timed_out
        #: The first row of the call that is suspected, and how many it was for.
        self.row = None if words[ROW] == IDLE or self.interrupted else words[ROW]
        self.span = words[SPAN]


class ChildProcess:
    """A worker process, which is killed when a call outlasts `timeout` or the run is cancelled."""

    def __init__(self, shared: SharedMemory, cancelled: Callable[[], bool]) -> None:
        self.timeout: float | None = None
        self.grace = 0.0  # seconds between a cancellation and the kill
        self._shared = shared
        self._overdue: list[int] | None = None  # the pulse of the call that it was killed in
        self._pulse = Pulse()
        self._pulse.attach(shared.memory)
        environment = os.environ | {f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS}
        environment["VECLIB_MAXIMUM_THREADS"] = "1"
        environment["PYTHONPATH"] = os.pathsep.join(path or os.curdir for path in sys.path)
        # An interpreter cannot remove its own temporary files when it is killed.
        self._scratch = Path(tempfile.gettempdir(), f"tsmc-{secrets.token_hex(8)}")
        environment[SCRATCH_VARIABLE] = str(self._scratch)
        apart: dict[str, Any]
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        else:
            apart = {"start_new_session": True, "pass_fds": [int(shared.handle)]}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, shared.handle, str(shared.size)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            **apart,
        )
        threading.Thread(target=self._watch, args=(cancelled,), daemon=True).start()

    def send(self, message: Any) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # `receive` finds out why
            pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()

    def receive(self) -> Any:
        assert self._process.stdout
        try:
            return pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            self.close()
            words = self._overdue or self._pulse.words.tolist()
            raise WorkerLost(self._process.returncode, words, self._overdue is not None) from None

    @property
    def doomed(self) -> bool:
        """Return whether the process is being killed for taking too long.

        A call can end just as its time runs out, so that its answer still arrives.
        """
        return self._overdue is not None

    def _watch(self, cancelled: Callable[[], bool]) -> None:
        """Look at the pulse until the process ends, and kill it on a time-out or a cancellation.

        A fit's time is counted one look at a time. A long gap between two looks, as when the job
        was suspended or the laptop slept, does not count against the fit.
        """
        seen, taken, looked = [IDLE], 0.0, time.monotonic()
        while self._process.poll() is None and not cancelled():
            words, now, timeout = self._pulse.words.tolist(), time.monotonic(), self.timeout
            taken, looked = taken + min(now - looked, _LONGEST_LOOK_SECONDS), now
            if words != seen or self._stopped():
                seen, taken = words, 0.0
            elif timeout and words[ROW] != IDLE and taken > timeout:
                self._overdue = words
                break
            time.sleep(0.2 if self.grace else 0.02)  # A whole task has no time limit.
        if cancelled():
            self._shared.ask_to_stop()
            deadline = time.monotonic() + self.grace
            while self._process.poll() is None and time.monotonic() < deadline:
                time.sleep(0.02)
        self._kill()

    def _stopped(self) -> bool:
        """Return whether the process is suspended. A batch system may suspend it before the run."""
        if self.timeout and sys.platform == "linux":
            with contextlib.suppress(ChildProcessError):
                flags = os.WSTOPPED | os.WNOHANG | os.WNOWAIT
                return os.waitid(os.P_PID, self._process.pid, flags) is not None
        return False

    def _kill(self) -> None:
        """Kill the process, with whatever its plugins have started."""
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                self._process.kill()  # the rest follows, as `windows.end_cleanly` has arranged
            else:
                os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> None:
        process = self._process
        if process.poll() is None:  # otherwise its number may be another's by now
            self._kill()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()
        process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)
