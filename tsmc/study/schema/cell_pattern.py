"""This module reads the key `cell`, a pattern such as "{mean} ({empirical_se})"."""

import re
from typing import Any, NamedTuple

from tsmc.measures import catalogue


class Slot(NamedTuple):
    """A place in the pattern for a measure, or for its MCSE."""

    measure: str
    mcse: bool = False


def read_cell(pattern: str) -> list[str | Slot]:
    """Return the pattern's plain text and slots, in order, or raise ValueError."""
    pieces = re.split(r"\{([^{}]*)\}", pattern)
    if len(pieces) == 1 or re.search("[{}]", "".join(pieces[::2])):
        raise ValueError('put each measure between braces, as in "{mean} ({empirical_se})"')
    return [
        _slot(each.strip()) if i % 2 else each for i, each in enumerate(pieces) if i % 2 or each
    ]


def _slot(written: str) -> Slot:
    if ":" in written:
        raise ValueError(f"{{{written}}} takes no format; the key `digits` sets the decimals")
    mcse = written.lower().endswith("_mcse") and not catalogue.is_measure(written)
    name = catalogue.canonical(written[: -len("_mcse")] if mcse else written, plain=True)
    if mcse and name in catalogue.PLAIN:
        raise ValueError(f"{name} has no Monte Carlo standard error")
    return Slot(name, mcse)


def checked_cell(raw: Any) -> str:
    if not isinstance(raw, str):
        raise ValueError('expected text in quotes, as in "{mean} ({empirical_se})"')
    read_cell(raw)
    return raw


def measures_in(pattern: str) -> list[str]:
    slots = (piece for piece in read_cell(pattern) if isinstance(piece, Slot))
    return list(dict.fromkeys(slot.measure for slot in slots))


def too_many_members(pattern: str, levels: catalogue.Levels) -> str:
    """Return the fault of a pattern in which a family stands for several measures, or else ""."""
    for name in measures_in(pattern):
        if len(members := catalogue.members([name], levels)) > 1:
            return f"cell: {{{name}}} has several levels; name one, such as {{{members[0]}}}"
    return ""
