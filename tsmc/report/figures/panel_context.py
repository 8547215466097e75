"""Every panel of a figure is drawn with the same context: the axes' factors and the line styles."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from tsmc.analysis.comparison.naming import with_and
from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups
from tsmc.report.figures.style import LineStyles, ideal_value
from tsmc.report.values.ratios_and_averages import baseline_of
from tsmc.report.wording.headings import Wording
from tsmc.study.schema.figure_keys import FigureSpec


@dataclass(frozen=True)
class PanelContext:
    """This is what a panel needs to know, besides its own rows."""

    results: Results
    #: Only a nested-loop plot has several factors along the bottom. A scatter plot has none, and
    #: these are the factors that tell its points of one colour apart.
    x: list[str]
    y: str | None  # Only a heat map has a factor up the side.
    styles: LineStyles
    spec: FigureSpec
    shown: pd.DataFrame  # These are the rows of all the figure's panels.

    @property
    def wording(self) -> Wording:
        return self.styles.wording

    def measure_title(self, part: pd.DataFrame) -> str:
        """Return the title of an axis that shows these rows, such as "MSE relative to Burg"."""
        title = with_and([self.wording.value("measure", n).text for n in part["measure"].unique()])
        if baseline := baseline_of(self.results, self.spec):
            joint = "relative to" if self.spec.relative_to else "minus that of"
            return f"{title} {joint} {self.wording.label(baseline)}"
        return title

    def on_scale(self, part: pd.DataFrame, side: str = "y") -> pd.DataFrame:
        """Return the rows that set the scale of an axis, which `share_y` takes from every panel."""
        if side == "y" and self.spec.share_y:
            return self.shown[self.shown["measure"].isin(part["measure"].unique())]
        return part

    def ideals(self, part: pd.DataFrame) -> pd.Series:
        """Return the value that a perfect method would have in each row, or else NaN."""
        if self.spec.baseline:
            return pd.Series(1.0 if self.spec.relative_to else 0.0, part.index)
        cells = zip(part["measure"], self.results.level_of(part), strict=True)
        ideals = [ideal_value(self.results.catalogue.shown(name), level) for name, level in cells]
        return pd.Series(ideals, part.index, dtype=float)

    def lines(self, part: pd.DataFrame) -> list[tuple[dict[str, Any], pd.DataFrame]]:
        """Split a panel's rows into lines, and return the style and the rows of each."""
        names = [self.styles.color]
        label_changes_along_x = set(self.x) & set(self.results.manifest.option_columns)
        if not label_changes_along_x and self.x != ["label"] and self.styles.color != "label":
            names.append("label")
        return [
            (self.styles.of(key[self.styles.color], self._label(line)), line)
            for key, line in groups(part, names)
        ]

    def _label(self, line: pd.DataFrame) -> str:
        """Return the label that styles a line. A line along an option passes through several."""
        labels = line["label"].tolist()
        return str(next((each for each in labels if each in self.styles.highlight), labels[0]))
