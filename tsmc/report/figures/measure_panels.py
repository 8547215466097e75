"""These functions draw a panel that shows a measure, from rows of the summary in long form."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
)

from tsmc.analysis.summary.selection import shown
from tsmc.measures import catalogue
from tsmc.report.figures.panel_context import PanelContext
from tsmc.report.figures.style import BAND, FAINT, ideal_value
from tsmc.report.wording.headings import kinds
from tsmc.report.wording.level_order import common_stem, in_order, levels, numbered, ranks


def _logarithmic(part: pd.DataFrame, context: PanelContext) -> bool:
    positive = bool((part["_value"] > 0).all())
    return context.spec.log and positive and part["measure"].iloc[0] != "mean"


def _measure_axis(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Give the vertical axis its title and scale, and draw a line at the ideal value."""
    measures = map(catalogue.shown, part["measure"].unique())
    ideals = {ideal_value(each, context.results.study.level) for each in measures}
    ideal = ideals.pop() if len(ideals) == 1 else None
    if context.spec.baseline:
        ideal = 1 if context.spec.relative_to else 0
    axes.set_ylabel(context.measure_title(part))
    if _logarithmic(part, context):
        axes.set_yscale("log")
        wide = part["_value"].max() > 30 * part["_value"].min()
        axes.yaxis.set_major_locator(LogLocator(subs=(1,) if wide else (1, 2, 5)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        least, most = part["_value"].min(), part["_value"].max()
        axes.set_ylim(max(least, most * 1e-6) / 1.5, most * 1.5)
    if ideal is not None and (ideal or not _logarithmic(part, context)):
        axes.axhline(ideal, color="black", linewidth=0.6, zorder=1)


def _slant(texts: list[str]) -> dict[str, Any]:
    """Return the keywords that slant an axis's labels if they are too long to stand level."""
    return {"rotation": 30, "ha": "right"} if sum(map(len, texts)) > 30 else {}


def _positions(part: pd.DataFrame, context: PanelContext) -> tuple[Any, bool, str]:
    """Return each row's place along the bottom, whether that axis is numeric, and its title."""
    (x,), results = context.x, context.results
    if x == "parameter" and (stem := common_stem(part[x])):
        forecasts = kinds(results).get(part["label"].iloc[0]) == "forecaster"
        numbers = [parts[1] for parts in map(numbered, part[x]) if parts]
        return numbers, True, "horizon" if forecasts else f"k in {stem}k"
    numeric = part[x].dtype.kind in "iuf"
    return part[x] if numeric else ranks(results, part, x), numeric, context.wording.factor(x).text


def line(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Draw lines with 95% Monte Carlo bands, or points with bars if the axis is not numeric."""
    positions, numeric, title = _positions(part, context)
    part = part.assign(_x=positions)
    (x,), lines, places = context.x, context.lines(part), levels(context.results, part, *context.x)
    for i, (style, rows) in enumerate(lines):
        rows = rows.sort_values("_x")
        value, band = rows["_value"].to_numpy(), BAND * rows["_mcse"].to_numpy()
        if numeric and len(rows) > 1:
            axes.plot(rows["_x"], value, markevery=max(1, len(rows) // 10), **style)
            if "marker" in style:
                low, high = value - band, value + band
                if _logarithmic(part, context):  # A band for the logarithm stays positive.
                    factor = np.exp(np.minimum(band / value, 5))
                    low, high = value / factor, value * factor
                shade = 0.15 / max(len(context.styles.labels), 1) ** 0.75
                axes.fill_between(rows["_x"], low, high, color=style["color"], alpha=shade, lw=0)
        else:
            dodge = 0 if x == context.styles.color else 0.6 * ((i + 0.5) / len(lines) - 0.5)
            at = rows["_x"] + (0 if numeric else dodge)
            style["linestyle"] = "none"
            axes.errorbar(at, value, band, capsize=2, **style)
    if not numeric:
        texts = [context.wording.value(x, value).text for value in places]
        axes.set_xticks(range(len(places)), texts, **_slant(texts))
        axes.set_xlim(-0.5, len(places) - 0.5)
    elif part["measure"].iloc[0] == "mean" and not context.spec.baseline:
        truth = part.drop_duplicates(x).sort_values("_x")
        axes.plot(truth["_x"], truth["truth"], color=FAINT, linewidth=2.5, alpha=0.6, zorder=1)
    if x == "sample_size" and numeric and len(places) <= 8 and max(places) >= 20 * min(places) > 0:
        axes.set_xscale("log")
        axes.set_xticks(list(places), [shown(size) for size in places])
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif numeric and x == "parameter":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel(title)
    _measure_axis(axes, part, context)


def power(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Draw lines, with any share on an axis from 0 to 100% so that panels can be compared."""
    line(axes, part, context)
    share = all(catalogue.shown(name).share for name in part["measure"].unique())
    if share and not (context.spec.baseline or context.spec.log):
        axes.set_ylim(0, 1.02)
        axes.yaxis.set_major_formatter(PercentFormatter(1))


def heatmap(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Show the measure as a colour, on a grid of two factors."""
    results, wording, names = context.results, context.wording, (*context.x, str(context.y))
    across, down = (ranks(results, part, name) for name in names)
    grid = np.full((down.max() + 1, across.max() + 1), np.nan)
    grid[down, across] = part["_value"]
    image = axes.imshow(grid, origin="lower", aspect="auto", cmap="cividis")
    for axis, name in zip((axes.xaxis, axes.yaxis), names, strict=True):
        texts = [wording.value(name, value).text for value in levels(results, part, name)]
        step = math.ceil(len(texts) / 10)
        slant = _slant(texts[::step]) if axis is axes.xaxis else {}
        axis.set_ticks(range(0, len(texts), step), texts[::step], **slant)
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
    _measure_axis(axes, part, context)
    axes.set(xticks=[], xlim=(0, len(order)))
    height = 0.17 * len(context.x)
    below = axes.inset_axes((0, -height - 0.02, 1, height))
    for depth, name in enumerate(context.x):
        codes = ranks(results, order, name)
        below.stairs(0.4 * codes / max(codes.max(), 1) - depth, edges, baseline=None, color=FAINT)
        texts = [shown(level) or "none" for level in levels(results, order, name)]
        texts = texts if len(texts) <= 8 else [*texts[:2], "...", texts[-1]]
        title = context.wording.factor(name).text
        below.text(0, 0.5 - depth, f"{title}: {', '.join(texts)}", fontsize=8)
    below.set(xlim=(0, len(order)), ylim=(0.9 - len(context.x), 1))
    below.set_axis_off()
