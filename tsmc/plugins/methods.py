"""`@tsmc.estimator`, `@tsmc.test` and `@tsmc.forecaster`: from a series to named values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal, TypedDict, Unpack, overload

from annotated_types import Ge

from tsmc.plugins.declare import Function, Plugin, call_with, declaring
from tsmc.plugins.options import Option
from tsmc.text import Scalar, find

#: The channels: what a method can give for each of its values. `TRUTH` is the model's to give.
ESTIMATE, SE, LOWER, UPPER, P_VALUE, TRUTH = "estimate", "se", "lower", "upper", "p_value", "truth"
Tail = Literal["left", "right", "both"]
Names = Sequence[str] | Callable[..., Sequence[str]]
MAX_HORIZON = 10_000
SERIES = Option("series", Annotated[int, Ge(1)], None)


@dataclass(frozen=True)
class Details:
    """What `tsmc fit` shows for one series beyond the estimates."""

    derived: Mapping[str, float] = field(default_factory=dict)  # shown among the estimates
    omit: Sequence[str] = ()  # estimates that mean something only in a study
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    table: Sequence[Mapping[str, Scalar]] = ()
    robust_standard_errors: Mapping[str, float] = field(default_factory=dict)
    residuals: Any = None
    warnings: Sequence[str] = ()


class Common(TypedDict, total=False):
    """What the decorator of every kind of method takes. A function of the options may also name
    an argument `columns`, for the number of columns in the series."""

    #: `x` is (replicates, sample size), and each result has the replicates as its first axis.
    batched: bool
    #: Numba compiles the function, which takes one series, and the loop over replicates.
    compiled: bool
    #: `x` is (sample size, columns), after the replicates if it is batched.
    multivariate: bool
    #: The shortest usable series and the fewest columns, or functions of the options.
    min_length: int | Callable[..., int]
    min_columns: int | Callable[..., int]
    #: The series must not have negative values.
    nonnegative: bool
    #: The reason recorded when a value is not finite.
    failure: str
    #: A function of the options that gives a hashable `reduce(x, sizes)`, which returns an array
    #: (statistics, sizes, replicates). The method then takes (rows, statistics) in place of
    #: series. Equal reducers are computed once, for all sample sizes.
    statistics: Callable[..., Callable[..., Any]] | None
    #: Functions `(x, values, **options)` of one series, for `tsmc fit`.
    details: Callable[..., Details] | None
    components: Callable[..., Mapping[str, Any]] | None
    #: Stands in for the source code when deciding whether stored results are current.
    version: int | str | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Method(Plugin):
    key: ClassVar[str]  # of a study file

    multivariate: bool = False
    min_length: int | Callable[..., int] = 1
    min_columns: int | Callable[..., int] = 1
    nonnegative: bool = False
    failure: str = "non-finite estimate"
    statistics: Callable[..., Callable[..., Any]] | None = None
    details: Callable[..., Details] | None = None
    components: Callable[..., Mapping[str, Any]] | None = None
    intervals: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "batched", self.batched or self.statistics is not None)

    @property
    def supplied(self) -> tuple[str, ...]:
        return ("rng", "latent", *["level"] * self.intervals)

    @property
    def channels(self) -> tuple[str, ...]:
        """What the function returns, in order."""
        return (ESTIMATE, *(LOWER, UPPER) * self.intervals)

    @property
    def takes_series(self) -> bool:
        """Whether the option `series` chooses a column for it."""
        return not self.multivariate and "series" not in self.arguments

    def option(self, name: str) -> Option:
        return SERIES if self.takes_series and find(name, ["series"]) else super().option(name)

    def reported(
        self, options: Mapping[str, Scalar], columns: int = 1, horizons: Sequence[int] = (1,)
    ) -> tuple[str, ...]:
        """The names of the values to keep. Raises ValueError if the options do not go together."""
        raise NotImplementedError

    def returned(self, reported: Sequence[str]) -> Sequence[str]:
        """The values that the function gives, of which those are kept."""
        return reported

    def shortest(self, options: Mapping[str, Scalar], columns: int = 1, horizon: int = 1) -> int:
        return int(_settled(self.min_length, options, columns=columns, horizon=horizon))

    def narrowest(self, options: Mapping[str, Scalar]) -> int:
        return int(_settled(self.min_columns, options))


def _settled(fact: Any, options: Mapping[str, Scalar], **offered: Any) -> Any:
    return call_with(fact, options, **offered) if callable(fact) else fact


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimator(Method):
    kind = "estimator"
    key = "estimators"

    parameters: Names
    standard_errors: bool = False
    covers: Mapping[str, float] | Callable[..., Mapping[str, float]] | None = None
    estimands: Mapping[str, str | None] | Callable[..., Mapping[str, str | None]] | None = None

    @property
    def channels(self) -> tuple[str, ...]:
        return (ESTIMATE, *[SE] * self.standard_errors, *(LOWER, UPPER) * self.intervals)

    def reported(
        self, options: Mapping[str, Scalar], columns: int = 1, horizons: Sequence[int] = (1,)
    ) -> tuple[str, ...]:
        names = _settled(self.parameters, options, columns=columns)
        names = (names,) if isinstance(names, str) else tuple(names)
        if not names or len(set(names)) < len(names) or not all(isinstance(n, str) for n in names):
            raise ValueError("`parameters` must be a list of different names")
        return names

    def covered(self, options: Mapping[str, Scalar]) -> Mapping[str, float] | None:
        return _settled(self.covers, options)

    def renamed(self, options: Mapping[str, Scalar]) -> Mapping[str, str | None]:
        return _settled(self.estimands, options) or {}


@dataclass(frozen=True, eq=False, kw_only=True)
class Test(Method):
    __test__ = False  # for pytest
    kind = "test"
    key = "tests"

    tail: Tail | Callable[..., Tail]
    failure: str = "non-finite statistic"

    @property
    def channels(self) -> tuple[str, ...]:
        return ESTIMATE, P_VALUE

    def reported(
        self, options: Mapping[str, Scalar], columns: int = 1, horizons: Sequence[int] = (1,)
    ) -> tuple[str, ...]:
        return ("statistic",)

    def rejects_in(self, options: Mapping[str, Scalar]) -> Tail:
        if (tail := _settled(self.tail, options)) not in ("left", "right", "both"):
            raise ValueError(f"`tail` must be left, right or both, not {tail!r}")
        return tail


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecaster(Method):
    kind = "forecaster"
    key = "forecasters"

    failure: str = "non-finite forecast"

    @property
    def supplied(self) -> tuple[str, ...]:
        return ("horizon", *super().supplied)

    @property
    def takes_series(self) -> bool:
        """A multivariate forecaster sees every column, and is scored on that one."""
        return "series" not in self.arguments

    def __post_init__(self) -> None:
        super().__post_init__()
        if "horizon" not in self.arguments:
            raise TypeError(f"{self.name} must take an argument `horizon`, as in (x, horizon)")
        if self.multivariate and "series" in self.arguments:
            raise TypeError(
                f"{self.name} cannot take an argument `series`: that option chooses the column "
                "to score. Return every column's forecasts, as (horizon, columns)"
            )

    def reported(
        self, options: Mapping[str, Scalar], columns: int = 1, horizons: Sequence[int] = (1,)
    ) -> tuple[str, ...]:
        return horizon_names(horizons)

    def returned(self, reported: Sequence[str]) -> Sequence[str]:
        return horizon_names(range(1, horizon_of(reported[-1]) + 1))


def horizon_names(horizons: Iterable[int]) -> tuple[str, ...]:
    return tuple(f"h{horizon}" for horizon in horizons)


def horizon_of(name: str) -> int:
    return int(name.removeprefix("h"))


METHODS: tuple[type[Method], ...] = (Estimator, Test, Forecaster)


def estimator(
    *,
    parameters: Names,
    name: str | None = None,
    standard_errors: bool = False,
    intervals: bool = False,
    covers: Mapping[str, float] | Callable[..., Mapping[str, float]] | None = None,
    estimands: Mapping[str, str | None] | Callable[..., Mapping[str, str | None]] | None = None,
    **common: Unpack[Common],
) -> Callable[[Function], Function]:
    """Declare `function(x, **options)` an estimator. The function is returned unchanged.

    parameters: the names of the returned values, or a function of the options that gives them.
    standard_errors: the function returns (estimates, standard errors).
    intervals: it returns (estimates, lower, upper), with any standard errors in second place, and
        gets the study's `level` if it takes that argument.
    covers: the terms of a process that it allows for, with their orders, as `{"ar": 2}`. A model
        with others in its `Properties.terms` gets a note.
    estimands: for a value that does not estimate the parameter of its name in a model that has
        `terms`, the truth that it does estimate, or None.
    """
    facts = {"standard_errors": standard_errors, "intervals": intervals, "covers": covers}
    return declaring(
        Estimator, None, name, parameters=parameters, estimands=estimands, **facts, **common
    )


def test(
    *, tail: Tail | Callable[..., Tail], name: str | None = None, **common: Unpack[Common]
) -> Callable[[Function], Function]:
    """Declare `function(x, **options)` a test. It returns a statistic, or (statistic, p-value).

    tail: where the statistic speaks against the null: `left`, `right` or `both`.
    """
    return declaring(Test, None, name, tail=tail, **common)


test.__test__ = False  # type: ignore[attr-defined]


@overload
def forecaster(function: Function, /) -> Function: ...
@overload
def forecaster(
    *, name: str | None = ..., intervals: bool = ..., **common: Unpack[Common]
) -> Callable[[Function], Function]: ...
def forecaster(
    function: Any = None,
    /,
    *,
    name: str | None = None,
    intervals: bool = False,
    **common: Unpack[Common],
) -> Any:
    """Declare `function(x, horizon, **options)`, which returns the next `horizon` values, a
    forecaster. `intervals` is as for estimators."""
    return declaring(Forecaster, function, name, intervals=intervals, **common)
