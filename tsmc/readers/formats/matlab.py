"""This module reads MATLAB's .mat files, in the format that `save` writes by default."""

import io
import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import loadmat, whosmat

from tsmc.errors import InputError
from tsmc.readers.formats.arrays import frame_of
from tsmc.readers.size_limits import check_cells, check_unpacked

_HEADER, _COMPRESSED = 128, 15


def read(data: bytes, name: str) -> dict[str, pd.DataFrame]:
    if 2 in data[124:126]:
        raise InputError(f"{name}: MATLAB's -v7.3 files are not read; save it with -v7")
    _check_unpacked(data, name)
    try:
        shapes = [shape for _, shape, kind in whosmat(io.BytesIO(data)) if kind != "sparse"]
    except TypeError:  # one of MATLAB's own classes, which has no shape
        shapes = []
    check_cells(sum(map(math.prod, shapes)), name)
    variables = loadmat(io.BytesIO(data), simplify_cells=True)
    frames = dict(_frames({k: v for k, v in variables.items() if not k.startswith("__")}))
    check_cells(sum(frame.size for frame in frames.values()), name)
    if not frames:
        raise InputError(
            f"{name}: it holds no vector, matrix or struct; export a table with writetable"
        )
    return frames


def _frames(variables: Mapping[str, Any], inside: str = "") -> Iterator[tuple[str, pd.DataFrame]]:
    for key, value in variables.items():
        if isinstance(value, dict):
            yield from _frames(value, f"{inside}{key}.")
        elif isinstance(value, list) and all(isinstance(each, dict) for each in value):
            yield inside + key, pd.DataFrame(value)
        elif type(value) is np.ndarray and (frame := frame_of(value, key)) is not None:
            yield inside + key, frame


def _check_unpacked(data: bytes, name: str) -> None:
    """Raise InputError if the variables unpack to more than the limit.

    Each is compressed on its own and does not declare its size, so it is unpacked to be measured.
    """
    tag = struct.Struct("<II" if data[126:_HEADER] == b"IM" else ">II")
    at, size = _HEADER, 0
    while at + tag.size <= len(data):
        kind, length = tag.unpack_from(data, at)
        at += tag.size
        stream = zlib.decompressobj()
        for start in range(at, min(at + length, len(data)), 2**14) if kind == _COMPRESSED else ():
            size += len(stream.decompress(data[start : min(start + 2**14, at + length)]))
            check_unpacked(size, name)
        at += length
