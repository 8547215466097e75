"""Failures and warnings, counted by reason."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from tsmc.study.design import FitKey

FAILED, WARNED = "failed", "warned"
TIMED_OUT = "timed out"


@dataclass(frozen=True)
class Note:
    fit: FitKey
    kind: str  # FAILED or WARNED
    reason: str
    count: int
    first: int  # replicate
    replicates: list[int] | None = None  # all of them, wherever the estimates are stored too

    @classmethod
    def of(cls, fit: FitKey, kind: str, reason: str, replicates: list[int]) -> "Note":
        return cls(fit, kind, reason, len(replicates), replicates[0], replicates)


def pattern(reason: str) -> str:
    """Reasons that differ only in their numbers are one reason."""
    return re.sub(r"0x[0-9a-f]+|-?\d+(\.\d*)?(e[-+]?\d+)?", "#", reason)


def within(notes: Iterable[Note], start: int, stop: int) -> Iterator[Note]:
    for note in notes:
        if note.replicates is None:
            yield note
        elif replicates := [r for r in note.replicates if start <= r < stop]:
            yield Note.of(note.fit, note.kind, note.reason, replicates)


def pooled(notes: Iterable[Note], keep_replicates: bool) -> list[Note]:
    """One note for each fit and reason, worded as at its first replicate."""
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
