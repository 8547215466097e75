"""These colours, dashes and fonts suit colour-blind readers, and stay legible in grey."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D

from tsmc.measures.measure import Shown
from tsmc.measures.sums import critical_value
from tsmc.report.wording.headings import Wording

#: A 95% band reaches this many MCSEs to each side of its line.
BAND = critical_value(0.95)

#: These are from Okabe and Ito, "Color universal design". Their yellow is too pale for lines.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = "os^Dv<>ph"
DASHES: list[Any] = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]
FAINT = "#999999"
#: These lines mark the value that a perfect method would have, and the heights under `lines`.
IDEAL: Any = {"color": "black", "linewidth": 0.6, "zorder": 1}
REFERENCE: Any = {"color": "#555555", "linewidth": 0.8, "linestyle": (0, (4, 3)), "zorder": 1}

SETTINGS: Any = {
    "text.parse_math": False,  # A `$` in a label is a dollar sign.
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "figure.constrained_layout.hspace": 0.06,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E8E8E8",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "savefig.dpi": 150,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "svg.hashsalt": "tsmc",
}


def ramp(count: int) -> list[str]:
    """Return evenly spaced colours from dark to light, for when `COLOURS` has too few."""
    return [to_hex(each) for each in mpl.colormaps["viridis"](np.linspace(0, 0.9, count))]


def colours(levels: Sequence[Any]) -> dict[Any, str]:
    palette = COLOURS if len(levels) <= len(COLOURS) else ramp(len(levels))
    return dict(zip(levels, palette, strict=False))


def ideal_value(measure: Shown, level: float) -> float | None:
    """Return the value that a perfect method would have, if a line should be drawn there.

    It is 0 for a bias, and the nominal level for a coverage or a rejection rate.
    """
    if measure.share and measure.at:
        return measure.at
    return {"zero": 0.0, "level": level}.get(measure.best or "")


@dataclass
class LineStyles:
    """Each line has one colour, marker and dash pattern in every panel of a figure."""

    color: str  # Colour shows this factor.
    levels: list[Any]  # Each of these levels of that factor has a colour.
    labels: list[str]  # Dashes tell these methods apart.
    highlight: set[str]  # If any methods are named here, the others are faint.
    wording: Wording
    joined: bool = True  # A scatter plot's legend has only markers.
    palette: dict[Any, Any] = field(init=False)

    def __post_init__(self) -> None:
        self.palette = colours(self.levels)

    def of(self, level: Any, label: str) -> dict[str, Any]:
        """Return matplotlib's keywords for a method's line at this level of the colour."""
        colour = self.palette.get(level, FAINT)
        if self.highlight and label not in self.highlight:
            return {"color": colour, "linewidth": 0.5, "alpha": 0.4, "zorder": 1.5}
        i = self.levels.index(level) if level in self.levels else 0
        if label in self.labels:
            dash = self.labels.index(label)
        else:
            dash = i if self.color == "label" else 0
        marker = MARKERS[i % len(MARKERS)]
        return {"color": colour, "linestyle": DASHES[dash % len(DASHES)], "marker": marker}

    def legend(self) -> list[tuple[Line2D, str]]:
        """Return a sample line and its text for each colour, each dash and the faint lines."""
        example_label = self.labels[0] if self.labels else min(self.highlight, default="")
        entries = []
        for level in self.levels:
            style = self.of(level, level if self.color == "label" else example_label)
            entries.append((style, self.wording.condition(self.color, level).text))
        for label in self.labels:
            style = self.of(None, label) | {"color": "black", "marker": ""}
            entries.append((style, self.wording.label(label)))
        if self.highlight:
            entries.append((self.of(None, "") | {"alpha": 1}, f"other {self.wording.method}s"))
        if not self.joined:
            entries = [({"marker": "."} | each | {"linestyle": ""}, text) for each, text in entries]
        return [(Line2D([], [], **style), text) for style, text in entries]
