"""This module holds the limits on the size of a user's file."""

from tsmc.errors import InputError

MAX_BYTES = 500 * 2**20  # This applies both before and after unpacking.
MAX_CELLS = 50_000_000


def check_unpacked(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name}: unpacks to more than the limit of {MAX_BYTES // 2**20} MB")


def check_cells(cells: int, name: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{name}: spans {cells:,} cells, more than the limit of {MAX_CELLS:,}")
