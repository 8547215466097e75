"""Seeding NumPy's global generator and `random` for each replicate of a plugin that uses them.

Seeding takes 20 microseconds, which is more than many fits do. A plugin may also reach these
generators through any library, so its code cannot tell whether it needs that. It is therefore
watched: once a generator has moved, that work is done again, and every later replicate is seeded.
"""

import contextlib
import random
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from tsmc.plugins.declare import Plugin

Result = TypeVar("Result")
#: For each plugin that this process has called, whether it has been seen to move a generator.
_draws: dict[Plugin, bool] = {}


def seed_globals(state: Any) -> None:
    """Seed both generators from the words of a replicate's own generator."""
    words = np.asarray(state[:3], "<u8")
    np.random.seed(words.view("<u4"))
    random.seed(words.tobytes())  # which hashes them, so the two streams differ


def _positions() -> tuple[Any, ...]:
    _, key, *rest = np.random.get_state()
    return np.asarray(key).tobytes(), *rest, random.getstate()


@contextlib.contextmanager
def globals_seeded(state: Any) -> Iterator[None]:
    """Seed both generators for one call, and then give the caller's own states back."""
    of_numpy, of_python = np.random.get_state(), random.getstate()
    seed_globals(state)
    try:
        yield
    finally:
        np.random.set_state(of_numpy)
        random.setstate(of_python)


def is_new(plugin: Plugin) -> bool:
    """Return whether the plugin has yet to be watched. Its first call should then be made alone."""
    return plugin not in _draws


def watched(
    plugin: Plugin, first: Any, work: Callable[[bool], Result], count: Callable[[Result], int]
) -> Result:
    """Call a plugin on some replicates, so that each is seeded if it needs to be.

    `work` makes the calls, and is told whether to seed each. `first` is the state of the first
    replicate, and `count` says how many replicates a result of `work` covers.
    """
    if not _draws.setdefault(plugin, False):
        seed_globals(first)
        before = _positions()
        result = work(False)
        _draws[plugin] = _positions() != before
        if not _draws[plugin] or count(result) == 1:
            return result
    return work(True)
