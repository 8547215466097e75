"""`@tsmc.model`: a function from innovations to a series."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, overload

from annotated_types import Interval

from tsmc.plugins.declare import Function, Plugin, declaring
from tsmc.plugins.options import MAX_LAG, Option, read_options
from tsmc.text import Scalar, find, unknown

MAX_BURN_IN = 10_000_000
BurnIn = Annotated[int, Interval(ge=0, le=MAX_BURN_IN)]


@dataclass(frozen=True)
class Properties:
    """What follows from a model's parameters and innovations."""

    burn_in: int
    truth: Mapping[str, float] = field(default_factory=dict)  # beyond the parameters themselves
    nonnegative: bool | None = None  # None: not known
    warnings: Sequence[str] = ()
    #: Truths that replace a parameter's own value; None where nothing estimates it consistently.
    #: The name of a family of lags, with None, takes the truth of 0 from those that are not here.
    #: `phi1[2]` is the truth for an estimator that sees column 2 alone.
    estimands: Mapping[str, float | None] = field(default_factory=dict)
    #: What the process is made of, with the orders, as `{"ar": 2, "mean": 1}`. None: not known.
    terms: Mapping[str, float] | None = None
    columns: int = 1
    sized: bool = True  # False if the model takes `sample_size`, but these parameters ignore it
    #: For its use as another model's innovations, with the truth `mean`. None: not known.
    variance: float | None = None
    uncorrelated: bool | None = None


@dataclass(frozen=True)
class Sample:
    """What a model may return in place of a bare series."""

    x: Any
    truth: Mapping[str, Any] = field(default_factory=dict)  # those that differ by replicate
    latent: Mapping[str, Any] = field(default_factory=dict)  # for methods that take `latent`


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(Plugin):
    kind = "model"

    burn_in: int
    lags: Mapping[str, Any]
    properties: Callable[..., Properties] | None
    shocks: int | Callable[..., int] | None = None

    @property
    def supplied(self) -> tuple[str, ...]:
        return "innovations", "noise", "rng", "sample_size"

    @cached_property
    def options(self) -> dict[str, Option]:
        burn_in = Option("burn_in", BurnIn | None, None)
        return read_options(self.function, self.supplied) | {"burn_in": burn_in}

    @property
    def first_lags(self) -> list[str]:
        """The first name of each family: `phi1`, `phi1_1_1`."""
        return [_numbered(family, "1") for family in self.lags]

    @cached_property
    def lag_patterns(self) -> dict[str, str]:
        """A regular expression for the names of each family."""
        return {family: f"^{_numbered(family, '[1-9][0-9]*')}$" for family in self.lags}

    def lag_family(self, name: str) -> str | None:
        """`phi` for `phi3`, and `phi{}_{}_{}` for `phi3_1_2`, if the model has such lags."""
        patterns = self.lag_patterns.items()
        return next((family for family, pattern in patterns if re.fullmatch(pattern, name)), None)

    def option(self, name: str) -> Option:
        if family := self.lag_family(name.lower()):
            if int(re.findall(r"\d+", name)[0]) > MAX_LAG:
                raise ValueError(f"{name}: lags go up to {MAX_LAG}")
            return Option(name.lower(), self.lags[family], 0.0)
        if found := find(name, self.options):
            return self.options[found]
        if find(name, self.arguments) == "sample_size":  # set in the study, it is a parameter
            return read_options(self.function, ())["sample_size"]
        names = [*self.options, *self.first_lags]
        raise ValueError(f"{self.name}: {unknown('parameter', name, names)}")

    def changed(self, given: Mapping[str, Scalar]) -> dict[str, Scalar]:
        """The parameters that differ from their defaults. Random streams are keyed on these alone,
        so writing a default, or a later release adding one, moves no stream."""

        def default(name: str) -> Any:
            diagonal = re.fullmatch(r"(\D+\d+)_(\d+)_\2", name) if self.lag_family(name) else None
            return given.get(diagonal[1], 0) if diagonal else self.option(name).default

        return {name: value for name, value in sorted(given.items()) if value != default(name)}


def _numbered(family: str, number: str) -> str:
    return family.replace("{}", number) if "{}" in family else family + number


@overload
def model(function: Function, /) -> Function: ...
@overload
def model(
    *,
    name: str | None = ...,
    batched: bool = ...,
    compiled: bool = ...,
    shocks: int | Callable[..., int] | None = ...,
    burn_in: int = ...,
    lags: Mapping[str, Any] | None = ...,
    properties: Callable[..., Properties] | None = ...,
    version: int | str | None = ...,
) -> Callable[[Function], Function]: ...
def model(
    function: Any = None,
    /,
    *,
    name: str | None = None,
    batched: bool = False,
    compiled: bool = False,
    shocks: int | Callable[..., int] | None = None,
    burn_in: int = 500,
    lags: Mapping[str, Any] | None = None,
    properties: Callable[..., Properties] | None = None,
    version: int | str | None = None,
) -> Any:
    """Declare `function(e, **parameters)`, which turns innovations into a series, a model.

    The series is (time,) or (time, columns), or a `Sample` that holds one.

    batched: `e` and the result have the replicates as their first axis.
    shocks: `e` is (time, shocks); a number, or a function of the parameters that it names.
    burn_in: how many leading values to drop, unless the study or `properties` says otherwise.
    lags: families of numbered parameters and their type: `{"phi": float}` for phi1, phi2, ...,
        and `{"phi{}_{}_{}": float}` for names with a lag, a row and a column.
    properties: `(innovations, **parameters) -> Properties`; raises ValueError to refuse them. It is
        also passed the study's `burn_in`, or None, and `sample_size` if it names that.
    compiled, version: as for estimators.

    Arguments named `noise` (independent standard normals shaped like `e`), `rng` (a generator of
    the replicate's own), `innovations` (the law) and `sample_size` are supplied by tsmc, and so is
    `burn_in` if it has no default. A model that takes `sample_size` is simulated for each size.
    """
    facts = {"batched": batched, "compiled": compiled, "shocks": shocks, "version": version}
    return declaring(
        Model, function, name, burn_in=burn_in, lags=lags or {}, properties=properties, **facts
    )
