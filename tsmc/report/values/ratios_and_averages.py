"""Ratios (`relative_to`) and reductions across a factor (`over`), with paired MCSEs.

Both add the column `_rows` to the long form, which lists the rows of the summary behind each entry.
`over` also fills the column `_estimate`.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from tsmc.analysis.comparison.paired import pair
from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import scalar, select, split_list, varying
from tsmc.errors import InputError
from tsmc.measures import catalogue
from tsmc.measures.estimate import Estimate
from tsmc.report.values.long_form import factor_name
from tsmc.report.values.marks import NEAR_ZERO, WRONG_SIZE, joined, marks_of
from tsmc.report.wording.headings import as_labels
from tsmc.study.schema.table_and_figure_keys import Display
from tsmc.text import call, listing

#: This holds an estimate, the rows of the summary behind it, and its marks.
Traced = tuple[Estimate, list[int], str]
_NOTHING = Estimate.exact(math.nan)


def baseline_of(results: Results, spec: Display) -> str | None:
    """Return the label of the method that `relative_to` names, if it names one."""
    if spec.relative_to is None:
        return None
    wanted = as_labels(results, [spec.relative_to])
    label, *others = select(results.labelled, {"label": wanted})["label"].unique()
    if others:
        choices = listing([label, *others])
        raise InputError(f"relative_to {spec.relative_to!r} could be any of {choices}")
    return str(label)


def derive(results: Results, long: pd.DataFrame, spec: Display) -> pd.DataFrame:
    """Apply `relative_to` to the long form, and then each reduction of `over` in turn."""
    if not (spec.relative_to or spec.over):
        return long
    results.require_pairs()
    if baseline := baseline_of(results, spec):
        long = _with_divisors(results, long, baseline)
    # They are made one at a time, since an estimate can be as large as its replicates.
    values: Iterable[Traced] = _ratios(results, long)
    for name, how in spec.over.items():
        long, values = _reduce(results, long, values, factor_name(long, name), how)
    records = [
        (each.value, each.mcse, rows, marks, each if spec.over else None)
        for each, rows, marks in values
    ]
    names = ["_value", "_mcse", "_rows", "_marks", "_estimate"]
    long = long.assign(**pd.DataFrame(records, long.index, names))
    counted = long["measure"].isin(list(catalogue.PLAIN))
    return long.assign(_mcse=long["_mcse"].mask(counted))


def sources(results: Results, long: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the summary that these entries come from."""
    rows = long["_rows"].explode() if "_rows" in long else long["_row"]
    return results.labelled.loc[sorted(set(rows))]


def _with_divisors(results: Results, long: pd.DataFrame, baseline: str) -> pd.DataFrame:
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


def _ratios(results: Results, long: pd.DataFrame) -> Iterator[Traced]:
    """Yield each entry's estimate, divided by its baseline's if it has one."""
    names = ["_row", "measure", "_value", "_marks", "_base", "_base_marks"]
    for row, name, value, marks, base, base_marks in long.reindex(columns=names).to_numpy():
        marks = marks.replace(WRONG_SIZE, "")
        if name in catalogue.PLAIN or math.isnan(value):
            yield Estimate.exact(value), [row], marks
        elif math.isnan(base):
            yield results.cells[row].estimate(catalogue.measure(name)), [row], marks
        elif base == row:
            yield Estimate.exact(1.0) if value else _NOTHING, [row], marks
        else:
            paired = pair(results.cells, catalogue.measure(name), row, base)
            vague = abs(paired.second.value) <= 3 * paired.second.mcse
            marks = joined([marks, base_marks.replace(WRONG_SIZE, ""), NEAR_ZERO if vague else ""])
            yield paired.ratio, [row, base], marks


def _merged_columns(results: Results, name: str) -> list[str]:
    """Return the columns that lose their meaning when this factor is reduced."""
    options = results.manifest.option_columns
    if name == "scenario":
        return [each for each in results.manifest.scenario_columns if each != "sample_size"]
    if name in ("label", "estimator"):
        return ["label", "estimator", *options]
    if name not in (*results.factors, *options):
        raise InputError(f"`over` takes a factor, and {name} is none")
    return [name, "label"] if name in options else [name]


def _reduce(
    results: Results, long: pd.DataFrame, values: Iterable[Traced], name: str, how: str
) -> tuple[pd.DataFrame, list[Traced]]:
    """Reduce the entries across the factor `name`, and return the new rows and their estimates."""
    merged, options = _merged_columns(results, name), results.manifest.option_columns
    if name in options:  # A method without the option stays as it is.
        long = long.assign(estimator=long["estimator"].where(long[name].notna(), long["label"]))
    cell = [each for each in (*results.factors, "measure") if each not in (*merged, "label")]
    method = [each for each in ("estimator", "label", *options) if each not in merged]
    groups = long.groupby([*cell, *method], sort=False, dropna=False)

    totals: dict[int, Traced] = {}
    for i, (estimate, rows, marks) in zip(groups.ngroup(), values, strict=True):
        estimate = estimate.log() if how == "geometric_mean" else estimate
        if i in totals:
            estimate = _combined(totals[i][0], estimate, how)
            rows, marks = totals[i][1] + rows, joined([totals[i][2], marks])
        totals[i] = estimate, rows, marks

    # Methods are comparable only across the same levels.
    level = long.groupby(merged, dropna=False).ngroup()
    wanted = level.groupby([long[each] for each in cell], dropna=False).transform("nunique")
    firsts = groups.head(1).index
    reduced = []
    for i, size, whole in zip(totals, groups.size(), wanted[firsts], strict=True):
        total, rows, marks = totals[i]
        total = total if how in ("min", "max") else total / size
        total = total.exp() if how == "geometric_mean" else total
        reduced.append((total if size == whole or "label" in merged else _NOTHING, rows, marks))

    scenarios = groups["scenario"].agg(_in_common).to_numpy()
    long = long.loc[firsts].assign(scenario=scenarios, truth=math.nan)
    labels = _labels(results, long, name, how) if "label" in merged else long["label"]
    return long.assign(**dict.fromkeys(merged) | {"label": labels}).reset_index(drop=True), reduced


def _combined(first: Estimate, second: Estimate, how: str) -> Estimate:
    """Add one more estimate to a running minimum, maximum or sum."""
    if math.isnan(first.value + second.value):
        return _NOTHING
    if how in ("min", "max"):
        return (min if how == "min" else max)(first, second, key=lambda each: each.value)
    return first + second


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
