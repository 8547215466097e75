"""What the panels of one figure share: their axes' factors, and the look of each line."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.lines import Line2D

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups
from tsmc.measures import catalogue
from tsmc.report.figures.style import DASHES, FAINT, MARKERS, colours
from tsmc.report.wording.headings import Wording
from tsmc.study.schema.table_and_figure_keys import FigureSpec


@dataclass
class Pens:
    """The look of each line, the same in every panel of a figure."""

    color: str
    levels: list[Any]
    labels: list[str]  # that are told apart by their dashes
    highlight: set[str]
    wording: Wording
    palette: dict[Any, Any] = field(init=False)

    def __post_init__(self) -> None:
        self.palette = colours(self.levels)

    def of(self, level: Any, label: str) -> dict[str, Any]:
        colour = self.palette.get(level, FAINT)
        if self.highlight and label not in self.highlight:
            return {"color": colour, "linewidth": 0.5, "alpha": 0.4, "zorder": 1.5}
        i = self.levels.index(level) if level in self.levels else 0
        j = self.labels.index(label) if label in self.labels else 0 if self.color != "label" else i
        marker = MARKERS[i % len(MARKERS)]
        return {"color": colour, "linestyle": DASHES[j % len(DASHES)], "marker": marker}

    def legend(self) -> list[tuple[Line2D, str]]:
        own = self.color == "label"
        some = self.labels[0] if self.labels else min(self.highlight, default="")
        entries = [
            (self.of(level, level if own else some), self.wording.condition(self.color, level).text)
            for level in self.levels
        ]
        for label in self.labels:
            pen = self.of(None, label) | {"color": "black", "marker": ""}
            entries.append((pen, self.wording.label(label)))
        if self.highlight:
            entries.append((self.of(None, "") | {"alpha": 1}, f"other {self.wording.method}s"))
        return [(Line2D([], [], **pen), text) for pen, text in entries]


@dataclass(frozen=True)
class Drawing:
    results: Results
    x: list[str]
    y: str | None
    pens: Pens
    spec: FigureSpec

    @property
    def wording(self) -> Wording:
        return self.pens.wording

    def measure_title(self, part: pd.DataFrame) -> str:
        title = catalogue.shown(part["measure"].iloc[0]).title
        return f"{title}, ratio" if self.spec.relative_to else title

    def lines(self, part: pd.DataFrame) -> list[tuple[dict[str, Any], pd.DataFrame]]:
        names = list(dict.fromkeys([self.pens.color, *["label"] * (self.x != ["label"])]))
        if set(self.x) & set(self.results.manifest.option_columns):  # the label changes along x
            names = [self.pens.color]
        return [
            (self.pens.of(key[self.pens.color], line["label"].iloc[0]), line)
            for key, line in groups(part, names)
        ]
