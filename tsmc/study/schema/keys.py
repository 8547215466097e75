"""This module defines the keys of a study file.

Models and methods are checked against their plugins in `grid`.
"""

from typing import Annotated, Any, cast

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from tsmc.models.innovations.laws import SHAPING
from tsmc.plugins.methods import MAX_HORIZON
from tsmc.plugins.models import Model
from tsmc.plugins.options import Option
from tsmc.study.schema.figure_keys import FigureSpec
from tsmc.study.schema.grid import Range
from tsmc.study.schema.labels import Labels
from tsmc.study.schema.table_keys import TableSpec
from tsmc.study.schema.validation import (
    MAX_REPLICATIONS,
    Many,
    MeasureName,
    Name,
    Positive,
    Replications,
    Section,
    Where,
    Whole,
    listed,
)
from tsmc.text import parse_scalar

Share = Annotated[float, Field(gt=0, lt=1)]
Horizon = Annotated[Whole, Field(ge=1, le=MAX_HORIZON)]
Finite = Annotated[float, Field(allow_inf_nan=False)]


def _in_order(values: list[Any]) -> list[Any]:
    return sorted(set(values))


def _ranges(raw: Any) -> list[Any]:
    """Return a list with each range in it expanded, as for the values of a parameter."""
    parts = [Range.read(part) if isinstance(part, dict) else part for part in listed(raw)]
    if any(isinstance(part, Range) and part.size > 10_000 for part in parts):
        raise ValueError("this range has more than 10,000 values")
    return [each for part in parts for each in (part if isinstance(part, Range) else [part])]


def _how_many(raw: Any) -> bool | int:
    value = parse_scalar(raw) if isinstance(raw, str) else raw
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float) and 0 <= value <= MAX_REPLICATIONS and value % 1 == 0:
        return int(value) or False
    raise ValueError("expected true, false or a number of replicates")


Shares = Annotated[list[Share], BeforeValidator(_ranges), AfterValidator(_in_order)]


def _one_or_several(raw: Any) -> float | list[float]:
    """Return several confidence levels in order, or a single one as a number."""
    values = {Option("level", Share).convert(each) for each in _ranges(raw)}
    if not values:
        raise ValueError("give at least one level")
    levels = sorted(cast(set[float], values))
    return levels if len(levels) > 1 else levels[0]


Levels = Annotated[Share | list[Share], BeforeValidator(_one_or_several)]
Horizons = Annotated[list[Horizon], BeforeValidator(_ranges), AfterValidator(_in_order)]


class Stop(Section):
    """A rule to go on until the Monte Carlo standard error of a measure is small enough."""

    measure: MeasureName = "mse"
    mcse: Positive | None = Field(
        default=None, description="The MCSE to reach, in the measure's units."
    )
    relative_mcse: Positive | None = Field(
        default=None, description="The MCSE to reach, as a share of the measure."
    )
    min_replications: Annotated[Replications, Field(ge=2)] | None = None
    max_replications: Replications | None = Field(
        default=None, description="Default: `replications`."
    )
    where: Where = {}

    @model_validator(mode="after")
    def _one_target(self) -> "Stop":
        if (self.mcse is None) == (self.relative_mcse is None):
            raise ValueError("give either mcse or relative_mcse")
        return self


class Known(Section):
    """Printed values that are known not to be reproducible, and why."""

    reason: str
    where: Where = {}


class Published(Section):
    """A paper's printed values. Each row has factors, and measures or a single `estimate`."""

    source: str = ""
    file: str | None = Field(default=None, description="A CSV file, relative to the study file.")
    values: list[dict[str, Any]] = []
    where: Where = Field(default={}, description="Factors that all the rows share.")
    replications: Replications = Field(
        description="The number of replications in the paper, or 1 for a single sample."
    )
    assumed: bool = Field(default=False, description="The paper does not state its replications.")
    decimals: Annotated[Whole, Field(ge=0, le=15)] | None = None
    threshold: Positive | None = Field(
        default=None,
        description="The largest difference that counts as agreement, in standard errors.",
    )
    known: Many[Known] = []

    @model_validator(mode="after")
    def _has_values(self) -> "Published":
        if not (self.file or self.values):
            raise ValueError("give `file` or `values`")
        return self


Rivals = Annotated[list[str | float], BeforeValidator(listed)]
RELATIONS = ("below", "above", "close_to", "falls_with", "rises_with")


class Claim(Section):
    """A statement about a measure that must hold in every cell that `where` selects."""

    text: str
    source: str = ""
    measure: MeasureName = "mse"
    where: Where = {}
    estimator: Many[str] = Field(
        default=[], description="The methods that the claim is about; by default all."
    )
    below: Rivals = Field(
        default=[], description="Estimators, `all` for all the others, or a number."
    )
    above: Rivals = []
    close_to: Rivals = []
    within: Positive | None = Field(
        default=None, description="The largest relative difference that close_to allows."
    )
    falls_with: str | None = None
    rises_with: str | None = None
    known: str | None = Field(default=None, description="Why the claim is known to fail.")

    @model_validator(mode="after")
    def _one_relation(self) -> "Claim":
        if sum(bool(getattr(self, name)) for name in RELATIONS) != 1:
            raise ValueError(f"give exactly one of {', '.join(RELATIONS)}")
        if bool(self.close_to) != (self.within is not None):
            raise ValueError("close_to and within go together; give both or neither")
        return self


class Outputs(Section):
    """The part of a study that says what to make of its results."""

    name: Name
    title: str = ""
    level: Levels = Field(
        default=0.95, description="The confidence level for coverage and power, or several."
    )
    significance: Annotated[Shares, Field(min_length=1)] = Field(
        default=[0.05], description="The levels of the tests."
    )
    quantiles: Shares = []
    tables: Many[TableSpec] = []
    figures: Many[FigureSpec] = []
    published: Many[Published] = []
    claims: Many[Claim] = []
    labels: Labels = Field(default={}, description="What reports call factors, methods and values.")

    @property
    def confidence_levels(self) -> list[float]:
        """The study's one or several confidence levels, in rising order."""
        return listed(self.level)

    @property
    def levels(self) -> dict[str, list[float]]:
        """The levels of each family of measures, by the study's key for them."""
        return {"significance": self.significance, "quantiles": self.quantiles}


class Study(Outputs):
    """A tsmc study."""

    seed: Annotated[Whole, Field(ge=0)] = 0
    replications: Replications = 1000
    sample_size: Any
    model: Any
    innovations: Any = "normal"
    estimators: Any = None
    tests: Any = None
    forecasters: Any = None
    horizons: Annotated[Horizons, Field(min_length=1)] = [1]
    under_null: dict[str, Any] = Field(
        default={}, description="The scenarios whose quantiles are the tests' critical values."
    )
    truth: dict[str, Finite | None] = Field(default={}, description="Truths to set, or to remove.")
    plugins: Many[str] = Field(
        default=[], description="Python, R or Octave files, relative to the study file."
    )
    exclude: Many[dict[str, Any]] = Field(default=[], description="Parts of the grid to leave out.")
    only: Many[dict[str, Any]] = Field(default=[], description="The parts of the grid to run.")
    keep_replicates: Annotated[bool | int, BeforeValidator(_how_many)] = Field(
        default=True,
        description="Store all single estimates (true), none (false), or those of N replicates.",
    )
    common_random_numbers: bool = False
    stop: Stop | None = None
    timeout: Positive | None = Field(
        default=None, description="Seconds allowed for one plugin fit."
    )

    @property
    def limits(self) -> tuple[int, int]:
        """The fewest and the most replications that a scenario gets."""
        if self.stop is None:
            return self.replications, self.replications
        most = self.stop.max_replications or self.replications
        usual = min(max(most // 10, 100), 1000, self.replications, most)
        return self.stop.min_replications or usual, most


#: The law that drives a model which is itself the innovations.
OWN_LAW = Option("innovations", str, "normal")


def innovation_options(plugin: Model) -> dict[str, Option]:
    """Return the options that a model takes as an entry of `innovations`, beside its lags."""
    return SHAPING | {OWN_LAW.name: OWN_LAW} | plugin.options
