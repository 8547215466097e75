"""The tables and figures of a study that declares none."""

import logging
from collections.abc import Iterator
from typing import Any

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import varying
from tsmc.report.values.long_form import present
from tsmc.report.values.marks import under_null
from tsmc.report.wording.headings import kinds
from tsmc.study.schema.figure_keys import FigureSpec
from tsmc.study.schema.table_keys import TableSpec

_OF_INTERVALS = ["coverage", "missed_below", "missed_above", "interval_length"]
_MOST_PANELS = 12


class _RowGroups:
    """The summary's rows, grouped by the kind of table or figure that suits them."""

    def __init__(self, results: Results) -> None:
        self.results, self.all = results, results.summary
        frame, kind = self.all, self.all["label"].map(kinds(results))
        scored = frame["bias"].notna()
        tested = results.values(frame, results.measures(["rejection"])[0])[0].notna()
        self.estimates = frame[scored & (kind == "estimator")]
        self.forecasts = frame[scored & (kind == "forecaster")]
        self.intervals = frame[frame["coverage"].notna() & frame["model_se"].isna()]
        self.tests, self.null = frame[(kind == "test") | tested], under_null(results, frame)
        judged = present(results, self.tests, ["rejection", "adjusted_power", "quantile"])
        self.others = frame[~scored & frame["mean"].notna() & ~((kind == "test") & bool(judged))]

    def where(self, rows: pd.DataFrame, *names: str) -> dict[str, Any]:
        """Return conditions on the named columns that choose these rows.

        Methods of the same kind that always failed are chosen too, so that their failure is shown.
        """
        wanted = {name: rows[name].unique().tolist() for name in names}
        if "label" in wanted:
            kind = kinds(self.results)
            shown, broken = {kind[label] for label in wanted["label"]}, self.results.always_failed()
            wanted["label"] += [label for label in broken if kind[label] in shown]
        return {n: each for n, each in wanted.items() if len(set(each)) < self.all[n].nunique()}


def default_tables(results: Results) -> list[TableSpec]:
    """Return a table for each kind of result, or else one that counts the failed fits.

    If the study has tables of its own, a warning says that these stand in for them.
    """
    if results.study.tables:
        logging.getLogger("tsmc").warning(
            "none of the study's tables can be made, so default tables are shown in their place; "
            "`tsmc report` says why"
        )
    return list(_tables(results.levelled)) or [
        TableSpec(name="summary", measures=["replications", "failed"], columns=[])
    ]


def _tables(results: Results) -> Iterator[TableSpec]:
    groups, title = _RowGroups(results), results.study.title or results.study.name

    def table(name: str, of: pd.DataFrame, measures: list[str], **keys: Any) -> list[TableSpec]:
        if not (measures := present(results, of, measures)):
            return []
        keys = {"where": groups.where(of, "label"), "columns": []} | keys
        return [TableSpec(name=name, measures=measures, **keys)]

    def rates(name: str, rows: pd.DataFrame, family: str) -> list[TableSpec]:
        levels, words = results.study.significance, name.replace("_", " ")
        across = 1 < rows["label"].nunique() <= 6
        at = f" at {100 * levels[0]:g}%" if len(levels) == 1 else ""
        return table(
            name,
            rows,
            [family],
            caption=f"{title}: {words}{at}",
            where=groups.where(rows, "label", "scenario_id"),
            rows=["measure"] if across and len(levels) > 1 else [],
            columns=["label"] if across else [],
        )

    yield from table("summary", groups.estimates, ["bias", "variance", "mse", "coverage"])
    null = groups.null[groups.tests.index]
    yield from rates("size", groups.tests[null], "rejection")
    yield from rates("power" if null.any() else "rejection", groups.tests[~null], "rejection")
    yield from rates("adjusted_power", groups.tests[~null], "adjusted_power")
    caption = f"{title}: forecast errors"
    yield from table("forecasts", groups.forecasts, ["bias", "mse"], columns=None, caption=caption)
    level, *others = results.study.confidence_levels
    caption = f"{title}: intervals" if others else f"{title}: {100 * level:g}% intervals"
    measures = [*_OF_INTERVALS, "median_interval_length"]
    yield from table("intervals", groups.intervals, measures, caption=caption)
    yield from table("quantiles", groups.all, ["quantile"], caption=f"{title}: quantiles")
    where = groups.where(groups.others, "label", "parameter")
    yield from table("means", groups.others, ["mean", "empirical_se"], where=where)
    caption = f"{title}: measures of its own"
    yield from table("own_measures", groups.all, list(results.catalogue.own), caption=caption)


def default_figures(results: Results) -> Iterator[FigureSpec]:
    """Yield the figures that suit the study's kinds of result and its number of cells."""
    results = results.levelled
    groups, factors = (
        _RowGroups(results),
        varying(results.summary, results.manifest.scenario_columns),
    )
    kept = results.summary[results.column("kept")].any()

    def figure(name: str, rows: pd.DataFrame, **keys: Any) -> FigureSpec:
        return FigureSpec(name=name, where=groups.where(rows, "label"), **keys)

    def few(rows: pd.DataFrame, *also: str) -> bool:
        return 0 < len(rows.drop_duplicates([*factors, "parameter", *also])) <= _MOST_PANELS

    if len(rows := groups.estimates):
        yield figure("performance", rows, measures=["bias", "mse"], split=["parameter"])
        if len(factors) > 2:
            yield figure("nested_loop", rows, kind="nested_loop", split=["parameter"])
        if kept and few(rows):
            yield figure("distribution", rows, kind="distribution")
    if kept and few(rows := groups.all.dropna(subset="coverage"), "label"):
        yield figure("zip", rows, kind="zip")
    for name, family in (("power", "rejection"), ("adjusted_power", "adjusted_power")):
        if measures := present(results, groups.tests, [family]):
            yield figure(name, groups.tests, kind="power", measures=measures)
    sizes = groups.tests[groups.null[groups.tests.index]] if groups.null.any() else groups.tests
    if kept and present(results, sizes, ["rejection"]) and (groups.null.any() or few(sizes)):
        yield figure("discrepancy", sizes, kind="discrepancy")
    if len(rows := groups.forecasts):
        x = "parameter" if rows["parameter"].nunique() > 1 else None
        yield figure("forecasts", rows, measures=["mse"], x=x)
    if len(groups.tests) and (measures := present(results, groups.tests, ["quantile"])):
        yield figure("quantiles", groups.tests, measures=measures[:4])
    if len(rows := groups.others[~groups.others["label"].isin(groups.estimates["label"])]):
        yield figure("mean", rows, measures=["mean"], split=["parameter"])
