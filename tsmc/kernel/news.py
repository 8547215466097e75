"""Telling the user what is being compiled, and keeping count of the time that it takes."""

import contextlib
import functools
import logging
import threading
import time
from collections.abc import Callable, Iterator


class _ThisThread(threading.local):
    subject = ""  # what the kernels that it calls now are for, in the user's words
    seconds = 0.0  # spent so far on compiling and loading kernels, or on waiting for that
    timing = False


this_thread = _ThisThread()
#: A worker process sets this, to have its run make each call of `say` or `announce` for it.
relay: Callable[[Callable[[], None]], None] | None = None
_listeners: list[Callable[[str], None]] = []
_announced: list[str] = []


@contextlib.contextmanager
def working_on(subject: str) -> Iterator[None]:
    """Name what any kernels that are compiled meanwhile are for."""
    before, this_thread.subject = this_thread.subject, subject
    try:
        yield
    finally:
        this_thread.subject = before


@contextlib.contextmanager
def timed() -> Iterator[None]:
    """Count the time of the `with` block as spent on compiling."""
    began, nested, this_thread.timing = time.perf_counter(), this_thread.timing, True
    try:
        yield
    finally:
        if not nested:
            this_thread.timing = False
            this_thread.seconds += time.perf_counter() - began


@contextlib.contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Have `listener` called with the subject whenever a compilation starts, on any thread."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def announce(subject: str) -> None:
    """Say that a compilation starts."""
    if relay:
        relay(functools.partial(announce, subject))
        return
    if subject not in _announced:
        _announced.append(subject)
        reuse = " Later runs reuse the compiled code." if _announced[0] == subject else ""
        say(logging.INFO, f"Compiling {subject}.{reuse}")
    for listener in _listeners.copy():
        listener(subject)


@functools.cache
def say(level: int, message: str) -> None:
    """Log a message, but only once in a process and its workers."""
    if relay:
        relay(functools.partial(say, level, message))
    else:
        logging.getLogger("tsmc").log(level, message)
