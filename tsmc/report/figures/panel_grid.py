"""This module sets a figure's panels in a grid, with a title above and a legend below."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups
from tsmc.report.figures import measure_panels, replicate_panels, scatter_panels
from tsmc.report.figures.adjustable import AdjustableFigure
from tsmc.report.figures.panel_context import PanelContext
from tsmc.report.figures.style import REFERENCE, LineStyles
from tsmc.report.values import footnotes
from tsmc.report.values.marks import FAILED, HEAVY, MEANINGS, PILED, joined
from tsmc.report.values.ratios_and_averages import cautions, sources
from tsmc.report.wording.headings import Wording, kinds
from tsmc.report.wording.level_order import in_order
from tsmc.report.wording.numbers import per_cent
from tsmc.study.schema.figure_keys import REPLICATE_PLOTS, FigureSpec

_PAINTERS = {
    "line": measure_panels.line,
    "power": measure_panels.power,
    "scatter": scatter_panels.scatter,
    "heatmap": measure_panels.heatmap,
    "nested_loop": measure_panels.nested_loop,
    "zip": replicate_panels.zip_plot,
    "distribution": replicate_panels.distribution,
    "discrepancy": replicate_panels.discrepancy,
}
_MOST_ACROSS = 4


def draw(
    part: pd.DataFrame, rows: list[str], columns: list[str], context: PanelContext, title: str
) -> AdjustableFigure:
    """Draw a panel for each combination of the factors in `rows` and `columns`.

    Panels that would form one column, or one long row, are wrapped into a squarer grid.
    """
    results, spec, kind = context.results, context.spec, context.spec.kind
    down, across, panels = (
        groups(in_order(results, part, names), names)
        for names in (rows, columns, list(dict.fromkeys(rows + columns)))
    )
    down, across = ([tuple(key.values()) for key, _ in each] for each in (down, across))
    width = len(across)
    wrapped = not columns or (not rows and width > _MOST_ACROSS)
    if wrapped:
        width = 1 if kind == "nested_loop" else min(math.ceil(len(panels) ** 0.5), _MOST_ACROSS)
    height = math.ceil(len(panels) / width) if wrapped else len(down)
    inches = max(6.5, (8 if kind == "nested_loop" else 2.9) * width)
    tall = 4.0 if (height == 1 and width == 1) or kind == "nested_loop" else 2.5
    remarks = " ".join(_remarks(part, context))
    lines = [line for text in (title, remarks) for line in textwrap.wrap(text, int(inches * 12))]
    size = inches, tall * height + 0.4 + 0.2 * len(lines)
    figure = AdjustableFigure(figsize=size, layout="constrained")
    if kind == "nested_loop" and spec.xlabel:  # The layout leaves too little room under the steps.
        figure.set_layout_engine("constrained", h_pad=0.15)
    if lines:
        figure.suptitle("\n".join(lines))
    grid = figure.add_gridspec(height, width)
    # With a title of the user's on the axis, only the heading can tell the measures apart.
    name_measures = spec.ylabel is not None and kind not in ("heatmap", "scatter")
    name_measures &= part["measure"].nunique() > 1
    scales: dict[frozenset[str], dict[tuple[int, int], Axes]] = {}
    for i, (key, panel) in enumerate(panels):
        row, column = divmod(i, width)
        if not wrapped:
            row = down.index(tuple(key[n] for n in rows))
            column = across.index(tuple(key[n] for n in columns))
        sharing = scales.setdefault(frozenset(panel["measure"]), {})
        first = next(iter(sharing.values()), None) if spec.share_y and kind != "heatmap" else None
        axes = sharing[row, column] = figure.add_subplot(grid[row, column], sharey=first)
        heading = [heading_of(results, key, context.wording)]
        if name_measures and "measure" in key:
            heading.insert(0, context.measure_title(panel))
        axes.set_title(textwrap.fill(", ".join(filter(None, heading)), int(inches / width * 13)))
        _PAINTERS[kind](axes, panel, context)
        _finish(axes, spec, inches / width, tall)
        if first and (row, column - 1) in sharing:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    return figure


def _finish(axes: Axes, spec: FigureSpec, wide: float, tall: float) -> None:
    """Add the user's lines and titles to a panel of this size in inches, and wrap long titles."""
    for height in spec.lines:
        if height > 0 or axes.get_yscale() != "log":
            axes.axhline(height, **REFERENCE)
    lowest = axes.child_axes[0] if axes.child_axes else axes  # A nested loop has steps below it.
    for axis, given, inches in ((lowest.xaxis, spec.xlabel, wide), (axes.yaxis, spec.ylabel, tall)):
        lines = (axis.get_label_text() if given is None else given).split("\n")
        axis.set_label_text("\n".join(textwrap.fill(each, int(inches * 13)) for each in lines))


def _remarks(part: pd.DataFrame, context: PanelContext) -> Iterator[str]:
    """Yield in brief what a table of these values would say in its footnotes."""
    results, marks = context.results, joined(part["_marks"].unique())
    behind = sources(results, part)
    if context.spec.kind == "scatter":
        yield from scatter_panels.remarks(part, context)
    if context.spec.kind in REPLICATE_PLOTS:
        yield f"From {footnotes.span(behind[results.column('kept')])} kept replicates."
    elif kept := footnotes.kept_note(results, behind, part["measure"].unique()):
        yield kept
    if levelled := footnotes.levelling_note(results, behind, part["measure"].unique()):
        yield levelled
    if worst := (behind["failed"] / behind["replications"]).max():
        yield f"Failed fits are left out, at most {per_cent(worst)} of a cell's."
    if most := (results.undefined(behind) / behind["replications"]).max():
        yield f"Fits that lack the value are left out, at most {per_cent(most)} of a cell's."
    if FAILED in marks and (
        under_null := footnotes.failed_null_fits(results, part, behind, context.wording)
    ):
        yield under_null
    if PILED in marks:
        yield MEANINGS[PILED]
    if "_lacks" in part:
        yield from cautions(part)
    if HEAVY in marks and context.spec.kind not in REPLICATE_PLOTS:
        yield "A few extreme replicates dominate some values, whose bands cannot be trusted."


def heading_of(results: Results, key: dict[str, Any], wording: Wording) -> str:
    """Write the levels in `key` as a heading, without the measure, which the axis names.

    A parameter gets "estimating" before it, so that it is not taken for the label of an axis.
    """
    prefix = "estimating " if set(kinds(results).values()) == {"estimator"} else ""
    return ", ".join(
        prefix + words.text if name == "parameter" else words.text
        for name, value in key.items()
        if name != "measure"
        for words in wording.conditions({name: value})
    )


def add_legend(figure: Figure, styles: LineStyles) -> None:
    """Put a legend of up to 40 lines under the panels, and make the figure taller to hold it."""
    handles, texts = zip(*styles.legend()[:40], strict=True)
    across = max(1, int(figure.get_figwidth() * 14) // (max(map(len, texts)) + 8))
    figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(texts) / across))
    # The texts go in afterwards, because matplotlib hides a label that starts with an underscore.
    legend = figure.legend(
        handles, ["x"] * len(texts), loc="outside lower center", ncols=across, handlelength=3
    )
    for placeholder, text in zip(legend.get_texts(), texts, strict=True):
        placeholder.set_text(text)
