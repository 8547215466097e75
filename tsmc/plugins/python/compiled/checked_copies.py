"""Copies of a user's function and its helpers, which numba compiles with bounds checks.

The originals stay as they are, for `replay --pdb` and for the plugins that are not compiled.
Copies in which nothing is compiled serve to check the compiled ones before a run.
"""

import enum
import inspect
import sys
from collections.abc import Callable
from dataclasses import replace
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import numba
import numpy as np

from tsmc.kernel import Kernel
from tsmc.kernel.inputs import inputs_digest, names_in
from tsmc.plugins.declare import Plugin
from tsmc.plugins.models import Sample
from tsmc.plugins.python.compiled.powers import MARK
from tsmc.plugins.python.compiled.results import sample
from tsmc.plugins.python.module_search import is_library

_DATA = (int, float, complex, str, bytes, type(None), np.ndarray, np.generic, np.dtype, Kernel)
#: A helper keeps these options of its own `njit`. It loses `parallel`, because an index out of
#: bounds does not raise in a parallel loop.
_KEPT_OPTIONS = ("fastmath", "error_model")
Kind = TypeVar("Kind", bound=Plugin)


class Twins:
    """Makes the copies, called twins, and gathers all that is compiled into them.

    Numba freezes the globals that it meets, so the cache key covers their values as well as the
    code. Without `compiling`, the twins are plain Python, even those of the user's `njit` helpers.
    """

    def __init__(self, function: Callable[..., Any], compiling: bool = True) -> None:
        self._compiling = compiling
        function = getattr(function, "py_func", function)
        self._package = _package(function)
        self._made: dict[Any, Any] = {}
        self._twins: list[FunctionType] = []
        self._inputs: list[Any] = []
        self._unfinished: list[Any] = []
        self._cacheable = True

    def of(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        """Return what compiled code sees for `value`, of which it may take attributes `names`."""
        inner = getattr(value, "py_func", value) if callable(value) else value
        if value is Sample:
            return sample if self._compiling else Sample
        if isinstance(inner, FunctionType) and self._is_users(inner) and not _overloaded(value):
            return self.function(value)
        if isinstance(value, ModuleType) and (self._is_users(value) or value.__name__ == "tsmc"):
            return self._module(value, names)
        if isinstance(value, tuple):
            self._inputs.append((len(value), getattr(value, "_fields", None)))
            items = [self.of(item, names) for item in value]
            return getattr(value, "_make", tuple)(items)
        self._inputs.append(value if isinstance(value, _DATA) else self._identity(value))
        return value

    def function(self, original: Any, positional: bool = False) -> Any:
        """Return a function's twin. With `positional`, it has no keyword arguments or defaults."""
        if (original, positional) in self._made:
            # Numba's code for a recursion crashes when it is read back from a cache.
            self._cacheable &= (original, positional) not in self._unfinished
            made = self._made[original, positional]
            self._inputs.append(getattr(made, "py_func", made).__qualname__)
            return made
        plain = getattr(original, "py_func", original)
        given_options = getattr(original, "targetoptions", {})
        options = {name: given_options[name] for name in _KEPT_OPTIONS if name in given_options}
        if declared := getattr(original, "locals", None):
            options["locals"] = declared
        code = _positional(plain.__code__) if positional else plain.__code__
        cells = tuple(CellType() for _ in code.co_freevars)
        twin = FunctionType(code, {"__builtins__": plain.__builtins__, MARK: True}, closure=cells)
        twin.__qualname__ = f"{plain.__name__}_{len(self._twins)}"
        if not positional:
            twin.__defaults__ = plain.__defaults__ and self.of(plain.__defaults__)
            twin.__kwdefaults__ = {k: self.of(v) for k, v in (plain.__kwdefaults__ or {}).items()}
        self._twins.append(twin)
        self._inputs += [code, repr(options)]
        made = numba.njit(boundscheck=True, **options)(twin) if self._compiling else twin
        self._made[original, positional] = made
        names = tuple(dict.fromkeys(names_in(code)))
        self._unfinished.append((original, positional))
        for name in (name for name in names if name in plain.__globals__):
            self._inputs.append(name)
            twin.__globals__[name] = self.of(plain.__globals__[name], names)
        for cell, source in zip(cells, plain.__closure__ or (), strict=True):
            cell.cell_contents = self.of(source.cell_contents, names)
        self._unfinished.pop()
        return made

    @property
    def codes(self) -> list[CodeType]:
        return [twin.__code__ for twin in self._twins]

    def seal(self, *more: Any) -> tuple[str, bool]:
        """Put the twins in a module named for the cache key, since machine code is linked by name.

        Return that name, and whether their code may be cached under it.
        """
        name = f"tsmc_compiled_{inputs_digest(self._inputs, *more)}"
        sys.modules.setdefault(name, ModuleType(name))
        for twin in self._twins:
            twin.__module__ = twin.__globals__["__name__"] = name
        return name, self._cacheable

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> ModuleType:
        self._inputs.append(module.__name__)
        if (module, names) not in self._made:
            twin = self._made[module, names] = ModuleType(module.__name__)
            known = ("Sample",) if module.__name__ == "tsmc" else vars(module)
            for name in (name for name in names if name in known and not name.startswith("__")):
                self._inputs.append(name)
                setattr(twin, name, self.of(getattr(module, name), names))
        return self._made[module, names]

    def _is_users(self, value: Any) -> bool:
        if _package(value) == "tsmc":
            return False
        if _package(value) == self._package:
            return True
        if isinstance(value, FunctionType):
            return not is_library(value.__code__.co_filename)
        path = vars(value).get("__file__") or next(iter(vars(value).get("__path__", ())), None)
        return not is_library(path) if path else value.__name__ not in sys.builtin_module_names

    def _identity(self, value: Any) -> Any:
        """Return the key's entry for a value that is neither data nor the user's function."""
        name = getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
        if isinstance(value, type) and issubclass(value, BaseException | tuple | enum.Enum):
            members = {k: v.value for k, v in getattr(value, "__members__", {}).items()}
            fields = getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
            return value.__module__, name, repr((members, fields))
        if isinstance(value, list | dict | set):
            return None  # numba refuses it, unless its name is only that of some attribute
        if isinstance(value, numba.types.Type):
            return str(value)
        home = sys.modules.get(_package(value))
        # A jitclass, a ufunc or an overload of the user's has code that is not seen from here.
        made_here = _package(value) == "numba" and not isinstance(
            value, ModuleType | FunctionType | type
        )
        jitclass = hasattr(value, "class_type") and isinstance(value, type)
        self._cacheable &= bool(name and home) and not (
            made_here or jitclass or self._is_users(home)
        )
        return _package(value), str(name), str(getattr(home, "__version__", ""))


def uncompiled(plugin: Kind) -> Kind:
    """Return a plugin in which nothing is compiled, not even the user's own helpers."""
    if not plugin.compiled:
        return plugin
    function = Twins(plugin.function, compiling=False).function(plugin.function)
    function.__signature__ = inspect.signature(inspect.unwrap(plugin.function))
    return replace(plugin, function=function, compiled=False)


def _package(value: Any) -> str:
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return str(name or type(value).__module__).partition(".")[0]


def _positional(code: CodeType) -> CodeType:
    """Make keyword-only arguments positional, since numba cannot pass them otherwise."""
    if code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS):
        raise TypeError("it takes *args or **kwargs; name each argument")
    return code.replace(co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0)


def _overloaded(function: Any) -> bool:
    """Return whether `numba.extending.overload` has given numba other code for a function."""
    from numba.core.typing.templates import builtin_registry

    kinds = (kind for value, kind in builtin_registry.globals if value is function)
    makers = (getattr(each, "_overload_func", None) for kind in kinds for each in kind.templates)
    return any(_package(maker) != "numba" for maker in makers)  # numba's own is `register_jitable`
