"""`njit(cache=True)` in the user's code.

Numba would serve old machine code after an edit to a helper in another file or to an array read
from disk, and refuses to cache where the source file is absent, as on a Dask worker. So tsmc's
cache stands in for it.
"""

import functools
import sys
from typing import Any

from tsmc.kernel.cache import keep_in_cache
from tsmc.plugins.python.importer import scopes
from tsmc.plugins.python.live_values import compiled_digest
from tsmc.plugins.python.module_search import is_library

_OWNERS = (
    ("numba.core.dispatcher", "Dispatcher"),
    ("numba.np.ufunc.ufuncbuilder", "UFuncDispatcher"),
    ("numba.core.ccallback", "CFunc"),
)


@functools.cache
def guard_numba_caches() -> None:
    for module, name in _OWNERS:
        owner = getattr(sys.modules.get(module), name, None)
        if owner is not None and hasattr(owner, "enable_caching"):
            owner.enable_caching = _guarded(owner.enable_caching, cached=name == "Dispatcher")


def _guarded(original: Any, cached: bool) -> Any:
    def enable_caching(self: Any) -> None:
        function = getattr(self, "py_func", None) or self._pyfunc
        if is_library(function.__code__.co_filename):
            original(self)
        elif cached:  # ufuncs and C callbacks are compiled in each process
            keep_in_cache(self, functools.partial(_key, self))

    return enable_caching


def _key(dispatcher: Any) -> str:
    # No name leads from a function to its overloads, so the files that define any count whole.
    modules = [module for scope in scopes.values() for module in scope.loaded]
    overloads = sorted({source.text for source in modules if "overload" in source.text})
    return compiled_digest(dispatcher, overloads)
