"""This module gives the warnings and notes about a user's data, and can collect the warnings."""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar

_kept: ContextVar[list[str] | None] = ContextVar("kept", default=None)


@contextlib.contextmanager
def kept_warnings() -> Iterator[list[str]]:
    """Collect in a list the warnings that `warn` gives inside the `with` block."""
    kept: list[str] = []
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)


def warn(place: str, message: str) -> None:
    if (kept := _kept.get()) is not None:
        kept.append(f"{place}: {message}")
    logging.getLogger("tsmc").warning("%s: %s", place, message)


def note(place: str, message: str) -> None:
    logging.getLogger("tsmc").info("%s: %s", place, message)
