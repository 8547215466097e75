"""This module reads NumPy's .npy and .npz files."""

import io
import math
import zipfile

import numpy as np
import pandas as pd

from tsmc.errors import InputError
from tsmc.readers.formats.arrays import frame_of
from tsmc.readers.formats.compressed import ZIP
from tsmc.readers.size_limits import check_cells, check_unpacked


def read(data: bytes, name: str) -> dict[str, pd.DataFrame]:
    files = {"": data}
    if data.startswith(ZIP):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.namelist() if member.endswith(".npy")]
            files = {member.removesuffix(".npy"): archive.read(member) for member in members}
    frames, cells = {}, 0
    for key, content in files.items():
        file, npy = io.BytesIO(content), np.lib.format
        first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
        if dtype.hasobject:
            raise InputError(
                f"{name}: it holds pickled objects, which can run code and so are not read; "
                "save arrays of numbers or of strings"
            )
        cells += math.prod(shape) * len(dtype.names or [dtype])
        check_cells(cells, name)
        check_unpacked(math.prod(shape) * dtype.itemsize, name)
        frames[key] = frame_of(np.load(io.BytesIO(content), allow_pickle=False), key)
    return {key: frame for key, frame in frames.items() if frame is not None}
