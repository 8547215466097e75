"""Results inside compiled code: storing those of the usual forms, and making a `tsmc.Sample`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from tsmc.plugins.models import Sample

_REAL = (types.Float, types.Integer, types.Boolean)


class MethodResult(NamedTuple):
    """Stores a method's result in `out[r]`: its channels side by side, and then their number."""

    names: tuple[str, ...]
    counts: tuple[int, ...]  # the numbers of channels that a result may have

    def lines(self, kind: Any) -> list[str]:
        """Return code that stores a `result` of this numba type, and returns whether it could."""
        most, width = max(self.counts), len(self.names)
        whole, is_test = most > 1 and _is_tuple(kind), len(self.counts) > 1
        if is_test and (width > 1 or isinstance(kind, types.DictType | types.LiteralStrKeyDict)):
            return ["return False"]  # Python finds the p-value among the others
        parts = {f"result[{i}]": each for i, each in enumerate(kind)} if whole else {"result": kind}
        storable = len(parts) == most if whole else 1 in self.counts
        if not storable:
            return ["return False"]
        lines = [
            line
            for i, (part, its_kind) in enumerate(parts.items())
            for line in self._channel(part, its_kind, i * width)
        ]
        return [*lines, f"out[r, {most * width}] = {len(parts)}", "return True"]

    def _channel(self, part: str, kind: Any, at: int) -> list[str]:
        names, width = self.names, len(self.names)
        if isinstance(kind, _REAL) and width == 1:
            return [f"out[r, {at}] = {part}"]
        if _is_tuple(kind) and len(kind) == width and all(isinstance(t, _REAL) for t in kind):
            return [f"out[r, {at + j}] = {part}[{j}]" for j in range(width)]
        if _holds_reals(kind) and getattr(kind, "ndim", 1) == 1:
            guard = f"if len({part}) != {width}: return False"
            return [guard, f"for j in range({width}): out[r, {at} + j] = {part}[j]"]
        by_name = [f"out[r, {at + j}] = {part}[{name!r}]" for j, name in enumerate(names)]
        if isinstance(kind, types.DictType) and isinstance(kind.value_type, _REAL):
            return [f"if {name!r} not in {part}: return False" for name in names] + by_name
        return by_name if isinstance(kind, types.LiteralStrKeyDict) else ["return False"]


class ModelResult(NamedTuple):
    """Stores a model's result, which must be an array with the shape of `out[r]`."""

    ndim: int

    def lines(self, kind: Any) -> list[str]:
        axes = range(self.ndim)
        if not (isinstance(kind, types.Array) and _holds_reals(kind) and kind.ndim == self.ndim):
            return ["return False"]
        indices = ", ".join(f"i{axis}" for axis in axes)
        return [
            "if result.shape != out.shape[1:]: return False",
            *(f"{' ' * axis}for i{axis} in range(result.shape[{axis}]):" for axis in axes),
            f"{' ' * self.ndim}out[r, {indices}] = result[{indices}]",
            "return True",
        ]


Storing = MethodResult | ModelResult


def _is_tuple(kind: Any) -> bool:
    return isinstance(kind, types.BaseTuple) and not isinstance(kind, types.LiteralStrKeyDict)


def _holds_reals(kind: Any) -> bool:
    return isinstance(kind, types.Array | types.List) and isinstance(kind.dtype, _REAL)


class SampleParts(NamedTuple):
    """A `Sample` on its way out of compiled code, with each mapping as (names, values)."""

    x: Any
    truth: Any
    latent: Any


def as_python(result: Any) -> Any:
    if not isinstance(result, SampleParts):
        return result
    truth, latent = (dict(zip(*pairs, strict=True)) for pairs in result[1:])
    return Sample(np.array(result.x), truth, latent)


def sample(x: Any, truth: Any = None, latent: Any = None) -> Any:
    """Stand for `tsmc.Sample` in compiled code, where the overload below replaces this."""


def _pairs(mapping: Any) -> Any:
    """Stand for a mapping's (names, values), since a dictionary leaves compiled code slowly if at
    all.
    """


@overload(sample, strict=False)
def _sample(x: Any, truth: Any = None, latent: Any = None) -> Callable[..., Any]:
    return lambda x, truth=None, latent=None: SampleParts(x, _pairs(truth), _pairs(latent))


@overload(_pairs, strict=False)
def _typed_pairs(mapping: Any) -> Callable[..., Any] | None:
    if isinstance(mapping, types.DictType):
        return lambda mapping: (list(mapping.keys()), list(mapping.values()))
    if isinstance(mapping, types.LiteralStrKeyDict):  # its values have different types
        names = tuple(mapping.fields)
        return lambda mapping: (names, mapping.values())
    return (lambda mapping: ((), ())) if isinstance(mapping, types.NoneType) else None
