"""This module defines the keys of a study's figures."""

import typing
from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from tsmc.study.schema.display_keys import Display
from tsmc.study.schema.validation import (
    Many,
    MeasureName,
    among,
)
from tsmc.text import find

FigureKind = Literal[
    "line", "power", "scatter", "heatmap", "nested_loop", "zip", "distribution", "discrepancy"
]
#: These kinds of figure draw the kept replicates, of the cells that have this measure.
REPLICATE_PLOTS = {"zip": "coverage", "distribution": "mean", "discrepancy": "rejection"}
#: A power plot that names no measure shows the first of these that its cells have.
POWER_MEASURES = ("rejection", "adjusted_power", "power")
_Height = Annotated[float, Field(allow_inf_nan=False)]


class FigureSpec(Display):
    """A figure. Factors that vary and are not placed become panels."""

    title: str | None = Field(default=None, description="An empty text leaves the title out.")
    kind: Annotated[FigureKind, among("kind", typing.get_args(FigureKind))] = "line"
    measures: Many[MeasureName] = Field(default=[], description="Default: what suits the methods.")
    x: str | None = Field(default=None, description="A factor, or in a scatter plot a measure.")
    y: str | None = Field(
        default=None, description="A heat map's second factor, or a scatter plot's second measure."
    )
    color: str | None = None
    columns: Many[str] = []
    highlight: Many[str] = Field(
        default=[], description="Labels to pick out; the rest are drawn faint."
    )
    log: bool = Field(default=False, description="A logarithmic axis for the measure.")
    xlabel: str | None = Field(default=None, description="The title of the horizontal axis.")
    ylabel: str | None = Field(default=None, description="The title of the vertical axis.")
    lines: Many[_Height] = Field(default=[], description="Heights of horizontal reference lines.")
    share_y: bool = Field(default=False, description="One scale for all the panels of a measure.")

    @field_validator("x", "y")
    @classmethod
    def _a_measure_in_a_scatter_plot(cls, name: str | None, info: ValidationInfo) -> str | None:
        if name is None or info.data.get("kind") != "scatter":
            return name
        try:
            return TypeAdapter(MeasureName).validate_python(name, context=info.context)
        except ValidationError as error:
            why = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise ValueError(f"in a scatter plot, x and y are measures: {why}") from None

    @model_validator(mode="after")
    def _axes_as_measures(self) -> "FigureSpec":
        """Hold a scatter plot's `x` and `y` as its two `measures`.

        Whatever checks or looks up names can then take `x` and `y` to be factors in every figure.
        """
        if self.kind != "scatter":
            return self
        if self.x and self.y and not self.measures:
            vars(self).update(measures=[self.x, self.y], x=None, y=None)
        if self.measures and (self.x or self.y):
            raise ValueError("a scatter plot takes its measures from `x` and `y`, not `measures`")
        if len(self.measures) != 2 or len(set(self.measures)) != 2:
            raise ValueError("a scatter plot needs two different measures, as `x` and `y`")
        for key, name in self.placed:
            if find(name, ["measure"]):
                raise ValueError(f"a scatter plot has the measures on its axes, not under `{key}`")
        return self

    @model_serializer(mode="wrap")
    def _axes_as_written(self, serialize: SerializerFunctionWrapHandler) -> Any:
        keys = serialize(self)
        if self.kind == "scatter":
            keys |= {"measures": [], "x": self.measures[0], "y": self.measures[1]}
        return keys
