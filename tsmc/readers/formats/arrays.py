"""This module turns a vector or a matrix into a data frame."""

from typing import Any

import numpy as np
import pandas as pd


def frame_of(array: Any, name: str) -> pd.DataFrame | None:
    """Return the array as a data frame, or None if it is empty or has over two dimensions.

    A matrix with a single row counts as a vector.
    """
    array = np.atleast_1d(np.squeeze(array))
    if not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder("="))
    if array.ndim > 2 or not array.size:
        return None
    if array.dtype.names:
        return pd.DataFrame({field: _decoded(array[field]) for field in array.dtype.names})
    if array.ndim == 1:
        return pd.DataFrame({name or "x": _decoded(array)})
    names = [f"{name or 'column'} {i + 1}" for i in range(array.shape[1])]
    return pd.DataFrame(_decoded(array), columns=names)


def _decoded(array: Any) -> Any:
    return np.char.decode(array, "utf-8", "replace") if array.dtype.kind == "S" else array
