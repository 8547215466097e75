"""This module reads Parquet files."""

import io

import pandas as pd
import pyarrow.parquet as pq

from tsmc.readers.size_limits import check_cells


def read(data: bytes, name: str) -> dict[str, pd.DataFrame]:
    file = pq.ParquetFile(io.BytesIO(data))
    check_cells(file.metadata.num_rows * file.metadata.num_columns, name)
    return {"": file.read().to_pandas()}
