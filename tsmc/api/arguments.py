"""Checks of the arguments that several public functions take."""

from typing import Any

from tsmc.errors import InputError
from tsmc.study.schema.document import plain_data


def whole_number(name: str, given: Any, least: int) -> int:
    """Return a whole number that may be written as `1e4` or be NumPy's, or raise InputError."""
    number = plain_data(given)
    if type(number) not in (int, float) or not (number >= least and number % 1 == 0):
        raise InputError(f"{name} must be one whole number, {least} or more, not {given!r}")
    return int(number)
