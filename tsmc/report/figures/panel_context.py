"""Every panel of a figure is drawn with the same context: the axes' factors and the line styles."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups
from tsmc.measures import catalogue
from tsmc.report.figures.style import LineStyles
from tsmc.report.wording.headings import Wording
from tsmc.study.schema.figure_keys import FigureSpec


@dataclass(frozen=True)
class PanelContext:
    """This is what a panel needs to know, besides its own rows."""

    results: Results
    x: list[str]  # Only a nested-loop plot has more than one factor along the bottom.
    y: str | None  # Only a heat map has a factor up the side.
    styles: LineStyles
    spec: FigureSpec

    @property
    def wording(self) -> Wording:
        return self.styles.wording

    def measure_title(self, part: pd.DataFrame) -> str:
        title = ", ".join(catalogue.shown(name).title for name in part["measure"].unique())
        return f"{title}, ratio" if self.spec.relative_to else title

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
