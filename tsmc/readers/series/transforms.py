"""This module transforms a series before it is fitted, for example to logarithms or differences."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.readers.table import DataTable
from tsmc.text import find, unknown

TRANSFORMS: dict[str, Callable[[Array], Array]] = {
    "log": np.log,
    "diff": lambda x: x[1:] - x[:-1],
    "returns": lambda x: x[1:] / x[:-1] - 1,
    "percent": lambda x: 100 * x,
}
_POSITIVE = ("log", "returns")


def read_steps(transform: Any) -> list[str]:
    """Return the names of the transforms in a text such as `log,diff`, or in a list of texts."""
    texts = transform if isinstance(transform, list | tuple) else [transform]
    words = [word.strip() for text in texts for word in str(text).split(",") if word.strip()]
    if bad := [word for word in words if not find(word, TRANSFORMS)]:
        raise InputError(unknown("transform", bad[0], TRANSFORMS))
    return [word.lower() for word in words]


def transformed(x: Array, steps: list[str], table: DataTable) -> tuple[Array, DataTable]:
    """Apply the steps to `x`, which is (time, columns). Also return the rows that remain."""
    for k, step in enumerate(steps):
        if step in _POSITIVE and (x <= 0).any():
            at = int((x <= 0).any(axis=1).argmax())
            after = f" after {', '.join(steps[:k])}" if k else ""
            raise table.fault(
                at, f"{step} needs positive values, but{after} this is {x[at].min():g}"
            )
        with np.errstate(over="ignore"):
            x = TRANSFORMS[step](x)
        table = table.take(np.arange(len(table.rows) - len(x), len(table.rows)))
        if not np.isfinite(x).all():
            raise table.fault(
                int(np.isfinite(x).all(axis=1).argmin()),
                f"{step} overflows here: the result is too large",
            )
    return x, table
