"""Latent values that go from a model in another language to a method in that language.

Arrays cannot hold all that the language knows of a value, such as a factor's levels. So a model
also sends its values in the language's own bytes, the *original*. Python cuts only the arrays, and
tells the interpreter their lengths so that it can cut the original in the same way.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tsmc.plugins.models import Sample


class Original(NamedTuple):
    """A replicate's latent values, in bytes that only the language of this name can read."""

    language: str
    content: bytes


@dataclass(frozen=True)
class ForeignSample(Sample):
    original: Original | None = None


class ForeignLatent(dict[str, Any]):
    """One replicate's latent arrays. `unseen` is the number of times after the method's sample."""

    def __init__(self, arrays: Mapping[str, Any], original: Original, unseen: int) -> None:
        super().__init__(arrays)
        self.original, self.unseen = original, unseen


def originals_of(latents: Sequence[Any], language: str) -> list[Any] | None:
    """Return what an interpreter needs to restore each row's values, or None if no row needs it."""
    originals = [
        {
            "bytes": each.original.content,
            "unseen": each.unseen,
            "lengths": {name: len(value) for name, value in each.items() if np.ndim(value)},
        }
        if isinstance(each, ForeignLatent) and each.original.language == language
        else None
        for each in latents
    ]
    return originals if any(originals) else None
