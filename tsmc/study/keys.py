"""The keys of a study file. Models and estimators are checked against their plugins in `grid`."""

import re
import typing
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from tsmc.plugins.options import describe_fault
from tsmc.study.columns import MEASURES, SHOWN
from tsmc.study.document import Document
from tsmc.text import Scalar, find, unknown

MAX_REPLICATIONS = 10**10
BOUNDS = ("from", "to", "above", "below")
Item = TypeVar("Item")


def listed(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple) else [value]


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a whole number")
    return value


def _among(kind: str, names: Collection[str]) -> BeforeValidator:
    def choose(value: Any) -> str:
        if found := find(str(value).replace("-", "_"), names):
            return found
        raise ValueError(unknown(kind, value, names))

    return BeforeValidator(choose)


def safe_name(name: str) -> str:
    """A name that is one harmless folder or file name on every system."""
    if not re.fullmatch(r"\w([\w .+,()=-]{0,98}[\w)])?", name) or ".." in name:
        raise ValueError(
            f"{name!r} cannot name a folder or file inside the results; "
            "use up to 100 letters, digits, '_', '-' and single dots"
        )
    return name


def _conditions(where: dict[str, Any]) -> dict[str, Any]:
    for column, wanted in where.items():
        if isinstance(wanted, dict):
            numbers = all(type(bound) in (int, float) for bound in wanted.values())
            if not (wanted and numbers and set(wanted) <= set(BOUNDS)):
                raise ValueError(f"an interval for {column} has numbers under {', '.join(BOUNDS)}")
        elif not all(isinstance(each, Scalar) for each in listed(wanted)):
            raise ValueError(f"{column} needs a value, a list of values or an interval")
    return where


Many = Annotated[list[Item], BeforeValidator(listed)]
Name = Annotated[str, AfterValidator(safe_name)]
Whole = Annotated[int, BeforeValidator(_whole)]
Replications = Annotated[Whole, Field(ge=1, le=MAX_REPLICATIONS)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Where = Annotated[dict[str, Any], AfterValidator(_conditions)]
MeasureName = Annotated[str, _among("measure", MEASURES)]
ShownName = Annotated[str, _among("measure", SHOWN)]
FigureKind = Literal["line", "heatmap", "nested_loop", "zip", "distribution"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _any_case(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        optional = {name for name, field in cls.model_fields.items() if not field.is_required()}
        data = {str(key).lower(): value for key, value in data.items()}
        return {k: v for k, v in data.items() if not (v is None and k in optional)}


class Stop(Section):
    """Run each scenario until a measure's Monte Carlo standard error is small enough."""

    measure: MeasureName = "mse"
    mcse: Positive | None = Field(default=None, description="The target in the measure's units.")
    relative_mcse: Positive | None = Field(default=None, description="The target as a share of it.")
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


class TableSpec(Section):
    """A table. Factors that vary and are not placed are added to the rows."""

    name: Name | None = None
    caption: str | None = None
    label: str | None = Field(default=None, description="The LaTeX label.")
    measures: Annotated[Many[ShownName], Field(min_length=1)] = ["bias", "mse"]
    rows: Many[str] = []
    columns: Many[str] | None = None
    split: Many[str] = Field(default=[], description="One table for each value of these.")
    where: Where = {}
    mcse: bool = True
    bold: bool = Field(default=False, description="Set the best estimator's value in bold.")
    digits: Annotated[Whole, Field(ge=0, le=15)] | None = None


class FigureSpec(Section):
    """A figure. Factors that vary and are not placed become panels."""

    name: Name | None = None
    title: str | None = None
    kind: Annotated[FigureKind, _among("kind", typing.get_args(FigureKind))] = "line"
    measures: Annotated[Many[MeasureName], Field(min_length=1)] = ["mse"]
    x: str | None = None
    y: str | None = Field(default=None, description="The second axis of a heat map.")
    color: str | None = None
    rows: Many[str] = []
    columns: Many[str] = []
    split: Many[str] = Field(default=[], description="One figure for each value of these.")
    highlight: Many[str] = Field(
        default=[], description="Labels to pick out; the rest are drawn faint."
    )
    log: bool = Field(default=False, description="A logarithmic axis for the measure.")
    where: Where = {}


class Known(Section):
    """Printed values that are known not to be reproducible, and why."""

    reason: str
    where: Where = {}


class Published(Section):
    """Printed values: rows of factors, with a column for each measure or a single `estimate`."""

    source: str = ""
    file: str | None = Field(default=None, description="A CSV file, relative to the study file.")
    values: list[dict[str, Any]] = []
    where: Where = Field(default={}, description="Factors that all the rows share.")
    replications: Replications = Field(description="The paper's; 1 for a single sample.")
    assumed: bool = Field(default=False, description="The paper does not state its replications.")
    decimals: Annotated[Whole, Field(ge=0, le=15)] | None = None
    threshold: Positive | None = Field(default=None, description="In standard errors.")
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
    estimator: Many[str] = Field(default=[], description="The subject; by default every estimator.")
    below: Rivals = Field(
        default=[], description="Estimators, `all` for all the others, or a number."
    )
    above: Rivals = []
    close_to: Rivals = []
    within: Positive | None = Field(
        default=None, description="For close_to: the relative difference."
    )
    falls_with: str | None = None
    rises_with: str | None = None
    known: str | None = Field(default=None, description="Why the claim is known to fail.")

    @model_validator(mode="after")
    def _one_relation(self) -> "Claim":
        if sum(bool(getattr(self, name)) for name in RELATIONS) != 1:
            raise ValueError(f"give exactly one of {', '.join(RELATIONS)}")
        if bool(self.close_to) != (self.within is not None):
            raise ValueError("close_to and within go together")
        return self


class Outputs(Section):
    """The part of a study that says what to make of its results."""

    name: Name
    title: str = ""
    level: Annotated[float, Field(gt=0, lt=1)] = Field(
        default=0.95, description="For coverage and power."
    )
    tables: Many[TableSpec] = []
    figures: Many[FigureSpec] = []
    published: Many[Published] = []
    claims: Many[Claim] = []


class Study(Outputs):
    """A tsmc study."""

    seed: Annotated[Whole, Field(ge=0)] = 0
    replications: Replications = 1000
    sample_size: Any
    model: Any
    innovations: Any = "normal"
    estimators: Any
    plugins: Many[str] = Field(default=[], description="Python files, relative to the study file.")
    exclude: Many[dict[str, Any]] = Field(default=[], description="Partial scenarios to leave out.")
    keep_replicates: bool = True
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


Valid = TypeVar("Valid", bound=Section)


def validate(kind: type[Valid], data: Any, document: Document) -> Valid | None:
    """None, with the faults recorded, if the data are not valid."""
    try:
        return kind.model_validate(data)
    except ValidationError as failure:
        for error in failure.errors():
            place = tuple(p for p in error["loc"] if p not in ("str", "float"))  # union branches
            key = next((part for part in reversed(place) if isinstance(part, str)), "study")
            if error["type"] == "extra_forbidden":
                message = unknown("key", key, _section_at(kind, place[:-1]).model_fields)
            elif error["type"] == "missing":
                message = f"the key {key!r} is missing"
            else:
                message = describe_fault(key, error["msg"], error["input"])
            document.fault(place, message)
    return None


def _section_at(kind: Any, place: tuple[str | int, ...]) -> Any:
    for part in place:
        if isinstance(part, str):
            kind = kind.model_fields[part].annotation
            while typing.get_args(kind):
                kind = typing.get_args(kind)[0]
    return kind
