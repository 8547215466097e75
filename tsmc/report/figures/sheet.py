"""A figure's panels on one sheet, with its title and legend."""

import io
import logging
import math
import textwrap
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups
from tsmc.report.figures import measure_panels, replicate_panels
from tsmc.report.figures.line_styles import Drawing, Pens
from tsmc.report.figures.style import SETTINGS
from tsmc.report.values import footnotes
from tsmc.report.values.marks import FAILED, HEAVY, joined
from tsmc.report.values.ratios_and_averages import sources
from tsmc.report.wording.headings import Wording, kinds
from tsmc.report.wording.level_order import in_order
from tsmc.report.wording.numbers import per_cent

_PAINTERS = {
    "line": measure_panels.line,
    "power": measure_panels.power,
    "heatmap": measure_panels.heatmap,
    "nested_loop": measure_panels.nested_loop,
    "zip": replicate_panels.zipper,
    "distribution": replicate_panels.distribution,
    "discrepancy": replicate_panels.discrepancy,
}
_MOST_ACROSS = 4
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    figure: Figure

    def render(self, format: str) -> bytes:
        out = io.BytesIO()
        with mpl.rc_context(SETTINGS), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            self.figure.savefig(out, format=format, metadata=_UNDATED[format], bbox_inches="tight")
        # Matplotlib warns once for every letter that the font lacks.
        if problems := [each.message for each in caught if each.category is UserWarning]:
            logging.getLogger("tsmc").warning("figure %s: %s", self.name, problems[0])
        return out.getvalue()


def draw(
    part: pd.DataFrame, rows: list[str], columns: list[str], drawing: Drawing, title: str
) -> Figure:
    results, kind = drawing.results, drawing.spec.kind
    down, across, every = (
        groups(in_order(results, part, names), names)
        for names in (rows, columns, list(dict.fromkeys(rows + columns)))
    )
    down, across = ([tuple(key.values()) for key, _ in each] for each in (down, across))
    width = len(across)
    wrapped = not columns or (not rows and width > _MOST_ACROSS)
    if wrapped:
        width = 1 if kind == "nested_loop" else min(math.ceil(len(every) ** 0.5), _MOST_ACROSS)
    height = math.ceil(len(every) / width) if wrapped else len(down)
    inches = max(6.5, (8 if kind == "nested_loop" else 2.9) * width)
    tall = 4.0 if (height == 1 and width == 1) or kind == "nested_loop" else 2.5
    remarks = " ".join(_remarks(part, drawing))
    lines = [line for text in (title, remarks) for line in textwrap.wrap(text, int(inches * 12))]
    figure = Figure(figsize=(inches, tall * height + 0.4 + 0.2 * len(lines)), layout="constrained")
    figure.suptitle("\n".join(lines))
    grid = figure.add_gridspec(height, width)
    for i, (key, panel) in enumerate(every):
        place = divmod(i, width)
        if not wrapped:
            place = (
                down.index(tuple(key[n] for n in rows)),
                across.index(tuple(key[n] for n in columns)),
            )
        axes = figure.add_subplot(grid[place])
        axes.set_title(
            textwrap.fill(heading_of(results, key, drawing.wording), int(inches / width * 13))
        )
        _PAINTERS[kind](axes, panel, drawing)
    return figure


def _remarks(part: pd.DataFrame, drawing: Drawing) -> Iterator[str]:
    """What a table would say in its footnotes, in brief."""
    results, marks = drawing.results, joined(part["_marks"].unique())
    behind = sources(results, part)
    if drawing.spec.kind in replicate_panels.OF_SAMPLES:
        yield f"From {footnotes.span(behind[results.column('kept')])} kept replicates."
    elif kept := footnotes.kept_note(results, behind, part["measure"].unique()):
        yield kept
    if FAILED in marks:
        worst = (behind["failed"] / behind["replications"]).max()
        yield f"Failed fits are left out, at most {per_cent(worst)} of a cell's."
    if HEAVY in marks and drawing.spec.kind not in replicate_panels.OF_SAMPLES:
        yield "A few replicates rule some values, whose bands cannot be trusted."


def heading_of(results: Results, key: dict[str, Any], wording: Wording) -> str:
    """The measure is on the axis, and a bare parameter could be taken for an axis label."""
    estimates = set(kinds(results).values()) == {"estimator"}
    return ", ".join(
        "estimating " * (name == "parameter" and estimates) + words.text
        for name, value in key.items()
        if name != "measure"
        for words in wording.conditions({name: value})
    )


def add_legend(figure: Figure, pens: Pens) -> None:
    handles, texts = zip(*pens.legend()[:40], strict=True)
    across = max(1, int(figure.get_figwidth() * 14) // (max(map(len, texts)) + 8))
    figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(texts) / across))
    # The texts go in afterwards, because matplotlib hides a label that starts with an underscore.
    legend = figure.legend(
        handles, ["x"] * len(texts), loc="outside lower center", ncols=across, handlelength=3
    )
    for placeholder, text in zip(legend.get_texts(), texts, strict=True):
        placeholder.set_text(text)
