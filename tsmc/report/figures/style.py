"""How figures look: safe for colour-blind readers, and legible in grey."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_hex

from tsmc.measures.measure import Shown
from tsmc.measures.sums import critical_value

BAND = critical_value(0.95)  # in MCSEs

#: Okabe and Ito, "Color universal design", without the yellow that is too pale for lines.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = "os^Dv<>ph"
DASHES: list[Any] = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]
FAINT = "#999999"

SETTINGS: Any = {
    "text.parse_math": False,  # a `$` in a label is a dollar sign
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
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "tsmc",
}


def ramp(count: int) -> list[str]:
    return [to_hex(each) for each in mpl.colormaps["viridis"](np.linspace(0, 0.9, count))]


def colours(levels: Sequence[Any]) -> dict[Any, str]:
    palette = COLOURS if len(levels) <= len(COLOURS) else ramp(len(levels))
    return dict(zip(levels, palette, strict=False))


def ideal_value(measure: Shown, level: float) -> float | None:
    """Where a line is drawn for comparison: no bias, the intervals' level, or a test's."""
    if measure.share and measure.at:
        return measure.at
    return {"zero": 0.0, "level": level}.get(measure.best or "")
