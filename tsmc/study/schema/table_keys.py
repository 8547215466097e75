"""This module defines the keys of a study's tables."""

from typing import Annotated

from pydantic import Field

from tsmc.study.schema.display_keys import Display
from tsmc.study.schema.labels import Labels
from tsmc.study.schema.validation import (
    Many,
    ShownName,
    Whole,
)


class TableSpec(Display):
    """A table. Factors that vary and are not placed are added to the rows."""

    caption: str | None = None
    label: str | None = Field(default=None, description="The LaTeX label.")
    measures: Many[ShownName] = Field(default=[], description="Default: what suits the methods.")
    columns: Many[str] | None = None
    labels: Labels = Field(default={}, description="Names for this table, beside the study's.")
    mcse: bool = True
    bold: bool = Field(
        default=False, description="Set the best value in bold, or in italics if not resolved."
    )
    percent: bool | None = Field(
        default=None, description="Show shares in per cent. By default, only those of tests are."
    )
    digits: Annotated[Whole, Field(ge=0, le=15)] | None = None
