"""The pulse shows which replicate a user's code is working on, in case it crashes or hangs."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any

#: The words of the pulse: the row that is being worked on, a count that tells two calls for one row
#: apart, and how many rows from there the call is for.
ROW, CALLS, SPAN = range(3)
PULSE_BYTES = 4096
IDLE = -1  # in place of a row, while loading and compiling, which are not timed


class Pulse:
    """Three numbers that a worker process writes before each call, and its sandbox watches."""

    def __init__(self) -> None:
        self.attach(bytearray(PULSE_BYTES))

    def attach(self, memory: Any) -> None:
        self.words = memoryview(memory)[: 8 * 3].cast("q")
        self.rest()

    def beat(self, row: int, span: int = 1) -> None:
        """Note that a call begins, for `span` rows from `row`."""
        self.words[CALLS] += 1
        self.words[SPAN] = span
        self.words[ROW] = row

    def rest(self) -> None:
        """Note that no call is running, so that no time is counted against a fit."""
        self.words[ROW] = IDLE

    @contextlib.contextmanager
    def unwatched(self) -> Iterator[None]:
        """Hide the calls that are made meanwhile, so that no time is counted against them."""
        self.rest()
        watched, self.words = self.words, memoryview(bytearray(8 * 3)).cast("q")
        try:
            yield
        finally:
            self.words = watched


#: This is the pulse of this process. It is watched only if the process is a worker.
pulse = Pulse()


def beats(first: int) -> Callable[[], None]:
    """Return a function that notes the next row each time it is called, starting at `first`."""
    rows = itertools.count(first)
    return lambda: pulse.beat(next(rows))
