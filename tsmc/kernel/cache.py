"""Compiled code on disk, under a key that tsmc chooses.

Numba's own cache looks at the function's file alone, so it misses an edit to a helper in another,
and it hands damaged machine code to LLVM, which aborts. Here each signature is one file with a
checksum, put in place by a rename, so reading needs no lock. A process that compiles one holds a
lock, and others that need it wait. Whatever goes wrong, a change in numba's internals included,
costs a compilation and nothing else.
"""

import contextlib
import hashlib
import io
import logging
import os
import pickle
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from tsmc.atomic import UNFINISHED, has_locks, is_held, patiently, replace_file
from tsmc.kernel import news
from tsmc.kernel.inputs import KernelSource, inputs_digest

_PACKAGE = Path(__file__).parents[1]
_ENTRY = re.compile(r"-[0-9a-f]{16}\.(bin|lock)$|" + re.escape(UNFINISHED) + "$")
#: What the kernels of a package are for, unless their caller has said.
_FAMILIES = {"measures": "the measures", "models": "the model", "plugin": "your plugin"}
_UNUSED_SECONDS = 30 * 24 * 3600
#: These settings of numba do not change the code that it makes.
_HARMLESS = ("NUMBA_CACHE_DIR", "NUMBA_DEBUG_CACHE", "NUMBA_NUM_THREADS")
_LONGEST_WAIT_SECONDS = 120  # for another process, which may have been suspended


def cached_kernel(function: Callable[..., Any], inner: bool, **options: Any) -> Any:
    """Apply `njit` to one of tsmc's own functions. Compiling it removes its earlier versions.

    Only other kernels can call an `inner` one, which spares compiling a way in from Python.
    """
    name = f"{function.__module__}.{function.__name__}".removeprefix("tsmc.") + ".inner" * inner
    options |= {"no_cpython_wrapper": inner, "no_cfunc_wrapper": True}
    folders = [_user_folder() / "kernels" / inputs_digest(str(_PACKAGE))]
    if not os.environ.get("NUMBA_CACHE_DIR"):
        folders.insert(0, _PACKAGE / "__pycache__" / "kernels")
    try:
        key = inputs_digest(KernelSource(function), options)
        if closure := [cell.cell_contents for cell in function.__closure__ or ()]:
            name += f".{inputs_digest(closure)}"  # kernels from one factory are not versions
    except Exception as error:  # such as an installation without its sources
        news.say(logging.WARNING, f"{name} cannot be cached ({error}), so each run compiles it")
        return numba.njit(**options)(function)
    return _dispatcher(function, options, _Cache(folders, name, lambda: key, replaces=True))


def cached_njit(function: Callable[..., Any], key: str, **options: Any) -> Any:
    """Apply `njit` to a user's function, and keep the code in the user's cache folder.

    `key` must change whenever anything changes that is compiled into the function.
    """
    key = inputs_digest(key, function.__code__, options)
    return _dispatcher(function, options, _users_cache(lambda: key))


def keep_in_cache(dispatcher: Any, key: Callable[[], str]) -> None:
    """Cache a function that the user has passed to `njit`.

    `key` is called at the moment when numba would freeze the function's globals.
    """
    function = dispatcher.py_func

    def name_by_key() -> str:  # for the reason given in `_dispatcher`
        current = key()
        function.__qualname__ = f"{function.__name__}_{current}"
        return current

    dispatcher._cache = _users_cache(name_by_key)


def _users_cache(key: Callable[[], str]) -> "_Cache":
    return _Cache([_user_folder() / "plugins"], "plugin", key)


def _dispatcher(function: Any, options: dict[str, Any], cache: "_Cache") -> Any:
    # Machine code is linked by name, so two functions from different processes must not share one.
    named = type(function)(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    named.__qualname__ = f"{function.__qualname__}_{cache.key()}"
    dispatcher = numba.njit(**options)(named)
    dispatcher._cache, compile_or_load = cache, dispatcher.compile

    def compile_and_unlock(signature: Any) -> Any:
        with news.timed(), global_compiler_lock, contextlib.ExitStack() as held:
            outer, cache.held = cache.held, held
            try:
                return compile_or_load(signature)
            finally:
                cache.held = outer

    dispatcher.compile = compile_and_unlock
    return dispatcher


def _user_folder() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Caches"}.get(sys.platform, "~/.cache")
    return Path(chosen or os.path.expanduser(usual), "tsmc")  # noqa: PTH111 (never raises)


class _Cache:
    """A cache that takes the place of a numba dispatcher's own, and has the same methods."""

    def __init__(
        self, folders: list[Path], name: str, key: Callable[[], str], replaces: bool = False
    ) -> None:
        self.folders, self.name, self.key, self.replaces = folders, name, key, replaces
        self.cache_path = str(folders[0])
        #: It holds the lock until a compilation ends. Without it, no lock is taken.
        self.held: contextlib.ExitStack | None = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the stored code, or None if this process is to compile it."""
        found = self._load(signature, context)
        if found is None and self.held is not None:
            family = self.name.partition(".")[0]
            news.announce(news.this_thread.subject or _FAMILIES.get(family, "the methods"))
            with contextlib.suppress(Exception):
                _take_turn(self.folders, self._file(signature, context), self.held)
            found = self._load(signature, context)
        return found

    def _load(self, signature: Any, context: Any) -> Any:
        for folder in self.folders:
            try:
                path = folder / self._file(signature, context)
                if os.path.isfile(path):  # noqa: PTH113 (false where it may not be read)
                    return _read(path, context)
            except (ImportError, FileNotFoundError):
                continue  # it names a plugin file in another folder, or has just been pruned
            except Exception as error:
                fault = "is open in another program" if is_held(error) else "is damaged"
                news.say(logging.WARNING, f"compiled code in {folder} {fault}; compiling it again")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        for folder in self.folders:
            try:
                # Addresses in this process's memory mean nothing to another.
                if not (result.library.has_dynamic_globals or " at 0x" in str(signature)):
                    _write(folder / self._file(signature, result.target_context), result)
                    self._prune(folder)
                return
            except Exception as error:
                cause = getattr(error, "strerror", None) or type(error).__name__
        news.say(
            logging.WARNING,
            f"compiled code cannot be kept in {folder} ({cause}), so each run compiles it again; "
            "NUMBA_CACHE_DIR names another folder",
        )

    def flush(self) -> None:
        """Do nothing, since code under a key is never out of date."""

    def _file(self, signature: Any, context: Any) -> str:
        settings = {k: v for k, v in os.environ.items() if k.startswith("NUMBA_")}
        target = inputs_digest(
            _describe(signature),
            context.codegen().magic_tuple(),
            (sys.version, numba.__version__, llvmlite.__version__, np.__version__),
            sorted(each for each in settings.items() if each[0] not in _HARMLESS),
        )
        return f"{self.name}-{self.key()}-{target}.bin"

    def _prune(self, folder: Path) -> None:
        """Remove a kernel's earlier versions, and any entry that has long been unused.

        In the user's cache folder, this also covers what other installations have left.
        """
        paths = (folder if folder.name == "kernels" else _user_folder()).rglob("*-*")
        for path in (each for each in paths if _ENTRY.search(each.name)):
            name, _, rest = path.name.partition("-")
            ours = self.replaces and (path.parent, name) == (folder, self.name)
            earlier = ours and not rest.startswith(self.key())
            with contextlib.suppress(OSError):  # another process is pruning too
                if earlier or path.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                    path.unlink()


def _take_turn(folders: list[Path], entry: str, held: contextlib.ExitStack) -> None:
    """Lock an entry until `held` closes, or wait for the process that has locked it.

    A process that has waited takes no lock. If the entry could not be stored, all those that waited
    thus compile it at once, and not one after another.
    """
    from filelock import FileLock, Timeout

    for folder in folders:
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if has_locks(folder):
                path = (folder / entry).with_suffix(".lock")
                lock = FileLock(path)
                try:
                    lock.acquire(timeout=0)
                except Timeout:
                    with contextlib.suppress(Timeout), lock.acquire(_LONGEST_WAIT_SECONDS):
                        pass
                    _remove(path)
                else:
                    held.callback(_remove, path)
                    held.callback(lock.release)
            return


def _describe(kind: Any) -> Any:
    """Describe a signature with the fields of its named tuples, which type names leave out."""
    inner = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    return str(kind), str(getattr(kind, "fields", "")), [_describe(each) for each in inner]


def _write(path: Path, result: Any) -> None:
    from numba.core.serialize import dumps

    module = result.library._final_module
    outside = [v.name for v in (*module.functions, *module.global_variables) if v.is_declaration]
    symbols = [name for name in outside if llvmlite.binding.address_of_symbol(name)]
    content = dumps((symbols, result._reduce()))
    try:
        replace_file(path, hashlib.sha256(content).digest() + content)
    except OSError as error:
        if not (is_held(error) and path.is_file()):  # else another process has kept the same code
            raise


def _read(path: Path, context: Any) -> Any:
    from numba.core.compiler import CompileResult

    stored = patiently(path.read_bytes)
    if hashlib.sha256(stored[32:]).digest() != stored[:32]:
        raise ValueError("wrong checksum")
    symbols, reduced = _Unpickler(io.BytesIO(stored[32:])).load()
    _prepare(context, symbols)
    with contextlib.suppress(OSError):
        os.utime(path)  # it is in use, so pruning spares it
    return CompileResult._rebuild(context, *reduced)


class _Unpickler(pickle.Unpickler):
    """Reads compiled code without importing the module of every function that is linked in.

    Numba would import them all, SciPy's linear algebra among them, for globals that machine code
    never reads.
    """

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if (module, name) != ("numba.core.environment", "_rebuild_env"):
            return found
        return lambda home, *rest: found(home if home in sys.modules else __name__, *rest)


def _prepare(context: Any, symbols: list[str]) -> None:
    """Set up numba's runtime for loaded code, and its slow compiler only if a symbol needs it."""
    with contextlib.suppress(ImportError, AttributeError, TypeError):
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        if all(map(llvmlite.binding.address_of_symbol, symbols)):
            return
    context.refresh()


def _remove(lock: Path) -> None:
    with contextlib.suppress(OSError):  # on Windows, while another process waits for it
        lock.unlink()
