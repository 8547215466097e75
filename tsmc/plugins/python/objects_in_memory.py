"""Following what a function in memory refers to: its code, globals, closure, classes and data."""

import copyreg
import dis
import functools
import hashlib
import random
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from tsmc.kernel import Kernel
from tsmc.kernel.inputs import inputs_digest
from tsmc.plugins.python.module_search import is_library
from tsmc.text import digest

_ATOMS = (type(None), bool, int, float, complex, str, bytes, type(...))
#: Python keeps these attributes in a class for its own ends.
_BOOKKEEPING = {"__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__"}
_BOOKKEEPING |= {"__slotnames__", "_abc_impl"}


class Named(NamedTuple):
    """A value, and what the user's code calls it."""

    name: str
    value: Any


class ImportedName(NamedTuple):
    """A module, or one of its names, that a worker imports and does not unpickle."""

    module: str
    name: str = ""

    def __repr__(self) -> str:
        # This text is part of stored fingerprints, so it must never change.
        return f"Imported(module={self.module!r}, name={self.name!r})"


class ReachedValue(NamedTuple):
    """A value that `walk` has reached, under the name that led to it."""

    name: str
    value: Any
    #: All that matters of the value for a fingerprint, apart from the values that it holds.
    text: str


def compiled_digest(*values: Any) -> str:
    """Return a digest of all that numba could freeze when it compiles these values."""
    return digest(*(each.text for each in walk(values, into_modules=True)))


def walk(root: Any, into_modules: bool) -> Iterator[ReachedValue]:
    """Yield every value that `root` leads to.

    Unless `into_modules` is true, it stops where pickling would, at what can be imported.
    """
    waiting, seen = [Named("", root)], dict[int, tuple[int, Any]]()
    while waiting:
        name, value = waiting.pop()
        if type(value) is Named:
            waiting.append(value)
        elif type(value) in (*_ATOMS, ImportedName):
            yield ReachedValue(name, value, hex(value) if type(value) is int else repr(value))
        elif id(value) in seen:
            yield ReachedValue(name, value, f"again {seen[id(value)][0]}")
        else:
            if type(value) not in (tuple, frozenset, CodeType):
                seen[id(value)] = len(seen), value  # kept, so that its id is not used again
            try:
                held = list(_held(value, into_modules))
            except Exception:  # a lock, a handle or the like, which has no content to compare
                held = []
            yield ReachedValue(name, value, f"{type(value).__name__} {len(held)}")
            waiting += (Named(name, each) for each in reversed(held))


def global_generators() -> tuple[Any, Any]:
    return np.random.random.__self__, random.random.__self__  # type: ignore[attr-defined]


def _held(value: Any, into_modules: bool) -> Any:
    """Return the values that one value holds or refers to directly."""
    kind = type(value)
    if kind in (tuple, list):
        return value
    if kind in (dict, MappingProxyType):
        return value.items()
    if kind in (set, frozenset):
        return sorted(value, key=lambda each: getattr(each, "__qualname__", None) or repr(each))
    if kind is np.ndarray and not value.dtype.hasobject:
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
    if kind is CodeType:
        return _code(value)
    if kind is Kernel:
        return [inputs_digest(value)]
    if kind in (staticmethod, classmethod, MethodType):
        return value.__func__, getattr(value, "__self__", None)
    if kind is property:
        return value.fget, value.fset, value.fdel
    if kind is functools.cached_property:
        return [value.func]
    if any(value is each for each in global_generators()):
        return ()  # their state is not pickled with a plugin, and differs in every process
    if isinstance(value, ModuleType):
        users_module = into_modules and _is_users(value)
        if not users_module and _by_name(value.__name__):
            return [ImportedName(value.__name__)]
        return [Named(f"{value.__name__}.{k}", (k, v)) for k, v in _members(value) if k[:2] != "__"]
    if kind.__module__.startswith("numba.") and hasattr(value, "py_func"):
        fixed = () if getattr(value, "_can_compile", True) else value.nopython_signatures
        return value.py_func, value.targetoptions, str(value.locals), list(map(str, fixed))
    if (imported := _import_of(value)) and not (
        into_modules and _is_users(sys.modules[imported[0]])
    ):
        return [imported]
    if kind is FunctionType:
        return _function(value, into_modules)
    if isinstance(value, type):
        members = [Named(f"{value.__name__}.{k}", (k, v)) for k, v in _members(value)]
        if value.__module__ == "builtins":
            members = []
        return value.__name__, kind, value.__bases__, *members
    reduce = copyreg.dispatch_table.get(kind)
    reduced = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return reduced, getattr(value, "__wrapped__", None)
    return [list(each) if isinstance(each, Iterator) else each for each in reduced]


def _members(value: Any) -> list[tuple[str, Any]]:
    return [(name, each) for name, each in vars(value).items() if name not in _BOOKKEEPING]


def _is_users(module: ModuleType) -> bool:
    file = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
    return not is_library(file) if file else module.__name__ == "__main__"


def _by_name(module: str) -> bool:
    """Return whether cloudpickle leaves it to the worker to import the module."""
    pickler = sys.modules.get("cloudpickle")
    sent = pickler.list_registry_pickle_by_value() if pickler else ()
    whole = any(f"{module}.".startswith(f"{each}.") for each in sent)
    return module in sys.modules and module != "__main__" and not whole


def _import_of(value: Any) -> ImportedName | None:
    module, path = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    if not (isinstance(module, str) and isinstance(path, str) and _by_name(module)):
        return None
    found: Any = sys.modules[module]
    for name in path.split("."):
        found = getattr(found, name, None)
    return ImportedName(module, path) if found is value else None


def _code(code: CodeType) -> Iterator[Any]:
    """Yield what a code object does, without its line numbers and its docstring.

    Constants are given by value, since a docstring shifts their positions.
    """
    yield code.co_argcount, code.co_kwonlyargcount, code.co_varnames, code.co_freevars
    yield code.co_names, code.co_exceptiontable
    for step in dis.get_instructions(code):
        yield step.opname
        yield code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.arg


def _annotations(function: FunctionType) -> Any:
    try:
        return function.__annotations__
    except Exception:  # from Python 3.14 on, they are evaluated only now
        return getattr(function, "__annotate__", None)


def _function(function: FunctionType, into_modules: bool) -> Iterator[Any]:
    code, given = function.__code__, function.__defaults__ or ()
    yield code, _annotations(function), vars(function)
    yield function.__doc__ if "__doc__" in code.co_names else None
    defaults = dict(zip(code.co_varnames[: code.co_argcount][::-1], given[::-1], strict=False))
    yield [Named(*each) for each in (defaults | (function.__kwdefaults__ or {})).items()]
    closure = {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        if cell != type(cell)():  # an empty one
            closure[name] = cell.cell_contents
    yield from _references(code, function.__globals__, closure, into_modules)


def _references(
    code: CodeType, space: dict[str, Any], local: dict[str, Any], into_modules: bool
) -> Iterator[Any]:
    """Yield each outside name that the code loads, followed through modules to the attribute."""
    local, held, package = dict(local), Named("", None), None
    arguments: list[Any] = []
    for step in dis.get_instructions(code):
        operation, module = step.opname, held.value if isinstance(held.value, ModuleType) else None
        name = (
            step.argval[-1] if "FAST" in operation and type(step.argval) is tuple else step.argval
        )
        if operation == "EXTENDED_ARG":
            continue
        if module and operation in ("LOAD_ATTR", "LOAD_METHOD"):
            if into_modules or not _by_name(module.__name__):
                held = Named(f"{held.name}.{name}", getattr(module, name, None))
            else:
                held = Named(held.name, ImportedName(module.__name__, name))
            continue
        if held.name:
            yield held
        if module and operation in ("STORE_FAST", "STORE_DEREF"):
            local[name] = module
        held = Named("", None)
        if operation in ("LOAD_GLOBAL", "LOAD_NAME") and name in space:
            held = Named(name, space[name])
        elif operation.startswith(("LOAD_FAST", "LOAD_DEREF", "LOAD_CLOSURE")) and name in local:
            held = Named(name, local[name])
        elif operation == "IMPORT_NAME":
            level, wanted = arguments[-2:]
            above = (space.get("__package__") or "").rsplit(".", level - 1)[0] if level else ""
            name = ".".join(filter(None, [above, name]))
            yield [ImportedName(name, each) for each in wanted or [""]]
            package = sys.modules.get(name if wanted else name.partition(".")[0])
            held = Named(name, package) if into_modules and not wanted else held
        elif operation == "IMPORT_FROM" and into_modules:
            held = Named(name, getattr(package, name, None))
        arguments.append(name)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            free = {name: local[name] for name in constant.co_freevars if name in local}
            yield from _references(constant, space, free, into_modules)
