"""Calling an estimator, and checking the shape of what comes back."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tsmc.kernel import Array
from tsmc.plugins.declare import Estimator
from tsmc.text import Scalar

Output = tuple[Array, Array | None]  # estimates and standard errors


class ShapeError(Exception):
    """An estimator returned something other than what it declared."""


def apply_to_rows(
    plugin: Estimator, x: Array, options: Mapping[str, Scalar], names: Sequence[str]
) -> Output:
    """A batched estimator on series in rows; the arrays are (rows, parameters)."""
    if plugin.statistics is not None:
        x = plugin.statistics(**options)(x, np.array([x.shape[1]]))[:, 0].T
    return unpack(plugin, plugin.function(x, **options), names, len(x))


def apply_to_series(
    plugin: Estimator, x: Array, options: Mapping[str, Any], names: Sequence[str]
) -> Output:
    """Any estimator on a copy of one series; the arrays are (1, parameters)."""
    if plugin.batched:
        return apply_to_rows(plugin, x[None].copy(), options, names)
    return unpack(plugin, plugin.function(x.copy(), **options), names, None)


def unpack(plugin: Estimator, result: Any, names: Sequence[str], rows: int | None) -> Output:
    """`rows` is None for the result of a plain estimator."""
    if not plugin.standard_errors:
        return _matrix(result, names, rows), None
    if not (isinstance(result, tuple) and len(result) == 2):
        raise ShapeError("wrong shape: expected a pair (estimates, standard errors)")
    estimates, errors = result
    if errors is None or isinstance(errors, Mapping):
        absent = np.nan if rows is None else np.full(rows, np.nan)
        errors = dict.fromkeys(names, absent) | dict(errors or {})
    return _matrix(estimates, names, rows), _matrix(errors, names, rows)


def _matrix(value: Any, names: Sequence[str], rows: int | None) -> Array:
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
            f"wrong shape: expected {expected} for {', '.join(names)}, got {array.shape}"
        )
    return array.reshape(-1, k)
