"""Calling a method, and checking what comes back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tsmc.kernel import Array
from tsmc.plugins.methods import ESTIMATE, LOWER, P_VALUE, SE, UPPER, Forecaster, Method
from tsmc.text import Scalar, count, listing, normal_form, parse_scalar, spell

#: A method's results, as an array (rows, values) for each channel.
Output = dict[str, Array]
_WORDS = {ESTIMATE: "estimates", SE: "standard errors", P_VALUE: "p-value"}


class ShapeError(Exception):
    """A method returned something other than what it declared."""


class Wanted(NamedTuple):
    """What one method takes from the result of a call."""

    names: Sequence[str]
    optional: Sequence[str] = ()
    column: int = 0  # the one to score, if a forecaster gives several
    position: int = 0  # of its item, if the call gives several methods together


def apply_to_rows(
    plugin: Method, x: Array, arguments: Mapping[str, Any], *wanted: Wanted
) -> Output:
    """Apply a batched method to series that are the rows of `x`."""
    if plugin.statistics is not None:
        x = reducer_of(plugin, arguments)(x, np.array([x.shape[1]]))[:, 0].T
    result = plugin.function(x, **own_copy(plugin, arguments))
    return unpack_call(plugin, result, arguments, wanted, len(x))


def apply_to_series(
    plugin: Method, x: Array, arguments: Mapping[str, Any], *wanted: Wanted
) -> Output:
    """Apply any method to a copy of one series. The arrays that come back have one row."""
    if plugin.batched:
        return apply_to_rows(plugin, x[None].copy(), arguments, *wanted)
    result = plugin.function(x.copy(), **own_copy(plugin, arguments))
    return unpack_call(plugin, result, arguments, wanted, None)


def own_copy(plugin: Method, arguments: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the arguments with a new list for `together`, which the function may then change."""
    name = plugin.together
    return {**arguments, name: list(arguments[name])} if name else arguments


def reducer_of(plugin: Method, arguments: Mapping[str, Any]) -> Any:
    """Return the function that reduces series to a method's `statistics`, if it has one."""
    return plugin.statistics and plugin.statistics(**arguments)


def unpack_call(
    plugin: Method,
    result: Any,
    arguments: Mapping[str, Any],
    wanted: Sequence[Wanted],
    rows: int | None,
) -> Output:
    """Arrange the result of a call by channel, with the wanted methods' values side by side."""
    if not plugin.together:
        return unpack(plugin, result, wanted[0], rows)
    items, outputs = _items(plugin.together, arguments[plugin.together], result), []
    for each in wanted:
        absent = np.full((rows or 1, len(each.names)), np.nan)
        item = items[each.position]
        given = {} if item is None else unpack(plugin, item, each, rows)
        outputs.append(dict.fromkeys(plugin.channels, absent) | given)
    return {channel: np.hstack([each[channel] for each in outputs]) for channel in plugin.channels}


def _items(name: str, values: Sequence[Scalar], result: Any) -> Sequence[Any]:
    """Return the result's item for each value of the option `name`, or raise ShapeError."""
    expected = f"wrong shape: expected {count(len(values), 'result')}, one for each value of {name}"
    if isinstance(result, Mapping):
        by_key = {normal_form(parse_scalar(spell(key))): item for key, item in result.items()}
        keys = [normal_form(parse_scalar(spell(value))) for value in values]
        if len(set(keys)) < len(keys) or len(by_key) < len(result):  # they differ only in case
            by_key, keys = {spell(key): item for key, item in result.items()}, [*map(spell, values)]
        for key, value in zip(keys, values, strict=True):
            if key not in by_key:
                raise ShapeError(f"{expected}, but there is none for {spell(value)}")
        return [by_key[key] for key in keys]
    if not (isinstance(result, list | tuple) or (isinstance(result, np.ndarray) and result.ndim)):
        raise ShapeError(f"{expected}, in a list or dict")
    if len(result) != len(values):
        raise ShapeError(f"{expected}, got {len(result):,}")
    return list(result)


def unpack(plugin: Method, result: Any, wanted: Wanted, rows: int | None) -> Output:
    """Check one method's result and arrange it by channel, or raise ShapeError.

    `rows` is the number of series in a batch, or None for one series.
    """
    channels, returned = plugin.channels, plugin.returned(wanted.names)
    if P_VALUE in channels:
        result = _statistic_and_p_value(result, returned)
    parts = (result,) if len(channels) == 1 else result
    if not (isinstance(parts, tuple) and len(parts) == len(channels)):
        words = ", ".join(_WORDS.get(each, each) for each in channels)
        pair = "a pair " if len(channels) == 2 else ""
        raise ShapeError(f"wrong shape: expected {pair}({words})")
    output = {}
    for channel, part in zip(channels, parts, strict=True):
        if channel == P_VALUE:
            if part is not None:
                output[channel] = _p_values(part, returned, rows)
            continue
        may_lack = wanted.optional if channel == ESTIMATE else returned
        if may_lack and (
            isinstance(part, Mapping) or (part is None and len(may_lack) == len(returned))
        ):
            absent = np.nan if rows is None else np.full(rows, np.nan)
            given = {name: value for name, value in (part or {}).items() if value is not None}
            part = dict(part or {}) | dict.fromkeys(may_lack, absent) | given
        if isinstance(plugin, Forecaster) and plugin.multivariate:
            part = _column_of(part, wanted.column, rows)
        output[channel] = _matrix(part, returned, rows)
    if len(returned) > len(wanted.names):
        chosen = [returned.index(name) for name in wanted.names]
        return {channel: array[:, chosen] for channel, array in output.items()}
    return output


def from_table(plugin: Method, table: Array, width: int) -> Any:
    """Return, in the form that a method would, results whose channels stand side by side."""
    parts = [table[..., at : at + width] for at in range(0, table.shape[-1], width)]
    if P_VALUE in plugin.channels and parts[1:]:
        parts[1] = parts[1][..., :1]
    return tuple(parts) if parts[1:] else table


def _statistic_and_p_value(result: Any, names: Sequence[str]) -> Any:
    """Return any form of a test's result as (values, p-value or None)."""
    if isinstance(result, Mapping):
        return result, result.get(P_VALUE)
    if not isinstance(result, tuple):
        return result, None
    if len(names) > 1 and not (result and (isinstance(result[0], Mapping) or np.ndim(result[0]))):
        raise ShapeError(f"wrong shape: expected a dict with {listing(names)} and any {P_VALUE}")
    return result


def _p_values(part: Any, names: Sequence[str], rows: int | None) -> Array:
    """Return the channel of p-values, in which only the statistic has one.

    NaN there means that a test gives no p-value, so one that is not a number is marked as inf.
    """
    given = _matrix(part, names[:1], rows)
    channel = np.full((len(given), len(names)), np.nan)
    channel[:, :1] = np.where(np.isnan(given), np.inf, given)
    return channel


def not_finite(failure: str, wanted: Wanted, estimates: Array) -> Iterator[tuple[str, Any]]:
    """Yield each reason for which values that are not finite fail a fit, with a mask of its rows.

    `estimates` is (rows, values). A reason names the value, unless no value is finite.
    """
    bad = ~np.isfinite(estimates)
    bad &= ~(np.isnan(estimates) & np.isin(wanted.names, wanted.optional))
    yield failure, bad.all(axis=1)
    for i in np.flatnonzero(bad.any(axis=0)).tolist():
        yield f"{failure} ({wanted.names[i]})", bad[:, i]


def why_failed(plugin: Method, wanted: Wanted, output: Output) -> str | None:
    """Return why the output for one series is a failure, or None if it is not."""
    causes = *not_finite(plugin.failure, wanted, output[ESTIMATE]), *impossible(output)
    return next((reason for reason, where in causes if where.any()), None)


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
    if rows is None and array.shape in ((k, 1), (1, k)):  # as matrix algebra leaves it
        array = array.ravel()
    if array.shape != expected and not (k == 1 and array.shape == expected[:-1]):
        raise ShapeError(
            f"wrong shape: expected {expected} for {listing(names)}, got {array.shape}"
        )
    return array.reshape(-1, k)
