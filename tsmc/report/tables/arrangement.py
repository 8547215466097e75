"""Which numbers a table shows, and which factors go down its side and across its top."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups, scalar, telling_apart, varying
from tsmc.errors import InputError
from tsmc.report.tables.finished import Key
from tsmc.report.values.long_form import (
    chosen,
    factor_name,
    long_form,
    usual_measures,
    without_repeats_by_level,
)
from tsmc.report.values.units import derive_in_units
from tsmc.report.wording.level_order import in_order, order_column
from tsmc.study.schema.cell_pattern import too_many_members
from tsmc.study.schema.lining_up import (
    MisfitError,
    Placing,
    check_column_factors,
    check_row_factors,
    check_row_levels,
)
from tsmc.study.schema.table_keys import TableSpec


@dataclass(frozen=True)
class Arranged:
    """The numbers of a plain table in long form, with the factors of its rows and columns."""

    spec: TableSpec
    long: pd.DataFrame
    rows: list[str]
    columns: list[str]
    key: dict[str, Any]  # These levels pick this part of a split table.
    fixed: dict[str, Any]  # All its numbers have these levels, which a reader needs to know.

    @property
    def context(self) -> dict[str, Any]:
        """The levels that the caption or a title must name, as the rows and columns do not."""
        return self.key | {n: v for n, v in self.fixed.items() if n not in self.rows + self.columns}


@dataclass(frozen=True)
class Assembly:
    """One table, as the plain tables in which its panels and blocks cross."""

    spec: TableSpec
    parts: Mapping[tuple[int, int], Arranged]  # by panel and block

    @classmethod
    def of(cls, table: Arranged) -> "Assembly":
        return cls(table.spec, {(0, 0): table})

    @property
    def key(self) -> dict[str, Any]:
        return next(iter(self.parts.values())).key

    @property
    def panels(self) -> dict[int, dict[int, Arranged]]:
        """Each panel's parts, by block."""
        numbers = sorted({panel for panel, _ in self.parts})
        return {n: {j: part for (i, j), part in self.parts.items() if i == n} for n in numbers}

    @property
    def blocks(self) -> dict[int, dict[int, Arranged]]:
        """Each block's parts, by panel."""
        numbers = sorted({block for _, block in self.parts})
        return {n: {i: part for (i, j), part in self.parts.items() if j == n} for n in numbers}


def assemble(results: Results, spec: TableSpec) -> list[Assembly]:
    """Arrange the table that `spec` describes, or one table for each level if it is split."""
    if not (spec.blocks or spec.panels):
        return list(map(Assembly.of, arrange(results, spec)))
    by_key: dict[Key, dict[tuple[int, int], Arranged]] = {}
    for panel, block, keys in spec.crossings():
        try:
            for part in _as_written(results, keys):
                by_key.setdefault(tuple(part.key.values()), {})[panel, block] = part
        except InputError as error:
            raise InputError(f"in {spec.part_called(panel, block)}, {error}") from None
    try:
        return [_lined_up(results, Assembly(spec, parts)) for parts in by_key.values()]
    except MisfitError as misfit:
        raise InputError(str(misfit)) from None


def arrange(results: Results, spec: TableSpec) -> Iterator[Arranged]:
    """Select a plain table's numbers, and give a place to every factor that tells them apart."""
    parts = [_once_for_all_levels(results, part) for part in _as_written(results, spec)]
    rows, columns = parts[0].rows, parts[0].columns
    placed, options = [*parts[0].key, *rows, *columns], results.manifest.option_columns
    labels = {label for part in parts for label in part.long["label"].unique()}
    if spec.columns is None and not {"label", "estimator", *options} & set(placed):
        columns = ["label"] if 1 < len(labels) <= 4 else []
    if "measure" not in placed and (_has_several_measures(results, parts[0]) or not columns):
        columns = [*columns, "measure"]
    # With an option across the top, a row for each label would leave most entries blank.
    method = "estimator" if set(columns) & set(options) else "label"
    for part in parts:
        down = rows + telling_apart(part.long, rows + columns, results.factors)
        down = down or [next(n for n in (method, "parameter", "scenario") if n not in columns)]
        yield replace(part, rows=down, columns=columns)


def _as_written(results: Results, spec: TableSpec) -> Iterator[Arranged]:
    """Select a plain table's numbers, and place only the factors that its keys place."""
    results = results.levelled
    spec = results.places.as_meant(spec)
    if spec.cell and (fault := too_many_members(spec.cell, results.study.levels)):
        raise InputError(fault)
    frame = chosen(results, spec.where)
    measures = spec.asked or usual_measures(results, frame, ["bias", "mse"])
    spec = spec.model_copy(update={"measures": measures})
    long = derive_in_units(results, long_form(results, frame, measures), spec)
    rows, columns, split = (
        [factor_name(long, each) for each in names or []]
        for names in (spec.rows, spec.columns, spec.split)
    )
    placed = [*split, *rows, *columns]
    if twice := [each for each in placed if placed.count(each) > 1]:
        raise InputError(f"{twice[0]} is placed twice")
    if spec.cell and "measure" in split:
        raise InputError("`cell` puts its measures together, so `split` cannot part them")
    asked = {factor_name(long, each) for each in spec.where} | {"label", "parameter"}
    asked -= {"label"} if {"label", "estimator"} & set(spec.over) else set()
    asked |= set(results.manifest.scenario_columns if "scenario_id" in asked else ())
    varies = [each for each in varying(results.labelled, results.factors) if each in asked]
    ordered = [each for each in split if order_column(each) in long]
    for key, part in groups(in_order(results, long, ordered), split):
        fixed = {each: part[each].iloc[0] for each in varies if not varying(part, [each])}
        yield Arranged(spec, part, rows, columns, key, fixed)


def _once_for_all_levels(results: Results, table: Arranged) -> Arranged:
    return replace(table, long=without_repeats_by_level(results, table.long, table.spec))


def _has_several_measures(results: Results, table: Arranged) -> bool:
    """Tell whether the measures need rows or columns to tell them apart."""
    return not table.spec.cell and len(results.measures(table.spec.measures)) > 1


def _lined_up(results: Results, table: Assembly) -> Assembly:
    """Give the parts of each block the same factors on top, and those of each panel at the side."""
    parts = dict(table.parts)
    for j, panels in table.blocks.items():
        check_column_factors(table.spec, {i: _placing(part, []) for i, part in panels.items()})
        unplaced = [p for p in panels.values() if "measure" not in (*p.key, *p.rows, *p.columns)]
        # Without blocks, a table's one column is headed by its measure if all the panels have it.
        alike = len({(part.spec.cell, part.long["measure"].iloc[0]) for part in unplaced}) == 1
        headless = len(unplaced) == len(panels) and not (table.spec.blocks or unplaced[0].columns)
        if (alike and headless) or any(_has_several_measures(results, part) for part in unplaced):
            parts |= {
                (i, j): replace(p, columns=[*p.columns, "measure"]) for i, p in panels.items()
            }
    for i, blocks in Assembly(table.spec, parts).panels.items():
        once = {j: _once_for_all_levels(results, part) for j, part in blocks.items()}
        side = {name for p in once.values() for name in (*p.rows, *_unplaced(results, p))}
        if results.manifest.level_column not in side:
            blocks = once
        placings = {j: _placing(part, _unplaced(results, part)) for j, part in blocks.items()}
        if len(blocks) > 1:
            check_row_factors(table.spec, placings)
        added = [n for n in results.factors if any(n in each.added for each in placings.values())]
        rows = next(iter(blocks.values())).rows + added
        parts |= {(i, j): replace(part, rows=rows) for j, part in blocks.items()}
        levels = {
            j: dict.fromkeys(
                keys_of(p.long.assign(measure=p.spec.cell) if p.spec.cell else p.long, rows)
            )
            for j, p in blocks.items()
        }
        check_row_levels(table.spec, rows, levels)
    return Assembly(table.spec, parts)


def _unplaced(results: Results, part: Arranged) -> list[str]:
    """Return the factors that tell a part's numbers apart, and that its keys do not place."""
    return telling_apart(part.long, part.rows + part.columns, results.factors)


def _placing(part: Arranged, added: list[str]) -> Placing:
    over = [factor_name(part.long, name) for name in part.spec.over]
    return Placing(part.rows, added, part.columns, over)


def keys_of(long: pd.DataFrame, names: Sequence[str]) -> list[Key]:
    """Return each value's levels of these factors."""
    if not names:
        return [()] * len(long)
    return [tuple(map(scalar, row)) for row in long[list(names)].itertuples(index=False)]


def in_sequence(results: Results, longs: Sequence[pd.DataFrame], names: Sequence[str]) -> list[int]:
    """Number the values of several parts in turn, and sort those numbers by these factors."""
    wanted = [*names, "_nth", *map(order_column, names)]
    frames = [long[[name for name in wanted if name in long]] for long in longs]
    return list(in_order(results, pd.concat(frames, ignore_index=True), names).index)
