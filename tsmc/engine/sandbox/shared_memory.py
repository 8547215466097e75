"""Memory that a sandbox shares with its worker process: the series, and which call is running."""

import contextlib
import math
import mmap
import os
import secrets
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsmc.engine.current_fit import PULSE_BYTES
from tsmc.kernel import Array

_SERIES_BYTES = 2**26  # only the pages in use take memory


@dataclass(frozen=True)
class Placed:
    """What a message carries in place of an array that is in the shared memory."""

    shape: tuple[int, ...]


class SharedMemory:
    """Shared memory with no name on any disk, so nothing is left however the processes end."""

    def __init__(self, handle: str, size: int) -> None:
        self.handle, self.size = handle, size
        if sys.platform == "win32":
            self.memory = mmap.mmap(-1, size, tagname=handle)
        else:
            self.memory = mmap.mmap(int(handle), size)

    @classmethod
    def create(cls) -> "SharedMemory":
        size = PULSE_BYTES + _SERIES_BYTES
        if sys.platform == "win32":
            return cls(f"tsmc-{secrets.token_hex(8)}", size)
        descriptor = _nameless_file()
        os.ftruncate(descriptor, PULSE_BYTES)
        with contextlib.suppress(OSError):  # under `ulimit -f`, the series go through the pipe
            os.ftruncate(descriptor, size)
        return cls(str(descriptor), os.fstat(descriptor).st_size)

    def close(self) -> None:
        """Close the handle. The memory itself is freed with the last array that uses it."""
        if sys.platform != "win32":
            os.close(int(self.handle))

    @property
    def asked_to_stop(self) -> bool:
        """Whether the run has asked the worker to hand in what it has."""
        return bool(self.memory[PULSE_BYTES - 1])

    def ask_to_stop(self) -> None:
        self.memory[PULSE_BYTES - 1] = 1

    def room(self, shape: tuple[int, ...]) -> Array | None:
        """Return an array of this shape in the shared memory, or None if it would not fit."""
        if PULSE_BYTES + 8 * math.prod(shape) > self.size:
            return None
        return np.ndarray(shape, np.float64, self.memory, PULSE_BYTES)

    def put(self, x: Array) -> Any:
        """Copy `x` into the shared memory if it fits, and return what to send for it."""
        if (room := self.room(x.shape)) is None:
            return np.ascontiguousarray(x)
        if x.base is not self.memory:
            room[:] = x
        return Placed(x.shape)

    def get(self, sent: Any) -> Any:
        return self.room(sent.shape) if isinstance(sent, Placed) else sent


def _nameless_file() -> int:
    with contextlib.suppress(AttributeError, OSError):
        return os.memfd_create("tsmc")
    import tempfile

    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())
