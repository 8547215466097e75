"""These functions draw a panel that shows a measure, from rows of the summary in long form."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from tsmc.report.figures.panel_context import PanelContext
from tsmc.report.figures.scales import (
    band,
    logarithmic,
    measure_axis,
    named_ticks,
    numeric_ticks,
    slant,
)
from tsmc.report.figures.style import FAINT, IDEAL
from tsmc.report.wording.headings import kinds
from tsmc.report.wording.level_order import common_stem, in_order, levels, numbered, ranks


def _factor_axis(
    axes: Axes, part: pd.DataFrame, context: PanelContext
) -> tuple[pd.DataFrame, bool]:
    """Set up the axis along the bottom.

    Return the rows with their places in the column `_x`, and whether those are numbers to join.
    """
    (x,), results, wording = context.x, context.results, context.wording
    places = levels(results, part, x)
    texts = [wording.value(x, each).text for each in places]
    title, numbers = wording.factor(x).text, {}
    named = any(wording.is_renamed(x, each) for each in places)
    if x == "parameter" and common_stem(part[x]):
        numbers = {each: parts[1] for each in places if (parts := numbered(each))}
        forecasts = kinds(results).get(part["label"].iloc[0]) == "forecaster"
        title = "horizon" if forecasts and title == x else title
        named |= not forecasts
    elif part[x].dtype.kind in "iuf":
        numbers = {each: each for each in places}
    axes.set_xlabel(title)
    at = list(numbers.values())
    if not numbers or at != sorted(at):  # `order` can take numbers out of their own order.
        axes.set_xticks(range(len(places)), texts, **slant(texts))
        axes.set_xlim(-0.5, len(places) - 0.5)
        return part.assign(_x=ranks(results, part, x)), bool(numbers)
    if named:
        named_ticks(axes, dict(zip(at, texts, strict=True)))
    else:
        numeric_ticks(axes, x, at)
    return part.assign(_x=part[x].map(numbers)), True


def line(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Draw lines with 95% Monte Carlo bands, or points with bars if the axis is not numeric."""
    part, numeric = _factor_axis(axes, part, context)
    (x,), lines, log = context.x, context.lines(part), logarithmic(part, context)
    for i, (style, rows) in enumerate(lines):
        rows = rows.sort_values("_x")
        value, (low, high) = rows["_value"].to_numpy(), band(rows, log)
        if numeric and len(rows) > 1:
            axes.plot(rows["_x"], value, markevery=max(1, len(rows) // 10), **style)
            if "marker" in style:
                shade = 0.15 / max(len(context.styles.labels), 1) ** 0.75
                axes.fill_between(rows["_x"], low, high, color=style["color"], alpha=shade, lw=0)
        else:
            dodge = 0 if x == context.styles.color else 0.6 * ((i + 0.5) / len(lines) - 0.5)
            at = rows["_x"] + (0 if numeric else dodge)
            style["linestyle"] = "none"
            axes.errorbar(at, value, np.abs([value - low, high - value]), capsize=2, **style)
    if numeric and part["measure"].iloc[0] == "mean" and not context.spec.baseline:
        truths = (rows.sort_values("_x")[["_x", "truth"]].dropna().to_numpy() for _, rows in lines)
        for truth in {each.tobytes(): each for each in truths}.values():
            axes.plot(*truth.T, color=FAINT, linewidth=2.5, alpha=0.6, zorder=1)
    along = part.drop_duplicates(x).sort_values("_x")
    sloped = x == context.results.manifest.level_column and context.ideals(along).nunique() > 1
    if sloped:
        axes.plot(along["_x"], context.ideals(along), **IDEAL)
    measure_axis(axes, part, context, ideal=not sloped)


def power(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Draw lines, with any share on an axis from 0 to 100% so that panels can be compared."""
    line(axes, part, context)
    share = all(context.results.catalogue.shown(name).share for name in part["measure"].unique())
    if share and not (context.spec.baseline or context.spec.log):
        axes.set_ylim(0, 1.02)
        axes.yaxis.set_major_formatter(PercentFormatter(1))


def heatmap(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Show the measure as a colour, on a grid of two factors."""
    results, wording, names = context.results, context.wording, (*context.x, str(context.y))
    across, down = (ranks(results, part, name) for name in names)
    grid = np.full((down.max() + 1, across.max() + 1), np.nan)
    grid[down, across] = part["_value"]
    least, most = context.on_scale(part)["_value"].agg(["min", "max"])
    image = axes.imshow(grid, "cividis", aspect="auto", vmin=least, vmax=most, origin="lower")
    for axis, name in zip((axes.xaxis, axes.yaxis), names, strict=True):
        texts = [wording.value(name, value).text for value in levels(results, part, name)]
        step = math.ceil(len(texts) / 10)
        turned = slant(texts[::step]) if axis is axes.xaxis else {}
        axis.set_ticks(range(0, len(texts), step), texts[::step], **turned)
        axis.set_label_text(wording.factor(name).text)
    axes.grid(False)
    axes.figure.colorbar(image, ax=axes, label=context.measure_title(part))


def nested_loop(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Draw every scenario along one axis, with the factors as steps underneath.

    See Ruecker and Schwarzer (2014), "Presenting simulation results in a nested loop plot".
    """
    results = context.results
    order = in_order(results, part.drop_duplicates(context.x), context.x)
    edges = np.arange(len(order) + 1)
    for style, rows in context.lines(part):
        values = order[context.x].merge(rows, on=context.x, how="left")["_value"].to_numpy()
        style.pop("marker", None)
        axes.plot(edges, [*values, values[-1]], drawstyle="steps-post", **style)
    measure_axis(axes, part, context)
    axes.set(xticks=[], xlim=(0, len(order)))
    height = 0.17 * len(context.x)
    below = axes.inset_axes((0, -height - 0.02, 1, height))
    for depth, name in enumerate(context.x):
        codes = ranks(results, order, name)
        below.stairs(0.4 * codes / max(codes.max(), 1) - depth, edges, baseline=None, color=FAINT)
        texts = [
            context.wording.value(name, n).text or "none" for n in levels(results, order, name)
        ]
        texts = texts if len(texts) <= 8 else [*texts[:2], "...", texts[-1]]
        title = context.wording.factor(name).text
        below.text(0, 0.5 - depth, f"{title}: {', '.join(texts)}", fontsize=8)
    below.set(xlim=(0, len(order)), ylim=(0.9 - len(context.x), 1))
    below.set(xticks=[], yticks=[], frame_on=False)
