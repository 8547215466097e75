"""Values as bytes, to and from another language. Each language has its own half of this.

A value is a tag and a count, as 32-bit integers, and then its content. An array's content is its
shape and then its numbers, column by column. A mapping's is all its names and then all its values.
Numbers travel as their own eight bytes, and so do the 0 and 1 of a logical array. Nothing that is
sent is ever parsed as code.
"""

import io
import math
import struct
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

_NULL, _LOGICAL, _NUMBERS, _TEXT, _LIST, _NAMED, _LOGICALS, _BYTES = range(8)


def encode(value: Any) -> Iterator[bytes]:
    if value is None:
        yield _integers(_NULL, 0)
    elif isinstance(value, bool):
        yield _integers(_LOGICAL, value)
    elif isinstance(value, str):
        # Not every language can hold a NUL in a string.
        text = value.encode(errors="surrogateescape").replace(b"\0", b"")
        yield _integers(_TEXT, len(text)) + text
    elif isinstance(value, bytes):
        yield _integers(_BYTES, len(value)) + value
    elif isinstance(value, Mapping):
        yield _integers(_NAMED, len(value))
        for item in (*value, *value.values()):
            yield from encode(item)
    elif isinstance(value, list | tuple):
        yield _integers(_LIST, len(value))
        for item in value:
            yield from encode(item)
    elif isinstance(value, np.ndarray) and value.dtype.kind == "U":
        yield from encode(value.tolist())
    else:
        array = np.atleast_1d(np.asarray(value, float))
        tag = _LOGICALS if np.asarray(value).dtype == bool else _NUMBERS
        yield _integers(tag, array.ndim, *array.shape)
        yield array.tobytes(order="F")


def _integers(*numbers: int) -> bytes:
    return struct.pack(f"={len(numbers)}i", *numbers)


def decode(content: bytes) -> Any:
    """Return the value that `content` holds. Even a single number comes as an array."""
    return _next(io.BytesIO(content))


def _next(stream: io.BytesIO) -> Any:
    tag, count = struct.unpack("=2i", stream.read(8))
    if tag in (_NUMBERS, _LOGICALS):
        shape = struct.unpack(f"={count}i", stream.read(4 * count))
        numbers = np.frombuffer(stream.read(8 * math.prod(shape))).reshape(shape, order="F")
        if tag == _LOGICALS:
            return numbers == 1
        # A missing value may be a signalling NaN, on which NumPy would warn.
        return np.where(np.isnan(numbers), np.nan, numbers)
    if tag == _BYTES:
        return stream.read(count)
    if tag == _TEXT:
        return stream.read(count).decode(errors="replace")
    if tag == _NAMED:
        return {name: _next(stream) for name in [_next(stream) for _ in range(count)]}
    if tag == _LIST:
        return [_next(stream) for _ in range(count)]
    return bool(count) if tag == _LOGICAL else None


def plain(value: Any) -> Any:
    """Turn arrays of one number into Python numbers, and whole ones into integers.

    Languages made for arrays have no scalars and seldom use integers, so their `2` means `2` here.
    """
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, np.ndarray) and value.shape == (1,):
        number = float(value.item())
        return int(number) if number.is_integer() and abs(number) < 2**53 else number
    return value
