"""Looking for a language's program in the folders where its installers put it."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def first_program(homes: Iterable[str | Path], places: Sequence[str]) -> str | None:
    """Return the first program that exists at one of these places in one of these folders."""
    programs = (Path(home, place) for home in homes for place in places)
    return next((str(p) for p in programs if os.access(p, os.X_OK) and p.is_file()), None)


def version_numbers(name: str) -> list[int]:
    """Return the version in a name as numbers, so that 4.10.0 follows 4.9.1."""
    return [int(part) for part in re.findall(r"\d+", name)]
