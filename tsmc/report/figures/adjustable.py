"""The matplotlib figure that tsmc draws on, and that a user may go on to adjust and save."""

import io
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.text import Text

from tsmc.report.figures.style import SETTINGS


class AdjustableFigure(Figure):
    """A figure that keeps tsmc's style without changing matplotlib's settings for other figures."""

    def settle(self) -> None:
        """Make the ticks while `SETTINGS` apply, as matplotlib would only when the figure is saved.

        A text of the study's with a dollar sign stays as it is. Any other may be replaced by
        mathematics, as is usual in matplotlib.
        """
        for axes in self.axes:
            for axis in (axes.xaxis, axes.yaxis):
                axis.get_majorticklabels()
                axis.get_minor_ticks(1)
        for text in self.findobj(Text):
            text.set_parse_math("$" not in text.get_text())

    def savefig(self, *arguments: Any, **options: Any) -> None:
        for_files: Any = {key: SETTINGS[key] for key in ("pdf.fonttype", "svg.hashsalt")}
        with mpl.rc_context(for_files):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """Return the image for a notebook, which shows other figures only once pyplot is in use."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100, bbox_inches="tight")
        return image.getvalue()
