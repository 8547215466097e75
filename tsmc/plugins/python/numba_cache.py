"""Making `njit(cache=True)` safe in the user's code.

Numba would serve old machine code after an edit to a helper in another file, or to an array read
from disk. It also refuses to cache where the source file is absent, as on a Dask worker. So tsmc's
cache stands in for it.
"""

import functools
import sys
from collections.abc import Callable, Iterable
from typing import Any

from tsmc.kernel.cache import keep_in_cache
from tsmc.plugins.python.module_search import is_library
from tsmc.plugins.python.objects_in_memory import compiled_digest
from tsmc.plugins.python.source_file import Source

_OWNERS = (
    ("numba.core.dispatcher", "Dispatcher"),
    ("numba.np.ufunc.ufuncbuilder", "UFuncDispatcher"),
    ("numba.core.ccallback", "CFunc"),
)


@functools.cache
def guard_numba_caches(loaded: Callable[[], Iterable[Source]]) -> None:
    """Have numba use tsmc's cache for the user's functions. `loaded` gives the user's modules."""
    for module, name in _OWNERS:
        owner = getattr(sys.modules.get(module), name, None)
        if owner is not None and hasattr(owner, "enable_caching"):
            owner.enable_caching = _guarded(owner.enable_caching, name == "Dispatcher", loaded)


def _guarded(original: Any, cached: bool, loaded: Callable[[], Iterable[Source]]) -> Any:
    def enable_caching(self: Any) -> None:
        function = getattr(self, "py_func", None) or self._pyfunc
        if is_library(function.__code__.co_filename):
            original(self)
        elif cached:  # ufuncs and C callbacks are compiled in each process
            keep_in_cache(self, lambda: _key(self, loaded()))

    return enable_caching


def _key(dispatcher: Any, modules: Iterable[Source]) -> str:
    # No name leads from a function to its overloads, so the files that define any count whole.
    overloads = sorted({source.text for source in modules if "overload" in source.text})
    return compiled_digest(dispatcher, overloads)
