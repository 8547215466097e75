"""A scatter plot sets one measure against another, with a point for each cell."""

import logging
from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from tsmc.analysis.comparison.naming import in_sentence, with_and
from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups, telling_apart
from tsmc.errors import InputError
from tsmc.report.figures.panel_context import PanelContext
from tsmc.report.figures.scales import band, logarithmic, measure_axis
from tsmc.report.wording.level_order import in_order, levels
from tsmc.study.schema.figure_keys import FigureSpec
from tsmc.text import count, listing


def two_measures(results: Results, spec: FigureSpec) -> list[str]:
    """Return the measures along the bottom and up the side. A family must have one member."""
    for name in spec.measures:
        if len(members := results.measures([name])) > 1:
            raise InputError(f"an axis takes one measure, so choose from {listing(members)}")
    if len(both := results.measures(spec.measures)) < 2:
        raise InputError("a scatter plot needs two different measures of this study as `x` and `y`")
    return both


def with_both(results: Results, long: pd.DataFrame, measures: list[str]) -> pd.DataFrame:
    """Keep the cells that have both measures, and number them in the column `_point`."""
    cell = [*results.factors, "estimator", *results.manifest.option_columns]
    long = long.assign(_point=long.groupby(cell, sort=False, dropna=False).ngroup())
    alone = ~long.duplicated("_point", keep=False)
    both = with_and([f"the {in_sentence(name)}" for name in measures])
    if alone.all():
        raise InputError(f"none of the chosen cells has both {both}")
    if alone.any():
        cells = count(int(alone.sum()), "cell")
        logging.getLogger("tsmc").warning("the figure leaves out %s without both %s", cells, both)
    return long[~alone]


def factors_of_points(results: Results, part: pd.DataFrame, placed: list[str]) -> list[str]:
    """Return the factors that tell apart the points of one colour in one panel."""
    manifest = results.manifest
    factors = [*manifest.scenario_columns, "parameter", "estimator", *manifest.option_columns]
    return telling_apart(part, [*placed, "measure"], [*factors, "label"])


def _joining_factor(part: pd.DataFrame, context: PanelContext) -> str | None:
    """Return the factor along which points are joined: the only one they differ in, if numeric."""
    return context.x[0] if len(context.x) == 1 and part[context.x[0]].dtype.kind in "iuf" else None


def _places(context: PanelContext, along: str) -> list[Any]:
    return [each for each in levels(context.results, context.shown, along) if each is not None]


def remarks(part: pd.DataFrame, context: PanelContext) -> Iterator[str]:
    """Say what the points of one colour stand for."""
    wording = context.wording
    if along := _joining_factor(part, context):
        places = _places(context, along)
        first, last = (wording.value(along, each).text for each in (places[0], places[-1]))
        yield f"Lines run from {wording.factor(along).text} = {first} (hollow) to {last}."
    elif context.x:
        factors = with_and([wording.factor(name).text for name in context.x])
        yield f"There is a point for each {factors}."


def scatter(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Draw the points, with 95% Monte Carlo intervals both ways."""
    styles, along = context.styles, _joining_factor(part, context)
    across, up = (part[part["_nth"] == i].set_index("_point") for i in (0, 1))
    log_x, log_y = logarithmic(across, context, "x"), logarithmic(up, context)
    picked = up.assign(_picked=up["label"].isin(styles.highlight))
    for key, ys in groups(picked, [styles.color, "_picked"]):
        ys = in_order(context.results, ys, context.x)
        xs, style = across.loc[ys.index], styles.of(key[styles.color], ys["label"].iloc[0])
        x, y = xs["_value"].to_numpy(), ys["_value"].to_numpy()
        bars = {"color": style["color"], "linewidth": 0.7, "alpha": style.get("alpha", 0.6)}
        axes.hlines(y, *band(xs, log_x), **bars)
        axes.vlines(x, *band(ys, log_y), **bars)
        style = {"marker": "."} | style | {"markersize": 4.5, "linewidth": 0.8}
        points: dict[str, Any] = style | {"linestyle": "none"}
        axes.plot(x, y, **(style if along else points))
        if along and ys[along].iloc[0] == _places(context, along)[0]:
            axes.plot(x[:1], y[:1], **points, markerfacecolor="white")
    measure_axis(axes, across, context, "x")
    measure_axis(axes, up, context)
