"""This module says when the blocks and panels of a table line up.

The planner asks it of a design, and reports ask it of the results.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from tsmc.study.schema.table_keys import TableSpec
from tsmc.text import listing, spell


class Placing(NamedTuple):
    """Where one part of a table has its factors."""

    rows: Sequence[str]  # as its keys give them
    added: Sequence[str]  # These vary and have no place, so they are added to the rows.
    columns: Sequence[str]
    over: Sequence[str]


class MisfitError(ValueError):
    """A part of a table that does not line up with the others."""

    def __init__(self, key: str, index: int, why: str) -> None:
        lines = "rows of the blocks" if key == "blocks" else "columns of the panels"
        super().__init__(f"the {lines} do not line up: {why}")
        self.place = key, index


def check_row_factors(spec: TableSpec, blocks: Mapping[int, Placing]) -> None:
    """Raise MisfitError unless the blocks of one panel can have the same factors down the side."""
    for i, one in blocks.items():
        for j, other in blocks.items():
            first, second = spec.part_called(None, i), spec.part_called(None, j)
            for name in (*one.rows, *one.added):
                if name in other.over or name in other.columns:
                    key = "over" if name in other.over else "columns"
                    why = f"{first} has a row for each {name}, which {second} has under `{key}`"
                    if name in one.added:
                        why += f"; give {name} a place in {first}, or fix it with `where`"
                    elif key == "over":
                        why += "; a margin below the rows is a panel"
                    raise MisfitError("blocks", j, why)
    (i, one), *others = blocks.items()
    for j, other in others:
        if set(one.rows) != set(other.rows):
            first, second = (listing(each.rows) or "none" for each in (one, other))
            why = f"{spec.part_called(None, i)} has `rows` {first}, and "
            raise MisfitError("blocks", j, f"{why}{spec.part_called(None, j)} has {second}")


def check_row_levels(
    spec: TableSpec, names: Sequence[str], blocks: Mapping[int, Collection[tuple[Any, ...]]]
) -> None:
    """Raise MisfitError unless one of a panel's blocks has all its rows."""
    fullest = max(blocks, key=lambda i: len(blocks[i]))
    every = set(blocks[fullest])
    for i, rows in blocks.items():
        for row in (row for row in rows if row not in every):
            levels = zip(names, row, strict=True)
            named = ", ".join(f"{n}={spell(level)}" for n, level in levels if level is not None)
            why = (
                f"{spec.part_called(None, i)} has a row for {named}, which "
                f"{spec.part_called(None, fullest)} lacks; one block must have all the rows"
            )
            raise MisfitError("blocks", i, why)


def check_column_factors(spec: TableSpec, panels: Mapping[int, Placing]) -> None:
    """Raise MisfitError unless the panels of one block have the same factors across the top."""
    (i, one), *others = panels.items()
    for j, other in others:
        if list(other.columns) != list(one.columns):
            first, second = (listing(each.columns) or "none" for each in (one, other))
            why = f"{spec.part_called(i, None)} has `columns` {first}, and "
            raise MisfitError("panels", j, f"{why}{spec.part_called(j, None)} has {second}")
