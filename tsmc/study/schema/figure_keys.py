"""This module defines the keys of a study's figures."""

import typing
from typing import Annotated, Literal

from pydantic import Field

from tsmc.study.schema.display_keys import Display
from tsmc.study.schema.validation import (
    Many,
    MeasureName,
    among,
)

FigureKind = Literal[
    "line", "power", "heatmap", "nested_loop", "zip", "distribution", "discrepancy"
]
#: These kinds of figure draw the kept replicates, of the cells that have this measure.
REPLICATE_PLOTS = {"zip": "coverage", "distribution": "mean", "discrepancy": "rejection"}
#: A power plot that names no measure shows the first of these that its cells have.
POWER_MEASURES = ("rejection", "adjusted_power", "power")


class FigureSpec(Display):
    """A figure. Factors that vary and are not placed become panels."""

    title: str | None = None
    kind: Annotated[FigureKind, among("kind", typing.get_args(FigureKind))] = "line"
    measures: Many[MeasureName] = Field(default=[], description="Default: what suits the methods.")
    x: str | None = None
    y: str | None = Field(default=None, description="The second axis of a heat map.")
    color: str | None = None
    columns: Many[str] = []
    highlight: Many[str] = Field(
        default=[], description="Labels to pick out; the rest are drawn faint."
    )
    log: bool = Field(default=False, description="A logarithmic axis for the measure.")
