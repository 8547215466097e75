"""A digest of everything that numba compiles into a kernel.

Numba freezes the functions and constants that a kernel names, from whatever file. They are read
here from memory, as numba reads them, so a process that outlives an upgrade cannot file its old
code under the new sources.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


class KernelSource:
    """A function and the options with which numba is to compile it."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.function = function
        self.options = {"nogil": True, "error_model": "numpy", "fastmath": False} | options


def inputs_digest(*values: Any) -> str:
    return hashlib.sha256("\0".join(_parts(values, (), set())).encode()).hexdigest()[:16]


def names_in(code: CodeType) -> Iterator[str]:
    """Yield the globals and attributes that the code names, in its inner functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


def _parts(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """Yield texts that together identify a value.

    `names` are the attributes that the code in hand could take from a module.
    """
    yield "Kernel" if isinstance(value, KernelSource) else type(value).__name__
    if value is None or isinstance(value, int | float | complex | str | bytes):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, np.ndarray | np.generic):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _parts(item, names, seen)
    else:
        if isinstance(value, KernelSource):
            names = tuple(dict.fromkeys(names_in(value.function.__code__)))
        if isinstance(value, KernelSource | FunctionType | ModuleType):
            yield (value.function if isinstance(value, KernelSource) else value).__name__
            if (value, names) in seen:
                return
            seen.add((value, names))
        yield from _parts(_contents(value, names), names, seen)


def _contents(value: Any, names: tuple[str, ...]) -> Any:
    if isinstance(value, KernelSource):
        function: Any = value.function
        named = [function.__globals__.get(name) for name in names]
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        return value.options, function.__code__, function.__defaults__, named, closure
    if isinstance(value, dict):
        return tuple(value.items())
    if isinstance(value, CodeType):
        arguments = value.co_argcount, value.co_varnames, value.co_freevars
        return value.co_code, value.co_exceptiontable, value.co_names, value.co_consts, arguments
    if isinstance(value, ModuleType):
        return [vars(value).get(name) for name in names if value.__name__.startswith("tsmc.")]
    inner = inspect.unwrap(value)
    if isinstance(inner, FunctionType | type) and inner.__module__.startswith("tsmc."):
        # An intrinsic or an overload has code that no name leads to, so its whole file counts.
        source = inspect.getsource(sys.modules[inner.__module__])
        return source, KernelSource(inner) if isinstance(inner, FunctionType) else inner.__name__
    return getattr(value, "__name__", None) or pickle.dumps(value)
