"""Which replicate a user's code is working on, so that a crash or a hang is put down to it."""

import itertools
from collections.abc import Callable
from typing import Any

#: The words of the pulse: the row that is being worked on, a count that tells two calls for one row
#: apart, and how many rows from there the call is for.
ROW, CALLS, SPAN = range(3)
PULSE_BYTES = 4096
IDLE = -1  # in place of a row, while loading and compiling, which are not timed


class Pulse:
    """The worker writes it before each call, at no cost, and the sandbox looks now and then."""

    def __init__(self) -> None:
        self.attach(bytearray(PULSE_BYTES))

    def attach(self, memory: Any) -> None:
        self.words = memoryview(memory)[: 8 * 3].cast("q")
        self.rest()

    def beat(self, row: int, span: int = 1) -> None:
        self.words[CALLS] += 1
        self.words[SPAN] = span
        self.words[ROW] = row

    def rest(self) -> None:
        self.words[ROW] = IDLE


#: This process's own. Only in a worker does anybody listen to it.
pulse = Pulse()


def beats(first: int) -> Callable[[], None]:
    rows = itertools.count(first)
    return lambda: pulse.beat(next(rows))
