"""Ratios, differences and reductions across a factor, with paired MCSEs.

`relative_to`, `difference_from` and `over` add columns to the long form, one for each field of
`Traced`: `_rows`, `_recipe`, `_obstacle` and `_lacks`. `over` also fills the column `_estimate`.
"""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from tsmc.analysis.comparison.paired import pair
from tsmc.analysis.rates_in_doubt import null_rows
from tsmc.analysis.results import Results
from tsmc.analysis.summary.levelling import in_places
from tsmc.analysis.summary.selection import scalar, select, shown, split_list, varying
from tsmc.errors import InputError
from tsmc.measures import catalogue
from tsmc.measures.estimate import Estimate
from tsmc.report.values.long_form import chosen, factor_name
from tsmc.report.values.marks import FEWER_LEVELS, NEAR_ZERO, WRONG_SIZE, joined, marks_of
from tsmc.report.values.reductions import Reducer
from tsmc.report.wording.headings import as_labels
from tsmc.report.wording.level_order import with_order
from tsmc.study.schema.display_keys import Display
from tsmc.text import call, listing

_NOTHING = Estimate.exact(math.nan)
_UNEVEN = "The stored results do not give the two methods on the same replicates."


@dataclass(frozen=True)
class Recipe:
    """How an entry is made: by reducing `parts`, or else from a row and perhaps its baseline's.

    `how` is the reduction, or else "ratio" or "difference".
    """

    rows: tuple[int, ...] = ()
    how: str = ""
    parts: tuple["Recipe", ...] = ()


@dataclass(frozen=True)
class Traced:
    """An entry's estimate, with where it comes from and what must be said of it."""

    estimate: Estimate
    rows: list[int]  # These rows of the summary lie behind it.
    marks: str
    recipe: Recipe
    obstacle: str = ""  # This says why a ratio in it could not be paired.
    lacks: tuple[str, ...] = ()  # It leaves out these levels of the reduced factors.


def baseline_of(results: Results, spec: Display) -> str | None:
    """Return the label of the method that `relative_to` or `difference_from` names, if any."""
    if spec.baseline is None:
        return None
    wanted = as_labels(results, [spec.baseline])
    label, *others = select(results.labelled, {"label": wanted})["label"].unique()
    if others:
        choices = listing([label, *others])
        key = "relative_to" if spec.relative_to else "difference_from"
        raise InputError(f"{key} {spec.baseline!r} could be any of {choices}")
    return str(label)


def derive(results: Results, long: pd.DataFrame, spec: Display) -> pd.DataFrame:
    """Apply to the long form the baseline, then each reduction of `over` in turn, then `order`."""
    if spec.baseline or spec.over:
        long = _derived(results, long, spec)
    order = {factor_name(long, name): levels for name, levels in spec.order.items()}
    return with_order(results, long, order)


def _derived(results: Results, long: pd.DataFrame, spec: Display) -> pd.DataFrame:
    results.require_pairs()
    if baseline := baseline_of(results, spec):
        long = _with_baseline(results, long, baseline)
    # They are made one at a time, since an estimate can be as large as its replicates.
    values: Iterable[Traced] = _against_baseline(
        results, long, "ratio" if spec.relative_to else "difference"
    )
    asked = chosen(results, spec.where)
    asked = asked[asked["label"].isin(long["label"]) & asked["parameter"].isin(long["parameter"])]
    for name, how in spec.over.items():
        name = factor_name(long, name)
        long, values = _reduce(results, long, values, name, how, asked)
        asked = asked.assign(**dict.fromkeys(_merged_columns(results, name)))
    records = [
        {
            "_value": each.estimate.value,
            "_mcse": each.estimate.mcse,
            "_estimate": each.estimate if spec.over else None,
            "_rows": each.rows,
            "_marks": each.marks,
            "_recipe": each.recipe,
            "_obstacle": each.obstacle,
            "_lacks": each.lacks,
        }
        for each in values
    ]
    long = long.assign(**pd.DataFrame(records, long.index))
    if spec.over:
        long["_failed"] = _failed_behind(results, long)
    for sentence in cautions(long):  # A figure or a CSV file has no footnotes to say so.
        logging.getLogger("tsmc").warning("%s", sentence)
    counted = long["measure"].isin(list(catalogue.PLAIN))
    return long.assign(_mcse=long["_mcse"].mask(counted))


def cautions(long: pd.DataFrame) -> list[str]:
    """Return sentences on the entries that could not be paired, or that cover fewer levels."""
    lacking = levels_left_out(long)
    return [*unpaired(long), *([f"Some entries of `over` leave out {lacking}."] if lacking else [])]


def unpaired(long: pd.DataFrame) -> list[str]:
    """Return a sentence for each reason why some ratios or differences could not be paired."""
    reasons = long["_obstacle"].unique() if "_obstacle" in long else []
    reasons = [reason for reason in reasons if reason]
    return [f"Some {_leaf(long['_recipe'].iloc[0]).how}s are left out. {why}" for why in reasons]


def _leaf(recipe: Recipe) -> Recipe:
    return _leaf(recipe.parts[0]) if recipe.parts else recipe


def levels_left_out(long: pd.DataFrame) -> str:
    """List the levels of reduced factors that some of these entries leave out, if any."""
    return listing(dict.fromkeys(level for lacks in long["_lacks"] for level in lacks), 6)


def reduced_again(recipe: Recipe, estimates: Mapping[int, Estimate], relative: bool) -> Estimate:
    """Make an entry from other estimates of its rows, with or without its baseline."""
    if not recipe.parts:
        own, *base = (estimates[row] for row in recipe.rows[: 2 if relative else 1])
        if not base:
            return own
        return own / base[0] if recipe.how == "ratio" else own - base[0]
    reducer = Reducer(recipe.how)
    for part in recipe.parts:
        reducer.add(reduced_again(part, estimates, relative))
    return reducer.result()


def _failed_behind(results: Results, long: pd.DataFrame) -> list[int]:
    """Count the failed fits in the cells behind each entry, and in their null scenarios."""
    behind, failed = sources(results, long), results.summary["failed"].to_dict()
    nulls = {name: null_rows(results, behind, name).to_dict() for name in long["measure"].unique()}
    return [
        sum(failed[row] for row in {*rows, *(nulls[name].get(row, row) for row in rows)})
        for name, rows in zip(long["measure"], long["_rows"], strict=True)
    ]


def sources(results: Results, long: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the summary that these entries come from."""
    rows = long["_rows"].explode() if "_rows" in long else long["_row"]
    return results.labelled.loc[sorted(set(rows))]


def _with_baseline(results: Results, long: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Add the column `_base`, the baseline's row. Drop values that the baseline does not give."""
    frame, cell = results.labelled, [name for name in results.factors if name != "label"]
    base = frame[frame["label"] == baseline]
    divisors = pd.concat(
        base[cell].assign(measure=name, _base=base.index, _base_marks=marks_of(results, base, name))
        for name in long["measure"].unique()
    )
    long = long.merge(divisors, on=[*cell, "measure"]).sort_values(["_row", "_nth"])
    if long.empty:
        raise InputError(f"{baseline} shares no scenario and parameter with the chosen results")
    return long.reset_index(drop=True)


def _against_baseline(results: Results, long: pd.DataFrame, how: str) -> Iterator[Traced]:
    """Yield each entry's estimate. If it has a baseline, yield their "ratio" or "difference"."""
    names = ["_row", "measure", "_value", "_marks", "_base", "_base_marks"]
    uneven = in_places(results.summary, results.uneven)
    for row, name, value, marks, base, base_marks in long.reindex(columns=names).to_numpy():
        marks, recipe = (
            marks.replace(WRONG_SIZE, ""),
            Recipe((row,) if math.isnan(base) else (row, base), how),
        )
        if name in catalogue.PLAIN or math.isnan(value):
            yield Traced(Estimate.exact(value), [row], marks, recipe)
        elif math.isnan(base):
            yield Traced(
                results.cells[row].estimate(results.catalogue.measure(name)), [row], marks, recipe
            )
        elif base == row:
            itself = 0.0 if how == "difference" else 1.0 if value else math.nan
            yield Traced(Estimate.exact(itself), [row], marks, recipe)
        elif uneven[row]:
            yield Traced(_NOTHING, [row, base], marks, recipe, _UNEVEN)
        else:
            paired = pair(results.cells, results.catalogue.measure(name), row, base)
            vague = how == "ratio" and abs(paired.second.value) <= 3 * paired.second.mcse
            marks = joined([marks, base_marks.replace(WRONG_SIZE, ""), NEAR_ZERO if vague else ""])
            if paired.obstacle:
                yield Traced(_NOTHING, [row, base], marks, recipe, paired.obstacle)
            else:
                yield Traced(getattr(paired, how), [row, base], marks, recipe)


def _merged_columns(results: Results, name: str) -> list[str]:
    """Return the columns that lose their meaning when this factor is reduced."""
    options = results.manifest.option_columns
    if name == "scenario":
        return results.manifest.setting_columns
    if name in ("label", "estimator"):
        return ["label", "estimator", *options]
    if name not in (*results.factors, *options):
        raise InputError(f"`over` takes a factor, and {name} is none")
    return [name, "label"] if name in options else [name]


def _reduce(
    results: Results,
    long: pd.DataFrame,
    values: Iterable[Traced],
    name: str,
    how: str,
    asked: pd.DataFrame,
) -> tuple[pd.DataFrame, list[Traced]]:
    """Reduce the entries across the factor `name`, and return the new rows and their estimates.

    `asked` has the rows of the summary that were chosen, even those that lack the measure.
    """
    merged, options = _merged_columns(results, name), results.manifest.option_columns
    if name in options:  # A method without the option stays as it is.
        long = long.assign(estimator=long["estimator"].where(long[name].notna(), long["label"]))
    cell = [each for each in (*results.factors, "measure") if each not in (*merged, "label")]
    method = [each for each in ("estimator", "label", *options) if each not in merged]
    groups = long.groupby([*cell, *method], sort=False, dropna=False)

    totals: dict[int, Traced] = {}
    reducers: dict[int, Reducer] = {}
    recipes: dict[int, list[Recipe]] = {}
    for i, entry in zip(groups.ngroup(), values, strict=True):
        recipes.setdefault(i, []).append(entry.recipe)
        reducers.setdefault(i, Reducer(how)).add(entry.estimate)
        entry = replace(entry, estimate=_NOTHING)
        if so_far := totals.get(i):
            entry = replace(
                entry,
                rows=so_far.rows + entry.rows,
                marks=joined([so_far.marks, entry.marks]),
                obstacle=so_far.obstacle or entry.obstacle,
                lacks=tuple(dict.fromkeys(so_far.lacks + entry.lacks)),
            )
        totals[i] = entry

    # Methods are comparable only across the same levels.
    level = long.groupby(merged, dropna=False).ngroup()
    wanted = level.groupby([long[each] for each in cell], dropna=False).transform("nunique")
    firsts = groups.head(1).index
    lacking = _lacking(results, long, groups.ngroup(), name, asked)
    reduced = []
    for i, size, whole in zip(totals, groups.size(), wanted[firsts], strict=True):
        total, comparable = totals[i], size == whole or "label" in merged
        estimate = reducers.pop(i).result() if comparable else _NOTHING
        lacks = () if math.isnan(estimate.value) else total.lacks + lacking[i]
        marks = joined([total.marks.replace(FEWER_LEVELS, ""), FEWER_LEVELS if lacks else ""])
        recipe = Recipe(how=how, parts=tuple(recipes[i]))
        reduced.append(Traced(estimate, total.rows, marks, recipe, total.obstacle, lacks))

    scenarios = groups["scenario"].agg(_in_common).to_numpy()
    long = long.loc[firsts].assign(scenario=scenarios, truth=math.nan)
    labels = _labels(results, long, name, how) if "label" in merged else long["label"]
    return long.assign(**dict.fromkeys(merged) | {"label": labels}).reset_index(drop=True), reduced


def _lacking(
    results: Results, long: pd.DataFrame, group: pd.Series, name: str, asked: pd.DataFrame
) -> dict[int, tuple[str, ...]]:
    """Name, for each group of entries, the levels of the factor that it leaves out.

    A model or method that does not have the factor leaves out nothing.
    """
    of_scenarios = name == "scenario" or name in results.manifest.scenario_columns
    columns = _merged_columns(results, name) if name == "scenario" else [name]
    pool = asked if of_scenarios else long
    columns = varying(pool, columns) or columns

    def levels(frame: pd.DataFrame) -> list[str]:
        return [
            " with ".join(
                f"{n}={shown(v)}" for n, v in zip(columns, row, strict=True) if pd.notna(v)
            )
            for row in frame[columns].itertuples(index=False)
        ]

    every = [level for level in dict.fromkeys(levels(pool)) if level]
    covered: dict[int, set[str]] = {}
    for i, level in zip(group, levels(long), strict=True):
        covered.setdefault(i, set()).add(level)
    return {
        i: tuple(level for level in every if level not in has) if any(has) else ()
        for i, has in covered.items()
    }


def _in_common(scenarios: pd.Series) -> str:
    """Return what the names share, such as `normal` for `phi1=0, normal` and `phi1=1, normal`."""
    first, *others = map(split_list, scenarios.unique())
    return ", ".join(part for part in first if all(part in other for other in others))


def _labels(results: Results, long: pd.DataFrame, name: str, how: str) -> Any:
    """Return new labels for methods that have lost an option, or have all become one."""
    if name not in (options := results.manifest.option_columns):
        return how.replace("_", " ")
    labels = []
    for _, row in long.iterrows():
        alike = long[long["estimator"] == row["estimator"]]
        rest = {each: scalar(row[each]) for each in varying(alike, options) if each != name}
        labels.append(call(row["estimator"], rest))
    return labels
