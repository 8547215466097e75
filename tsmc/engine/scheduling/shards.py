"""How `--shard I/N` divides a study."""

import re

from tsmc.errors import InputError
from tsmc.study.design import Design

Shard = tuple[int, int]


def parse_shard(shard: str | Shard) -> Shard:
    text = shard if isinstance(shard, str) else f"{shard[0]}/{shard[1]}"
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"--shard takes I/N with I from 1 to N, as in 3/10, not {text!r}")
    return int(match[1]), int(match[2])


def ranks(design: Design) -> dict[str, int]:
    """Give each scenario a position that does not depend on the order of the study file."""
    return {key: i for i, key in enumerate(sorted(each.key for each in design.scenarios))}


def share(shard: Shard | None, rank: int, replications: int, whole: bool) -> tuple[int, int]:
    """Return the start and stop of the replicates of one scenario that a shard runs.

    A stopping rule needs all of a scenario's replicates in one place, so then `whole` scenarios are
    dealt out instead.
    """
    if shard is None:
        return 0, replications
    index, shards = shard
    part = (index - 1 - rank) % shards
    if whole:
        return 0, replications if part == 0 else 0
    return replications * part // shards, replications * (part + 1) // shards
