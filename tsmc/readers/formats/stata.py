"""This module reads Stata's .dta files."""

import io
from typing import Any

import pandas as pd

from tsmc.readers import size_limits


def read(data: bytes, name: str) -> dict[str, pd.DataFrame]:
    def rows(most: int, **options: Any) -> pd.DataFrame:
        with pd.read_stata(io.BytesIO(data), iterator=True) as reader:
            return reader.read(most, **options)

    width = rows(1, convert_categoricals=False).shape[1]
    most = size_limits.MAX_CELLS // max(width, 1) + 1
    frame = rows(most, convert_categoricals=False)
    size_limits.check_cells(frame.size, name)
    try:
        return {"": rows(most)}
    except ValueError:  # two values share a label
        return {"": frame}
