"""Failures and warnings, counted by reason."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from tsmc.study.design import FitKey

FAILED, WARNED = "failed", "warned"
TIMED_OUT = "timed out"


@dataclass(frozen=True)
class Note:
    """The replicates on which one method, at one sample size, failed or warned for one reason."""

    fit: FitKey
    kind: str  # FAILED or WARNED
    reason: str
    count: int
    first: int  # the first of the replicates
    replicates: list[int] | None = None  # listed only where the estimates are stored too

    @classmethod
    def of(cls, fit: FitKey, kind: str, reason: str, replicates: list[int]) -> "Note":
        return cls(fit, kind, reason, len(replicates), replicates[0], replicates)


def pattern(reason: str) -> str:
    """Return a reason without its numbers, so that reasons which differ only in those match.

    The name of a value at its end, such as "(phi2)", keeps its digits.
    """
    return re.sub(r"(\(\w*[^\W\d]\w*\)$)|0x[0-9a-f]+|-?\d+(\.\d*)?(e[-+]?\d+)?", r"#\1", reason)


def within(notes: Iterable[Note], start: int, stop: int) -> Iterator[Note]:
    """Cut notes down to a range of replicates. One that does not list them stays whole."""
    for note in notes:
        if note.replicates is None:
            yield note
        elif replicates := [r for r in note.replicates if start <= r < stop]:
            yield Note.of(note.fit, note.kind, note.reason, replicates)


def pooled(notes: Iterable[Note], keep_replicates: bool) -> list[Note]:
    """Join the notes of each fit and reason into one, worded as at its first replicate."""
    groups: dict[tuple[FitKey, str, str], list[Note]] = {}
    for note in sorted(notes, key=lambda note: note.first):
        groups.setdefault((note.fit, note.kind, pattern(note.reason)), []).append(note)
    return [
        replace(
            group[0],
            count=sum(note.count for note in group),
            replicates=[r for n in group for r in n.replicates or ()] if keep_replicates else None,
        )
        for group in groups.values()
    ]
