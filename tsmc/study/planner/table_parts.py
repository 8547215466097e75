"""This module finds, before a run, the blocks and panels of a table that cannot line up.

It knows the design but not which cells will have a measure, so reports check again.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tsmc.study.design import Design
from tsmc.study.schema.document import Place
from tsmc.study.schema.labels import Nameable
from tsmc.study.schema.lining_up import (
    MisfitError,
    Placing,
    check_column_factors,
    check_row_factors,
    check_row_levels,
)
from tsmc.study.schema.table_keys import TableSpec
from tsmc.study.schema.validation import listed
from tsmc.study.schema.where import (
    BOUND_TESTS,
    Record,
    column_meant,
    labels_named,
    levels_named,
)
from tsmc.text import find


def misfits(table: TableSpec, design: Design, nameable: Nameable) -> Iterator[tuple[Place, str]]:
    """Yield the first fault in how a table's parts line up, with its place within the table."""
    if not (table.blocks or table.panels):
        return
    sides = _sides(design)
    parts = {(i, j): _Part(spec, design, nameable, sides) for i, j, spec in table.crossings()}
    for (i, j), part in parts.items():
        placed = [*part.split, *part.placing.rows, *part.placing.columns]
        if twice := [name for name in placed if placed.count(name) > 1]:
            place = ("blocks", j) if table.blocks else ("panels", i)
            yield place, f"in {table.part_called(i, j)}, {twice[0]} is placed twice"
            return
    try:
        for block in range(len(table.blocks) or 1):
            check_column_factors(table, {i: p.placing for (i, j), p in parts.items() if j == block})
        for panel in range(len(table.panels) or 1):
            _check_rows(table, {j: part for (i, j), part in parts.items() if i == panel})
    except MisfitError as misfit:
        yield misfit.place, str(misfit)


def _sides(design: Design) -> dict[str, Sequence[Record]]:
    """Return the scenarios with their sizes, the methods and the values. Cells combine these."""
    scenarios = [
        {**settings, "sample_size": size, **law}
        for scenario, settings, law in zip(
            design.scenarios, design.settings, design.laws, strict=True
        )
        for size in sorted({fit.size for fit in design.fits(scenario)})
    ]
    values = [{"parameter": name} for name in design.levels["parameter"]]
    return {"scenarios": scenarios, "methods": design.methods, "values": values}


class _Part:
    """What the design says of one block of one panel."""

    def __init__(
        self,
        spec: TableSpec,
        design: Design,
        nameable: Nameable,
        sides: Mapping[str, Sequence[Record]],
    ) -> None:
        rows, columns, self.split, over = (
            [nameable.factor(name) or name.casefold() for name in names or []]
            for names in (spec.rows, spec.columns, spec.split, list(spec.over))
        )
        #: The records that `where` chooses. A side is left out if the design cannot tell.
        self.chosen = _chosen(spec.where, design, sides)
        if "scenario" in (*rows, *columns, *self.split, *over):
            self.chosen.pop("scenarios", None)
        if set(over) & set(design.methods[0]):  # The methods then get new labels.
            self.chosen.pop("methods", None)
        known = [*rows, *columns, *self.split]
        added: list[str] = []
        for side, names in (("scenarios", design.scenario_columns), ("methods", ["label"])):
            for name in names if side in self.chosen else ():
                before = len(self.levels(side, [*known, *added]))
                if name not in over and len(self.levels(side, [*known, *added, name])) > before:
                    added.append(name)
        self.placing = Placing(rows, added, columns, over)

    def levels(self, side: str, names: Sequence[str]) -> dict[tuple[Any, ...], None]:
        """Return the combinations of levels that these factors take on one side."""
        return {tuple(record.get(name) for name in names): None for record in self.chosen[side]}


def _check_rows(table: TableSpec, blocks: Mapping[int, _Part]) -> None:
    check_row_factors(table, {i: part.placing for i, part in blocks.items()})
    placings = [part.placing for part in blocks.values()]
    names = list(dict.fromkeys(name for each in placings for name in (*each.rows, *each.added)))
    for side in blocks[0].chosen:
        if all(side in part.chosen for part in blocks.values()):
            levels = {i: part.levels(side, names) for i, part in blocks.items()}
            check_row_levels(table, names, levels)


def _chosen(
    where: Mapping[str, Any], design: Design, sides: Mapping[str, Sequence[Record]]
) -> dict[str, Sequence[Record]]:
    chosen = dict(sides)
    for written, wanted in where.items():
        if not (name := find(written, design.levels)):  # It is `truth` or `scenario`.
            return {}
        name = column_meant(name, next(iter(listed(wanted)), None), design.levels)
        side = next(side for side, records in sides.items() if name in records[0])
        column = "label" if name == "estimator" else name
        levels = _levels_wanted(name, wanted, design)
        if left := [record for record in chosen.pop(side, ()) if record[column] in levels]:
            chosen[side] = left
    return chosen


def _levels_wanted(name: str, wanted: Any, design: Design) -> list[Any]:
    """Return the levels that a condition chooses, or none if one of its items is not understood."""
    if isinstance(wanted, Mapping):
        numbers = (each for each in design.levels[name] if isinstance(each, int | float))
        return [n for n in numbers if all(BOUND_TESTS[k](n, end) for k, end in wanted.items())]
    named = [
        labels_named(item, name, design.methods)
        if name in ("estimator", "label")
        else levels_named(item, design.levels[name])
        for item in listed(wanted)
    ]
    return [level for each in named for level in each] if all(named) else []
