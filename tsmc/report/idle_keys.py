"""Warnings of those keys of a table or figure that can have no effect on it."""

import logging
from collections.abc import Collection, Iterable

import pandas as pd

from tsmc.analysis.summary.selection import groups
from tsmc.measures import catalogue
from tsmc.report.values.long_form import factor_name
from tsmc.study.schema.display_keys import Display
from tsmc.study.schema.figure_keys import REPLICATE_PLOTS, FigureSpec
from tsmc.study.schema.table_keys import TableSpec
from tsmc.text import listing

#: These keys have an effect only on these kinds of figure.
_WITH_LINES = ("line", "power", "nested_loop", "scatter")
_KINDS_THAT_TAKE = {
    "measures": (*_WITH_LINES, "heatmap"),
    "x": (*_WITH_LINES, "heatmap"),
    "y": ("heatmap",),
    "color": (*_WITH_LINES, "distribution", "discrepancy"),
    "highlight": (*_WITH_LINES, "distribution", "discrepancy"),
    "log": _WITH_LINES,
    "lines": (*_WITH_LINES, *REPLICATE_PLOTS),
}


def _warn(key: str, where: str, why: str) -> None:
    logging.getLogger("tsmc").warning("`%s` has no effect on %s: %s", key, where, why)


def warn_of_idle_table_keys(spec: TableSpec, long: pd.DataFrame, called: str) -> None:
    """Warn of the keys that cannot change a table of these values."""
    measures = long["measure"].unique()
    _warn_of_empty_factors(spec, long, called)
    if spec.percent and spec.relative_to:
        _warn("percent", called, "its entries are ratios")
    elif spec.percent and not any(catalogue.shown(name).share for name in measures):
        _warn("percent", called, "none of its measures is a share")
    if spec.relative_to and (plain := [name for name in measures if name in catalogue.PLAIN]):
        why = "it divides only measures that have a Monte Carlo standard error"
        _warn("relative_to", f"{listing(plain)} in {called}", why)
    if spec.digits is not None and not spec.over and set(measures) <= set(catalogue.PLAIN):
        _warn("digits", called, "it rounds only measures that have a Monte Carlo standard error")


def _warn_of_empty_factors(spec: Display, long: pd.DataFrame, called: str) -> None:
    """Warn of each placed factor that has no level in these values, as after `over`."""
    for key, name in spec.placed:
        if long[factor_name(long, name)].isna().all():
            _warn(key, called, f"none of its entries has a level of {name}")


def warn_of_keys_idle_in(format: str, specs: Iterable[TableSpec], flags: Collection[str]) -> None:
    """Warn of the tables' keys, and of the `flags` that were given, that this format cannot show.

    A study's captions and labels get no warning, since they are meant for other formats.
    """
    if format == "csv":
        keys = {"caption"} & set(flags)
        for spec in specs:
            used = {"bold": spec.bold, "percent": spec.percent, "digits": spec.digits is not None}
            keys |= {key for key, value in used.items() if value}
        for key in sorted(keys):
            _warn(key, "CSV", "it holds only the numbers, in full")
    for key in ("label", "standalone"):
        if format != "latex" and key in flags:
            _warn(key, "this format", "it is for LaTeX")


def without_idle_keys(spec: FigureSpec, called: str) -> FigureSpec:
    """Return the figure without the keys that its kind does not take, and warn of each."""
    idle = [
        k for k, kinds in _KINDS_THAT_TAKE.items() if getattr(spec, k) and spec.kind not in kinds
    ]
    if spec.kind in REPLICATE_PLOTS and spec.measures == [REPLICATE_PLOTS[spec.kind]]:
        idle.remove("measures")
    for key in idle:
        _warn(key, called, f"a {spec.kind} plot does not take it")
    return spec.model_copy(update={key: FigureSpec.model_fields[key].default for key in idle})


def warn_of_idle_figure_keys(spec: FigureSpec, long: pd.DataFrame, called: str) -> None:
    """Warn of the keys that cannot change a figure of these values, or some of its panels."""
    _warn_of_empty_factors(spec, long, called)
    if spec.log and (long["_value"] <= 0).any():
        _warn("log", f"a panel of {called}", "it holds a value that is not positive")
    elif spec.log and (long["measure"] == "mean").any():
        _warn("log", f"a panel of {called}", "a mean is always drawn on a linear axis")
    if spec.log and min(spec.lines, default=1) <= 0:
        _warn("lines", f"a logarithmic axis of {called}", "it has no place for 0 or less")
    shares = all(catalogue.shown(name).share for name in long["measure"].unique())
    if spec.kind == "power" and shares and not (spec.baseline or spec.log):
        for height in (each for each in spec.lines if not 0 <= each <= 1):
            _warn("lines", called, f"{height:g} lies off its axis; write 0.8 for 80%")


def warn_if_nothing_is_shared(
    long: pd.DataFrame, split: list[str], facets: list[str], called: str
) -> None:
    """Warn of `share_y` if no two panels of a figure show the same measure."""
    others = [name for name in dict.fromkeys(facets) if name != "measure"]
    if all(len(groups(part, others)) == 1 for _, part in groups(long, [*split, "measure"])):
        _warn("share_y", called, "no two of its panels show the same measure")
