"""This module reads Feather files, the file format of Apache Arrow."""

import pandas as pd
import pyarrow as pa
from pyarrow import dataset, feather

from tsmc.readers.size_limits import check_cells, check_unpacked


def read(data: bytes, name: str) -> dict[str, pd.DataFrame]:
    buffer = pa.py_buffer(data)
    if data.startswith(b"FEA1"):  # the first version, which is never compressed
        table = feather.read_table(pa.BufferReader(buffer))
        check_cells(table.num_rows * table.num_columns, name)
        return {"": table.to_pandas()}
    file = pa.ipc.open_file(buffer)
    rows = dataset.IpcFileFormat().make_fragment(buffer).count_rows()  # without unpacking them
    check_cells(rows * len(file.schema), name)
    batches, size = [], 0
    for i in range(file.num_record_batches):
        batches.append(file.get_batch(i))
        size += batches[-1].nbytes
        check_unpacked(size, name)
    return {"": pa.Table.from_batches(batches, file.schema).to_pandas()}
