"""The code that tsmc writes around a compiled plugin: one call, and the loop over replicates."""

import contextlib
import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic, overload

from tsmc.errors import InputError
from tsmc.kernel.cache import cached_njit
from tsmc.plugins.declare import Plugin
from tsmc.plugins.python.compiled.checked_copies import Twins
from tsmc.plugins.python.compiled.powers import float_base
from tsmc.plugins.python.compiled.refusals import refusal
from tsmc.plugins.python.compiled.results import Storing, as_python
from tsmc.text import digest

#: The loop takes these arguments for all replicates at once.
_BY_ROW = ("noise", "latent")

_ONE = """
def one(x, {parameters}):
    return function({arguments})
"""
# `source` has the series from row `first` on, flattened, and `x` is the function's own copy of one.
# Unsigned indices spare numba its test for negative ones.
_LOOP = """
def loop_{name}(source, first, begin, end, x, out, running, words, states, {parameters}):
    flat = x.reshape(-1)
    for r in range(begin, end):
        announce(running, r)
        for i in range(np.uint64(len(flat))):
            flat[i] = source[np.uint64(r - first), i]
        for j in range(len(words)):
            words[j] = states[r, j]
        if not store_{name}(function({arguments}), out, r):
            return r
    return end
"""


class Innovations(NamedTuple):
    """What a compiled model knows of the law of its innovations."""

    mean: float
    variance: float


@intrinsic
def announce(context: Any, running: Any, r: Any) -> Any:
    """Set `running[0] = r` in a way that the optimiser may neither drop nor put off."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        builder.store_atomic(arguments[1], array.data, "monotonic", 8)
        builder.fence("seq_cst", "singlethread")
        return context.get_dummy_value()

    return numba.void(running, numba.int64), build


class Program:
    """A compiled plugin, for calls with the arguments named in `given`. Others keep defaults."""

    def __init__(self, plugin: Plugin, given: tuple[str, ...]) -> None:
        self.plugin, self.given = plugin, given
        self._loops: dict[str, Any] = {}
        original = inspect.unwrap(plugin.function)
        self._twins = twins = Twins(original)
        self._namespace: dict[str, Any] = {"np": np, "announce": announce}
        with self._compiling():
            if plugin.function is not original and not hasattr(plugin.function, "py_func"):
                raise TypeError("another decorator wraps it")
            self._namespace["function"] = twins.function(plugin.function, positional=True)
        self._names = list(inspect.signature(original).parameters.values())[plugin.takes_array :]
        for i, each in enumerate(self._names):
            if each.name not in given:
                self._namespace[f"a{i}"] = twins.of(each.default)
        # A function of tsmc's own stands in the key for its whole file.
        self._key, self._cached = twins.seal(
            (given, plugin.takes_array), records, as_python, float_base
        )
        self._namespace["__name__"] = self._key
        self._one = self._define(_ONE, "one", "", ())

    def one(self, x: Any, arguments: Mapping[str, Any]) -> Callable[..., Any]:
        """Return a stand-in for the plain function, compiled for arguments of these types."""
        with self._compiling():
            self._one.compile(tuple(map(numba.typeof, [x, *self._values(arguments)])))
        return lambda x, **arguments: as_python(self._one(x, *self._values(arguments)))

    def loop(
        self, storing: Storing, fixed: tuple[Any, ...], arguments: Mapping[str, Any]
    ) -> Callable[[Any, int, int, int], int]:
        """Return `_LOOP`, compiled, as a function of its first four arguments.

        `fixed` holds the next five. The loop returns `end`, or the first row whose result it could
        not store.
        """
        name = digest(repr(storing))
        if name not in self._loops:

            def store(result: Any, out: Any, r: Any) -> Any:
                body = "".join(f"    {line}\n" for line in storing.lines(result))
                exec(f"def body_{name}(result, out, r):\n{body}", self._namespace)
                return self._namespace[f"body_{name}"]

            stub = self._namespace[f"store_{name}"] = lambda result, out, r: None
            overload(stub, strict=False)(store)
            self._loops[name] = self._define(_LOOP, f"loop_{name}", name, _BY_ROW)
        rest = (*fixed, *self._values(arguments))
        with self._compiling():  # once for series of any strides
            kinds = numba.float64[:, :], *[numba.int64] * 3, *map(numba.typeof, rest)
            compiled = self._loops[name].compile(kinds)
        return lambda x, first, begin, end: compiled(
            x.reshape(len(x), -1), first, begin, end, *rest
        )

    def _define(self, template: str, function: str, name: str, by_row: tuple[str, ...]) -> Any:
        names = [(f"a{i}", each.name) for i, each in enumerate(self._names)]
        by_row = tuple(each for each in by_row if each in self.plugin.supplied)
        arguments = [
            f"{short}[r]" if each in by_row and each in self.given else short
            for short, each in names
        ]
        text = template.format(
            name=name,
            parameters=", ".join(short for short, each in names if each in self.given),
            arguments=", ".join(["x", *arguments] if self.plugin.takes_array else arguments),
        )
        exec(text, self._namespace)
        if self._cached:
            return cached_njit(self._namespace[function], self._key, nogil=True)
        return numba.njit(nogil=True)(self._namespace[function])

    def _values(self, arguments: Mapping[str, Any]) -> list[Any]:
        names = (each.name for each in self._names if each.name in self.given)
        return [self._value(name, arguments[name]) for name in names]

    def _value(self, name: str, value: Any) -> Any:
        if isinstance(value, list):  # the values that are computed together, all of one type
            whole = not any(isinstance(each, float) for each in value)
            return tuple(value if whole else map(float, value))
        if name not in self.plugin.supplied:
            return value
        if name == "innovations":
            return Innovations(float(value.mean), float(value.variance))
        if isinstance(value, Mapping):  # one replicate's `latent`
            return records({key: np.asarray(each)[None] for key, each in value.items()}, 1)[0]
        return value

    @contextlib.contextmanager
    def _compiling(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # numba's own say nothing about a fit
                yield
        except Exception as error:
            raise InputError(refusal(self.plugin, error, self._twins.codes)) from None


@lru_cache(maxsize=256)
def program_of(plugin: Plugin, given: tuple[str, ...]) -> Program:
    return Program(plugin, given)


def records(latent: Mapping[str, Any], rows: int) -> Any:
    """Return latent values as records, which compiled code indexes by name like a dictionary."""
    if ragged := [name for name, values in latent.items() if isinstance(values, list)]:
        raise InputError(
            f"the latent value {ragged[0]} has different shapes in different replicates, which a "
            "compiled method cannot take; pad it, or remove compiled=True"
        )
    fields = [(name, array.dtype, array.shape[1:]) for name, array in latent.items()]
    table = np.empty(rows, np.dtype(fields, align=True))
    for name, array in latent.items():
        table[name] = array
    return table
