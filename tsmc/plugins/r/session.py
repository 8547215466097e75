"""An `Rscript` process that holds one plugin file. `serve.R` is the other half.

R has no binary pipes on every system, so requests and replies go through files in a private folder.
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tsmc.atomic import discard, explained, patiently, read_patiently
from tsmc.errors import InputError
from tsmc.plugins.r.installation import find_rscript
from tsmc.plugins.r.wire import decode, encode

#: Names a folder that whoever kills this process will remove.
SCRATCH_VARIABLE = "TSMC_SCRATCH"
_MARK = b"\x01tsmc "
_IDLE_SECONDS = 5.0
_CODE = Path(__file__).parent


class RCrash(Exception):
    """R ended before it had answered."""

    def __init__(self, status: int) -> None:
        super().__init__(f"R ended with status {status}")
        self.status = status


class Session:
    """R starts whenever it is needed. `load` is the request that sets it up."""

    def __init__(self, load: dict[str, Any]) -> None:
        self._load = load
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.RLock()
        self._idle = threading.Timer(_IDLE_SECONDS, self.close)

    def start(self) -> dict[str, Any]:
        """Returns what the file declares. Raises InputError with the line and cause."""
        with self._lock:
            if self._process is None:
                self._spawn()
                try:
                    self._loaded = self._exchange(self._load | {"what": "load"}, None)
                except RCrash as crash:
                    path = Path(self._load["folder"], self._load["main"])
                    raise InputError(f"{path}: {crash} while it ran this file") from None
                if "error" in self._loaded:
                    self.close()
                    raise InputError(self._loaded["error"])
            return self._loaded

    def ask(self, request: dict[str, Any], on_row: Callable[[], None] | None = None) -> Any:
        """`on_row` is called as R begins each row."""
        with self._lock:
            self.start()
            reply = self._exchange(request | {"what": "rows", "watched": bool(on_row)}, on_row)
            if SCRATCH_VARIABLE not in os.environ:  # unlike a worker, a notebook may live for days
                self._idle.cancel()
                self._idle = threading.Timer(_IDLE_SECONDS, self.close)
                self._idle.daemon = True
                self._idle.start()
            return reply

    def close(self) -> None:
        with self._lock:
            if self._process is not None:
                self._process = None
                self._end()

    def _spawn(self) -> None:
        rscript = find_rscript()
        if parent := os.environ.get(SCRATCH_VARIABLE):
            Path(parent).mkdir(0o700, exist_ok=True)
        self._scratch = Path(tempfile.mkdtemp(prefix="tsmc-r-", dir=parent))
        scratch = str(self._scratch)
        own = {"TSMC_R_CODE": str(_CODE), "TSMC_R_SCRATCH": scratch, "TMPDIR": scratch}
        self._process = subprocess.Popen(
            [rscript, str(_CODE / "serve.R")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | own,
        )
        self._end = weakref.finalize(self, _end, self._process, self._scratch)

    def _exchange(self, request: dict[str, Any], on_row: Callable[[], None] | None) -> Any:
        process, sent, reply = self._process, self._scratch / "request", self._scratch / "reply"
        assert process and process.stdin and process.stdout
        try:
            with explained("write", sent), patiently(lambda: sent.open("wb")) as file:
                file.writelines(encode(request))
            with contextlib.suppress(OSError):  # R has ended, as the next read shows
                process.stdin.write(b"\n")
                process.stdin.flush()
            for line in process.stdout:
                printed, _, word = line.partition(_MARK)
                if printed:
                    sys.stderr.write(printed.decode(errors="replace"))
                if word.strip() == b"done":
                    content = read_patiently(reply, Path.read_bytes)
                    discard(sent)  # some file systems write a file to disk when it is overwritten
                    discard(reply)
                    return decode(content)
                if word and on_row:
                    on_row()
            raise RCrash(process.wait())
        except BaseException as error:
            self.close()  # it may be in the middle of an answer
            if isinstance(error, OSError):
                raise InputError(f"cannot write to {self._scratch}: {error.strerror}") from None
            raise


def _end(process: "subprocess.Popen[bytes]", scratch: Path) -> None:
    process.kill()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()
    process.wait()
    shutil.rmtree(scratch, ignore_errors=True)
