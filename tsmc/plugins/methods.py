"""Methods, which turn a series into named values: estimators, tests and forecasters."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, TypedDict, Unpack, overload

from annotated_types import Ge

from tsmc.plugins.declare import ADDED, Function, Plugin, call_with, declaring
from tsmc.plugins.options import Option, read_options
from tsmc.text import Scalar, find, unknown

#: A channel is one thing that a method can give for each of its values. The model gives `TRUTH`.
ESTIMATE, SE, LOWER, UPPER, P_VALUE, TRUTH = "estimate", "se", "lower", "upper", "p_value", "truth"
#: tsmc adds this channel for a method with optional values. It is 1 where a successful fit lacks
#: the value, and 0 where it has it.
UNDEFINED = "undefined"
#: This is the name of a test's first value.
STATISTIC = "statistic"
Tail = Literal["left", "right", "both"]
Names = Sequence[str] | Callable[..., Sequence[str]]
CriticalValues = Mapping[Any, Any] | Callable[..., Any]
MAX_HORIZON = 10_000
SERIES = Option("series", Annotated[int, Ge(1)], None)


@dataclass(frozen=True)
class Details:
    """What `tsmc fit` shows for one series beyond the estimates.

    The function that a method declares as its `details` returns this. Studies do not use it.

    Attributes
    ----------
    derived : mapping of str to float
        Further values, which are shown among the estimates.
    omit : sequence of str
        The names of estimates to leave out, because they mean something only in a study.
    diagnostics : mapping of str to float
        Numbers that describe the fit, such as its log likelihood.
    table : sequence of mappings
        The rows of a further table, each by column name.
    robust_standard_errors : mapping of str to float
        A second set of standard errors, by the names of the estimates.
    residuals : numpy.ndarray, optional
        The residuals. If they are one series, their mean, standard deviation and Ljung-Box
        p-values are added to the diagnostics.
    warnings : sequence of str
        Messages to show with the fit.

    Examples
    --------
    >>> import tsmc
    >>> def spread(x, values):
    ...     return tsmc.Details(diagnostics={"range": float(x.max() - x.min())})
    >>> @tsmc.estimator(parameters=["mean"], details=spread)
    ... def average(x):
    ...     return x.mean()
    >>> tsmc.fit([1.0, 4.0, 2.0, 5.0], "average").diagnostics
    {'range': 4.0}
    """

    derived: Mapping[str, float] = field(default_factory=dict)
    omit: Sequence[str] = ()
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    table: Sequence[Mapping[str, Scalar]] = ()
    robust_standard_errors: Mapping[str, float] = field(default_factory=dict)
    residuals: Any = None
    warnings: Sequence[str] = ()


class Common(TypedDict, total=False):
    """The keywords that every kind of method takes. `_COMMON_KEYWORDS` describes them."""

    batched: bool
    compiled: bool
    multivariate: bool
    min_length: int | Callable[..., int]
    min_columns: int | Callable[..., int]
    nonnegative: bool
    failure: str
    statistics: Callable[..., Callable[..., Any]] | None
    details: Callable[..., Details] | None
    components: Callable[..., Mapping[str, Any]] | None
    version: int | str | None
    together: str | None
    optional: Names


_COMMON_KEYWORDS = """\
name : str, optional
    The name that a study uses. By default it is the function's name.
together : str, optional
    An option, or "level", whose values are all computed by one call. That argument is then a list,
    and the function returns a list of results in that order, or a dict by value.
optional : sequence of str, or callable
    The values that a successful fit may lack, as NaN or None, or a function of the options that
    names them. Their measures use the replicates that have them.
batched : bool, default False
    If true, `x` is (replicates, sample size), and each result has the replicates as its first
    axis. The rows must be treated independently.
compiled : bool, default False
    If true, numba compiles the function, which takes one series, and the loop over replicates.
multivariate : bool, default False
    If true, `x` is (sample size, columns), after the replicates if it is batched.
min_length : int or callable, default 1
    The length of the shortest usable series, or a function of the options that gives it. The
    function may also take `columns`, and for a forecaster `horizon`.
min_columns : int or callable, default 1
    The fewest columns that a multivariate method can use, or a function of the options.
nonnegative : bool, default False
    If true, the method is refused for series that can have negative values.
failure : str, optional
    The reason that is recorded when a value is not finite.
statistics : callable, optional
    A function of the options that gives a hashable function `reduce(x, sizes)`, which returns an
    array (statistics, sizes, replicates). The method then takes an array (rows, statistics) in
    place of series. Equal reducers are computed once, for all methods and sample sizes.
details : callable, optional
    A function `(x, values, **options)` that returns `tsmc.Details` for `tsmc fit` to show.
components : callable, optional
    A function `(x, values, **options)` that returns smoothed series by name, for `tsmc fit`.
version : int or str, optional
    If it is given, stored results are computed again when it changes, and not when the code does.
"""


def _documenting_common_keywords(decorator: Function) -> Function:
    """Put `_COMMON_KEYWORDS` in place of the line `{common keywords}` in a docstring."""
    if docstring := inspect.getdoc(decorator):  # `python -OO` removes docstrings
        decorator.__doc__ = docstring.replace("{common keywords}\n", _COMMON_KEYWORDS)
    return decorator


@dataclass(frozen=True, eq=False, kw_only=True)
class Method(Plugin):
    """What estimators, tests and forecasters have in common. `Common` has most of the fields."""

    key: ClassVar[str]  # the key of a study file that lists methods of this kind

    multivariate: bool = False
    min_length: int | Callable[..., int] = 1
    min_columns: int | Callable[..., int] = 1
    nonnegative: bool = False
    failure: str = "non-finite estimate"
    statistics: Callable[..., Callable[..., Any]] | None = None
    details: Callable[..., Details] | None = None
    components: Callable[..., Mapping[str, Any]] | None = None
    intervals: bool = False
    together: str | None = field(default=None, metadata=ADDED)
    optional: Names = field(default=(), metadata=ADDED)

    def __post_init__(self) -> None:
        object.__setattr__(self, "batched", self.batched or self.statistics is not None)
        if self.together is None:
            return
        if self.statistics is not None:
            raise TypeError(f"{self.name} cannot have both `together` and `statistics`")
        valid = [*read_options(self.function, self.supplied, True), *["level"] * self.takes_level]
        if self.together not in valid:
            hint = "; the study's level goes only to a method with intervals=True and that argument"
            why = unknown("option", self.together, valid) + hint * (self.together == "level")
            raise TypeError(f"{self.name}: `together` names an {why}")

    @cached_property
    def options(self) -> dict[str, Option]:
        options = read_options(self.function, self.supplied, True)
        return {
            k: each.of_one_item() if k == self.together else each for k, each in options.items()
        }

    @property
    def takes_level(self) -> bool:
        """Return whether the function is given the study's confidence level."""
        return self.intervals and "level" in self.arguments

    @property
    def supplied(self) -> tuple[str, ...]:
        return ("rng", "latent", "level") if self.intervals else ("rng", "latent")

    @property
    def channels(self) -> tuple[str, ...]:
        """Return the channels that the function gives, in their order."""
        return (ESTIMATE, LOWER, UPPER) if self.intervals else (ESTIMATE,)

    @property
    def takes_series(self) -> bool:
        """Return whether tsmc gives the method an option `series`, which chooses a column."""
        return not self.multivariate and "series" not in self.arguments

    def option(self, name: str) -> Option:
        return SERIES if self.takes_series and find(name, ["series"]) else super().option(name)

    def reported(
        self, options: Mapping[str, Scalar], columns: int = 1, horizons: Sequence[int] = (1,)
    ) -> tuple[str, ...]:
        """Return the names of the values to keep, or raise ValueError if the options clash."""
        raise NotImplementedError

    def may_lack(self, options: Mapping[str, Scalar], reported: Sequence[str]) -> tuple[str, ...]:
        """Return the optional values among those `reported`, or raise ValueError for a stray."""
        names = _names(self.optional, options)
        fixed = not callable(getattr(self, "parameters", callable))
        if fixed and (stray := set(names) - set(reported)):
            raise ValueError(f"`optional` names an {unknown('value', min(stray), reported)}")
        return tuple(name for name in reported if name in names)

    def returned(self, reported: Sequence[str]) -> Sequence[str]:
        """Return the names of all values that the function gives when those `reported` are kept."""
        return reported

    def shortest(self, options: Mapping[str, Scalar], columns: int = 1, horizon: int = 1) -> int:
        """Return the length of the shortest series that the method can use."""
        return int(_settled(self.min_length, options, columns=columns, horizon=horizon))

    def narrowest(self, options: Mapping[str, Scalar]) -> int:
        """Return the fewest columns that the method can use."""
        return int(_settled(self.min_columns, options))


def _settled(fact: Any, options: Mapping[str, Scalar], **offered: Any) -> Any:
    """Return the value of a keyword that is either a constant or a function of the options."""
    return call_with(fact, options, **offered) if callable(fact) else fact


def _names(fact: Names | None, options: Mapping[str, Scalar], **offered: Any) -> tuple[str, ...]:
    names = _settled(fact, options, **offered)
    return (names,) if isinstance(names, str) else () if names is None else tuple(names)


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names or len(set(names)) < len(names) or not all(isinstance(n, str) for n in names):
        raise ValueError("`parameters` must be a list of different names")
    return names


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
        se = (SE,) if self.standard_errors else ()
        interval = (LOWER, UPPER) if self.intervals else ()
        return (ESTIMATE, *se, *interval)

    def reported(
        self, options: Mapping[str, Scalar], columns: int = 1, horizons: Sequence[int] = (1,)
    ) -> tuple[str, ...]:
        return _distinct(_names(self.parameters, options, columns=columns))

    def covered(self, options: Mapping[str, Scalar]) -> Mapping[str, float] | None:
        """Return the terms of a process that the estimator allows for, if it names any."""
        return _settled(self.covers, options)

    def renamed(self, options: Mapping[str, Scalar]) -> Mapping[str, str | None]:
        """Return the truth for each value that does not estimate the one of its own name."""
        return _settled(self.estimands, options) or {}


@dataclass(frozen=True, eq=False, kw_only=True)
class Test(Method):
    __test__ = False  # pytest must not collect this class
    kind = "test"
    key = "tests"

    tail: Tail | Callable[..., Tail]
    failure: str = "non-finite statistic"
    parameters: Names = field(default=(), metadata=ADDED)
    critical_values: CriticalValues | None = field(default=None, metadata=ADDED)

    @property
    def channels(self) -> tuple[str, ...]:
        return ESTIMATE, P_VALUE

    def reported(
        self, options: Mapping[str, Scalar], columns: int = 1, horizons: Sequence[int] = (1,)
    ) -> tuple[str, ...]:
        further = _names(self.parameters, options, columns=columns)
        if P_VALUE in further:
            raise ValueError("`parameters` are the values beside the statistic and its p_value")
        return _distinct((STATISTIC, *(name for name in further if name != STATISTIC)))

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
        """Return whether tsmc gives the forecaster an option `series`.

        A multivariate forecaster has it too. It sees every column, and is scored on the chosen one.
        """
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


@_documenting_common_keywords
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
    """Declare a function `f(x, **options)` to be an estimator.

    `x` is a copy of one series. The function returns a number, a sequence in the order of
    `parameters`, or a dict by name. Its other arguments are options that a study can set, except
    that tsmc supplies `rng` (the replicate's own generator) and `latent` (see `tsmc.Sample`).

    Parameters
    ----------
    parameters : sequence of str, or callable
        The names of the values that the function returns, or a function of the options that gives
        them. That function may also take `columns`, the number of columns in the series.
    standard_errors : bool, default False
        If true, the function returns (estimates, standard errors).
    intervals : bool, default False
        If true, the function returns (estimates, lower, upper), with any standard errors in second
        place. If it has an argument `level`, that gets the study's confidence level.
    covers : mapping or callable, optional
        The terms of a process that the estimator allows for, with their orders, as in `{"ar": 2}`,
        or a function of the options. A model with other `Properties.terms` gets a note.
    estimands : mapping or callable, optional
        For each value that does not estimate the parameter of its name, the name of the truth that
        it does estimate, or None. It applies to models that have `Properties.terms`, and may be a
        function of the options.
    {common keywords}

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Raises
    ------
    TypeError
        If a keyword is unknown, or the function's arguments do not suit the keywords.
    ValueError
        If the name is not valid, or is reserved for a built-in.

    Examples
    --------
    >>> import tsmc
    >>> @tsmc.estimator(parameters=["centre"])
    ... def midrange(x):
    ...     return (x.min() + x.max()) / 2
    >>> tsmc.fit([1.0, 4.0, 2.0, 5.0], "midrange").estimates
    {'centre': 3.0}
    """
    facts = {"standard_errors": standard_errors, "intervals": intervals, "covers": covers}
    return declaring(
        Estimator, None, name, parameters=parameters, estimands=estimands, **facts, **common
    )


@_documenting_common_keywords
def test(
    *,
    tail: Tail | Callable[..., Tail],
    name: str | None = None,
    critical_values: CriticalValues | None = None,
    parameters: Names = (),
    **common: Unpack[Common],
) -> Callable[[Function], Function]:
    """Declare a function `f(x, **options)` to be a hypothesis test.

    The function returns its statistic, (statistic, p-value), or a dict with the keys "statistic",
    "p_value" if there is one, and its `parameters`. Rejection rates need the p-value or
    `critical_values`. Its arguments are as for `tsmc.estimator`.

    Parameters
    ----------
    tail : {"left", "right", "both"} or callable
        Where the statistic speaks against the null hypothesis, or a function of the options that
        says so.
    critical_values : mapping or callable, optional
        The critical value for each significance level, or a function of `significance` that gives
        it. That function may also take `sample_size` and options. For a two-sided test, give a
        bound on the absolute value, or (lower, upper). A statistic beyond it rejects, whatever its
        p-value.
    parameters : sequence of str, or callable
        The names of further values beside the statistic, as for `tsmc.estimator`.
    {common keywords}

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> import math
    >>> import tsmc
    >>> @tsmc.test(tail="both")
    ... def zero_mean(x):
    ...     z = x.sum() / math.sqrt(len(x))
    ...     return z, math.erfc(abs(z) / math.sqrt(2))
    >>> result = tsmc.fit([1.0, -1.0, 3.0, 1.0], test="zero_mean")
    >>> result.statistic, round(result.p_value, 3)
    (2.0, 0.046)
    """
    facts = {"critical_values": critical_values, "parameters": parameters}
    return declaring(Test, None, name, tail=tail, **facts, **common)


test.__test__ = False  # type: ignore[attr-defined]


@overload
def forecaster(function: Function, /) -> Function: ...
@overload
def forecaster(
    *, name: str | None = ..., intervals: bool = ..., **common: Unpack[Common]
) -> Callable[[Function], Function]: ...
@_documenting_common_keywords
def forecaster(
    function: Any = None,
    /,
    *,
    name: str | None = None,
    intervals: bool = False,
    **common: Unpack[Common],
) -> Any:
    """Declare a function `f(x, horizon, **options)` to be a forecaster.

    The function returns the next `horizon` values of the series. Its other arguments are as for
    `tsmc.estimator`.

    Parameters
    ----------
    function : callable, optional
        The function, when the decorator is written without brackets.
    intervals : bool, default False
        If true, the function returns (forecasts, lower, upper). If it has an argument `level`, that
        gets the study's confidence level.
    {common keywords}

    Returns
    -------
    callable
        The function unchanged, or a decorator that registers it if `function` is not given.

    Raises
    ------
    TypeError
        If a keyword is unknown, or the function has no argument `horizon`.

    Examples
    --------
    >>> import tsmc
    >>> @tsmc.forecaster
    ... def halving(x, horizon):
    ...     return [x[-1] / 2**h for h in range(1, horizon + 1)]
    >>> tsmc.fit([1.0, 4.0, 2.0, 8.0], forecaster="halving", horizon=2).estimates
    {'h1': 4.0, 'h2': 2.0}
    """
    return declaring(Forecaster, function, name, intervals=intervals, **common)
