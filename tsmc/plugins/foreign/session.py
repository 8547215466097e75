"""The interpreter process that holds one plugin file, and the requests that it must answer.

Not every language has binary pipes on every system. So a request is the file `request` in the
folder that TSMC_SESSION_FOLDER names, and the answer is the file `reply`; `wire.py` has their
format. An empty line on standard input says that a request is ready. The interpreter prints
"tsmc done" on a line, after a byte of value 1, when the reply is. A request's `what` is one of:

"load": run the file `main` of `folder`. `held` has texts by name, to be used in place of the files
on disk. `reading` is true the first time, when further files may have to be found there. The reply
has either an `error`, or these findings, which `Language.findings_from` may make from it:

- `declarations`: one for each plugin, as `declarations.py` describes;
- `held`: the text of every file that the plugins can run, by name;
- `code`: each such file's top-level statements, without comments or layout, and the same or a
  checksum for each file of code that the plugins read from disk themselves;
- `owners`: for each statement of `main`, "kind name" if it only declares that plugin, or else "";
- `reaches`, if it is known: for each "kind name", the other files of `code` that it can run.

"rows": call the function `key` once for each of `rows`. `series`, if any, has the rows last,
`arguments` are for all rows, `by_row` has a list for each other argument, and `seeds` has a column
for each row. If `watched` is true, print "tsmc next" in the same way before each call. If `quiet`
is true, write nothing to standard error. `call` is from `Language.how_to_call`. The reply has:

- `results`: a list with each row's result. If the request has `methods` and `channels`, it has a
  table for each method instead, with a column for each row. A column holds each channel's values in
  turn and then the number of channels, or 0 on an error. A method has the `names` of its values,
  and those that are `optional`. A test's p-value is the first value of its second channel. If
  `together` names an argument, that is a list of values, the function returns an item for each,
  and a method takes the item at its `position`, counted from 0;
- `notes`: a list of (row from 0, kind, message, traceback or nothing), in the order of the rows.
  The kind is "error", "shape" (a result of the wrong form), "warning" or "stuck" (no convergence).

A model's result may have an `original`, which comes back in `originals`; see `latent.py`.
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tsmc.atomic import discard, explained, patiently, read_patiently
from tsmc.errors import InputError
from tsmc.plugins.foreign.language import Language
from tsmc.plugins.foreign.wire import decode, encode

#: In a worker process, this variable names a folder that is removed however the process ends.
SCRATCH_VARIABLE = "TSMC_SCRATCH"
_MARK = b"\x01tsmc "
_IDLE_SECONDS = 5.0


class InterpreterCrash(Exception):
    """The interpreter ended before it had answered."""

    def __init__(self, language: Language, status: int) -> None:
        super().__init__(f"{language.name} ended with status {status}")
        self.status = status


class Session:
    """An interpreter for the plugin file at `path`, which is started whenever it is needed.

    `texts` has the file and its helpers by name, and is run in place of what is on disk.
    """

    def __init__(
        self, language: Language, path: Path, texts: Mapping[str, str], reading: bool = False
    ) -> None:
        self.language, self._path = language, path
        self._load = {
            "what": "load",
            "folder": path.parent.as_posix(),
            "main": path.name,
            "held": texts,
            "reading": reading,
        }
        #: Whether the interpreter is asked to keep the plugins' messages to itself.
        self.quiet = False
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.RLock()
        self._idle = threading.Timer(_IDLE_SECONDS, self.close)

    def start(self) -> dict[str, Any]:
        """Start the interpreter unless it is running, and return what it found in the file.

        Raises InputError with the line and cause if the file fails.
        """
        with self._lock:
            if self._process is None:
                self._spawn()
                try:
                    self._loaded = self._exchange(self.language.load_request(self._load), None)
                except InterpreterCrash as crash:
                    raise InputError(f"{self._path}: {crash} while it ran this file") from None
                if "error" in self._loaded:
                    self.close()
                    raise InputError(self._loaded["error"])
            return self._loaded

    def ask(self, request: dict[str, Any], on_row: Callable[[], None] | None = None) -> Any:
        """Send a request for rows and return the reply. `on_row` is called as each row begins."""
        with self._lock:
            self.start()
            manner = {"what": "rows", "watched": bool(on_row), "quiet": self.quiet}
            reply = self._exchange(request | manner, on_row)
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
        command = self.language.command()
        if parent := os.environ.get(SCRATCH_VARIABLE):
            Path(parent).mkdir(0o700, exist_ok=True)
        self._scratch = Path(tempfile.mkdtemp(prefix="tsmc-session-", dir=parent))
        scratch = str(self._scratch)
        folders = {"TSMC_SESSION_FOLDER": scratch, "TMPDIR": scratch}
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=scratch if self.language.starts_in_scratch else None,
            env={**os.environ, **self.language.environment, **folders},
        )
        self._end = weakref.finalize(self, _end, self._process, self._scratch)

    def _exchange(self, request: dict[str, Any], on_row: Callable[[], None] | None) -> Any:
        process, sent, reply = self._process, self._scratch / "request", self._scratch / "reply"
        assert process and process.stdin and process.stdout
        try:
            with explained("write", sent), patiently(lambda: sent.open("wb")) as file:
                file.writelines(encode(request))
            with contextlib.suppress(OSError):  # it has ended, as the next read shows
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
            raise InterpreterCrash(self.language, process.wait())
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
