"""This module reads the bytes of a file, and words the error for a file that cannot be read."""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

from tsmc.errors import InputError


def name_of(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


@contextlib.contextmanager
def read_as(kind: str, name: str) -> Iterator[None]:
    """Turn any failure of a library's reader into an InputError that names the file.

    A library may fail in any way on a damaged file. Its warnings are not shown.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error)[:200] or "it is damaged"
        raise InputError(f"{name}: cannot read it as {kind}: {cause}") from None


def read_bytes(path: str | Path, limit: int) -> bytes:
    """Return the content of a file of at most `limit` bytes. The path `-` is standard input."""
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(limit + 1)
        elif Path(path).stat().st_size > limit:
            data = None
        else:
            with Path(path).open("rb") as file:
                data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if data is None or len(data) > limit:
        raise InputError(f"{name_of(path)}: larger than the limit of {limit // 2**20} MB")
    return data
