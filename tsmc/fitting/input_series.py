"""This module reads a series from a user's file, data frame or array."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsmc.errors import InputError
from tsmc.readers.messages import kept_warnings
from tsmc.readers.series.choose import Selection, Series, choose_series
from tsmc.readers.table import DataTable, read_table
from tsmc.study.bundled import configs_folder


def read_series(data: Any, column: Any, several: bool = False, **options: Any) -> Series:
    """Return the series in `data`, with the warnings that reading it gave.

    `column` is one name, several or None. `options` are those of `Selection` and `read_table`, and
    an option that is None counts as not given.
    """
    with kept_warnings() as warnings:
        return replace(_read(data, column, several, options), warnings=warnings)


def _read(data: Any, column: Any, several: bool, options: dict[str, Any]) -> Series:
    options = {key: value for key, value in options.items() if value is not None}
    selection = Selection(
        **{f.name: options.pop(f.name) for f in fields(Selection) if f.name in options}
    )
    given = column if isinstance(column, list | tuple | pd.Index) else [column]
    columns = [str(name) for name in given if name is not None]
    if isinstance(data, str | Path):
        if data == "sunspots" and not Path(data).exists():
            data = configs_folder() / "data" / "sunspots.csv"
        table = read_table(data, expect=columns, ragged=selection.wrapped, **options)
        return choose_series(table, columns, selection, several)
    if not isinstance(data, pd.DataFrame):
        data, columns = _framed(data, columns, several, selection.wrapped)
    table = DataTable.from_frame(data, "the data", options.get("na"), options.get("zero"))
    return choose_series(table, columns, selection, several)


def _framed(data: Any, columns: list[str], several: bool, wrapped: bool) -> Any:
    """Return an array or a pandas series as a data frame, and the columns to use.

    No column of an array is taken for an index. A pandas series keeps its dates.
    """
    if np.ndim(data) == 2 and (several or columns or wrapped or np.shape(data)[1] == 1):
        frame = pd.DataFrame(data).infer_objects()
        frame.columns = [f"column {i + 1}" for i in range(frame.shape[1])]
        return frame, columns if columns or wrapped else list(frame.columns)
    if np.ndim(data) != 1:
        raise InputError(
            f"a series has one dimension, not {np.ndim(data)}; only a multivariate method "
            "takes an array with two"
        )
    series = pd.Series(data).infer_objects()
    if not isinstance(series.index, pd.DatetimeIndex | pd.PeriodIndex):
        series = series.reset_index(drop=True)
    name = "x" if series.name in (None, "index", series.index.name) else str(series.name)
    return series.to_frame(name), [] if wrapped else [name]
