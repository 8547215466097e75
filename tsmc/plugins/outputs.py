"""Calling a method, and checking what comes back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from tsmc.kernel import Array
from tsmc.plugins.methods import ESTIMATE, LOWER, P_VALUE, SE, UPPER, Forecaster, Method
from tsmc.text import listing

#: A method's results, as an array (rows, values) for each channel.
Output = dict[str, Array]
_WORDS = {ESTIMATE: "estimates", SE: "standard errors", P_VALUE: "p-value"}


class ShapeError(Exception):
    """A method returned something other than what it declared."""


def apply_to_rows(
    plugin: Method, x: Array, arguments: Mapping[str, Any], names: Sequence[str], column: int = 0
) -> Output:
    """Apply a batched method to series that are the rows of `x`."""
    if plugin.statistics is not None:
        x = reducer_of(plugin, arguments)(x, np.array([x.shape[1]]))[:, 0].T
    return unpack(plugin, plugin.function(x, **arguments), names, len(x), column)


def apply_to_series(
    plugin: Method, x: Array, arguments: Mapping[str, Any], names: Sequence[str], column: int = 0
) -> Output:
    """Apply any method to a copy of one series. The arrays that come back have one row."""
    if plugin.batched:
        return apply_to_rows(plugin, x[None].copy(), arguments, names, column)
    return unpack(plugin, plugin.function(x.copy(), **arguments), names, None, column)


def reducer_of(plugin: Method, arguments: Mapping[str, Any]) -> Any:
    """Return the function that reduces series to a method's `statistics`, if it has one."""
    return plugin.statistics and plugin.statistics(**arguments)


def unpack(
    plugin: Method, result: Any, names: Sequence[str], rows: int | None, column: int = 0
) -> Output:
    """Check what a method has returned and arrange it by channel, or raise ShapeError.

    `rows` is the number of series in a batch, or None for one series. `column` is the one to score
    if a forecaster gives several.
    """
    channels = plugin.channels
    if P_VALUE in channels and not isinstance(result, tuple):
        channels = (ESTIMATE,)
    parts = (result,) if len(channels) == 1 else result
    if not (isinstance(parts, tuple) and len(parts) == len(channels)):
        wanted = ", ".join(_WORDS.get(each, each) for each in channels)
        pair = "a pair " if len(channels) == 2 else ""
        raise ShapeError(f"wrong shape: expected {pair}({wanted})")
    returned = plugin.returned(names)
    output = {}
    for channel, part in zip(channels, parts, strict=True):
        if channel == P_VALUE and part is None:
            continue
        if channel != ESTIMATE and (part is None or isinstance(part, Mapping)):
            absent = np.nan if rows is None else np.full(rows, np.nan)
            part = dict.fromkeys(returned, absent) | dict(part or {})
        if isinstance(plugin, Forecaster) and plugin.multivariate:
            part = _column_of(part, column, rows)
        output[channel] = _matrix(part, returned, rows)
    if P_VALUE in output:  # NaN means that a test gives no p-value, so a bad one is marked as inf
        output[P_VALUE] = np.where(np.isnan(output[P_VALUE]), np.inf, output[P_VALUE])
    if len(returned) > len(names):
        chosen = [returned.index(name) for name in names]
        return {channel: array[:, chosen] for channel, array in output.items()}
    return output


def impossible(output: Mapping[str, Array]) -> Iterator[tuple[str, Any]]:
    """Yield each reason for which a finite result is a failure, with a mask of where it applies."""
    if P_VALUE in output:
        yield "the p-value is not between 0 and 1", (output[P_VALUE] < 0) | (output[P_VALUE] > 1)
    if LOWER in output:
        lower, upper = output[LOWER], output[UPPER]
        crossed = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
        yield "the interval's lower end is above its upper end", crossed


def _column_of(value: Any, column: int, rows: int | None) -> Any:
    """Pick one column if a forecaster has returned every column; else return `value` as it is."""
    try:
        array = np.asarray(value)
    except ValueError:
        return value
    several = array.ndim == (2 if rows is None else 3) and column < array.shape[-1]
    return array[..., column] if several else value


def _matrix(value: Any, names: Sequence[str], rows: int | None) -> Array:
    """Return one channel of a result as an array (rows, values), or raise ShapeError."""
    k = len(names)
    try:
        if isinstance(value, Mapping):
            value = np.array([value[name] for name in names], dtype=float).T
        if value is None or isinstance(value, str) or np.iscomplexobj(value):
            raise TypeError
        array = np.asarray(value, dtype=float)
    except KeyError as error:
        raise ShapeError(f"wrong shape: the result has no {error}") from None
    except (TypeError, ValueError):
        found = "None" if value is None else f"this {type(value).__name__}"
        raise ShapeError(f"wrong shape: expected real numbers, not {found}") from None
    expected = (k,) if rows is None else (rows, k)
    if array.shape != expected and not (k == 1 and array.shape == expected[:-1]):
        raise ShapeError(
            f"wrong shape: expected {expected} for {listing(names)}, got {array.shape}"
        )
    return array.reshape(-1, k)
