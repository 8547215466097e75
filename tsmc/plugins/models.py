"""Models, which turn innovations into a series, and what they can say about that series."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, overload

from annotated_types import Interval

from tsmc.plugins.declare import Function, Plugin, declaring
from tsmc.plugins.options import MAX_LAG, Option, read_options
from tsmc.text import Scalar, find, unknown

DEFAULT_BURN_IN = 500
MAX_BURN_IN = 10_000_000
BurnIn = Annotated[int, Interval(ge=0, le=MAX_BURN_IN)]


@dataclass(frozen=True)
class Properties:
    """What follows from a model's parameters and the law of its innovations.

    The function that a model declares as its `properties` returns this.

    Attributes
    ----------
    burn_in : int, optional
        How many leading values to drop, unless the study sets `burn_in`. By default it is the
        `burn_in` of the model's decorator.
    truth : mapping of str to float
        True values beyond the parameters themselves, such as an autocorrelation.
    nonnegative : bool, optional
        Whether the series is never negative. None means that this is not known.
    warnings : sequence of str
        Messages to show before the study runs.
    estimands : mapping of str to float or None
        Truths that replace a parameter's own value, with None where nothing estimates it
        consistently. `{"phi": None}` takes the truth of 0 from the lags of that family that are not
        named. `"phi1[2]"` names the truth for an estimator that sees column 2 alone.
    terms : mapping of str to float, optional
        What the process is made of, with the orders, as in `{"ar": 2, "mean": 1}`. An estimator
        whose `covers` lacks some of them gets a note. None means that they are not known.
    columns : int, default 1
        The number of columns in the series.
    sized : bool, default True
        False if the model takes `sample_size` but these parameters make no use of it, so that one
        series serves all sample sizes.
    variance : float, optional
        The variance of the series. To be standardised as another model's innovations, a model
        needs this and the truth `mean`.
    uncorrelated : bool, optional
        Whether the series is serially uncorrelated, which matters when it serves as innovations.
        None means that this is not known.

    Examples
    --------
    >>> import tsmc
    >>> def ma1_properties(innovations, theta1):
    ...     if abs(theta1) > 1:
    ...         raise ValueError("is not invertible")
    ...     return tsmc.Properties(burn_in=1, truth={"rho1": theta1 / (1 + theta1**2)})
    >>> @tsmc.model(properties=ma1_properties)
    ... def ma1(e, theta1=0.5):
    ...     return e[1:] + theta1 * e[:-1]
    >>> ma1_properties(None, theta1=0.5).truth
    {'rho1': 0.4}
    """

    burn_in: int | None = None
    truth: Mapping[str, float] = field(default_factory=dict)
    nonnegative: bool | None = None
    warnings: Sequence[str] = ()
    estimands: Mapping[str, float | None] = field(default_factory=dict)
    terms: Mapping[str, float] | None = None
    columns: int = 1
    sized: bool = True
    variance: float | None = None
    uncorrelated: bool | None = None


@dataclass(frozen=True)
class Sample:
    """A series with facts about it, which a model may return in place of the bare series.

    Attributes
    ----------
    x : array_like
        The series, as (time,) or (time, columns).
    truth : mapping of str to float
        True values that differ from one replicate to the next, by the names of their estimates.
    latent : mapping of str to array_like
        What the series hides, such as factors or break dates. A method gets this mapping if it
        has an argument `latent`. An array that runs along the series is cut as the series is.

    Examples
    --------
    >>> import numpy as np
    >>> import tsmc
    >>> @tsmc.model
    ... def random_level(e, rng):
    ...     level = rng.normal()
    ...     return tsmc.Sample(level + e, truth={"mean": level}, latent={"shocks": e})
    >>> sample = random_level(np.zeros(3), np.random.default_rng(1))
    >>> bool(sample.x[0] == sample.truth["mean"])
    True
    """

    x: Any
    truth: Mapping[str, Any] = field(default_factory=dict)
    latent: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(Plugin):
    kind = "model"

    burn_in: int
    lags: Mapping[str, Any]
    properties: Callable[..., Properties] | None
    shocks: int | Callable[..., int] | None = None

    def __post_init__(self) -> None:
        if self.draws_itself and "e" in self.required[:1]:
            raise TypeError(f"{self.name} has shocks=0, so it is given no innovations; remove `e`")
        if self.draws_itself and self.batched:
            raise TypeError(f"{self.name} has shocks=0, so it makes one series and is not batched")

    @property
    def draws_itself(self) -> bool:
        """Return whether the model takes no innovations, and returns the sample as it stands."""
        return self.shocks == 0

    @property
    def takes_array(self) -> bool:
        return not self.draws_itself

    @cached_property
    def size_name(self) -> str:
        """Return the name of the argument that gets the sample size."""
        first = next(iter(inspect.signature(self.function).parameters), "")
        customary = self.draws_itself and first in ("n", "T")
        return first if customary and "sample_size" not in self.arguments else "sample_size"

    @property
    def supplied(self) -> tuple[str, ...]:
        if self.draws_itself:
            return "rng", self.size_name, "horizon"
        return "innovations", "noise", "rng", "sample_size"

    @cached_property
    def options(self) -> dict[str, Option]:
        options = read_options(self.function, self.supplied, self.takes_array)
        if self.draws_itself:
            return options
        return options | {"burn_in": Option("burn_in", BurnIn | None, None)}

    @property
    def first_lags(self) -> list[str]:
        """Return the first name in each family of lags, such as `phi1` or `phi1_1_1`."""
        return [_numbered(family, "1") for family in self.lags]

    @cached_property
    def lag_patterns(self) -> dict[str, str]:
        """Return a regular expression for the names in each family of lags."""
        return {family: f"^{_numbered(family, '[1-9][0-9]*')}$" for family in self.lags}

    def lag_family(self, name: str) -> str | None:
        """Return the family that a name belongs to, such as `phi` for `phi3`, or None."""
        patterns = self.lag_patterns.items()
        return next((family for family, pattern in patterns if re.fullmatch(pattern, name)), None)

    def option(self, name: str) -> Option:
        if family := self.lag_family(name.lower()):
            if int(re.findall(r"\d+", name)[0]) > MAX_LAG:
                raise ValueError(f"{name}: lags go up to {MAX_LAG}")
            return Option(name.lower(), self.lags[family], 0.0)
        if found := find(name, self.options):
            return self.options[found]
        found = find(name, self.arguments)
        if found in (self.size_name, "horizon"):  # set in the study, it is a parameter
            return read_options(self.function, (), self.takes_array)[found]
        names = [*self.options, *self.first_lags]
        raise ValueError(f"{self.name}: {unknown('parameter', name, names)}")

    def changed(self, given: Mapping[str, Scalar]) -> dict[str, Scalar]:
        """Return the parameters that differ from their defaults.

        Random streams are keyed on these alone. So no stream moves when a study writes a default
        out, or when a later release adds a parameter.
        """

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
    burn_in: int = DEFAULT_BURN_IN,
    lags: Mapping[str, Any] | None = None,
    properties: Callable[..., Properties] | None = None,
    version: int | str | None = None,
) -> Any:
    """Declare a function `f(e, **parameters)` to be a model.

    The function turns the innovations `e` into a series, which is (time,) or (time, columns), or a
    `tsmc.Sample` that holds one. `e` includes the burn-in, which tsmc drops afterwards.

    Its other arguments are parameters that a study can set, except for these, which tsmc supplies:
    `noise` (independent standard normals shaped like `e`), `rng` (the replicate's own generator),
    `innovations` (the law), `sample_size`, and `burn_in` if it has no default. A model that takes
    `sample_size` is simulated for each size. Any other is simulated once, for the largest.

    With `shocks=0` the function takes no `e`, and draws for itself. It is called for each size,
    and what it returns is the sample. tsmc supplies only `sample_size` (or a first argument `n` or
    `T`), `rng`, and `horizon`, the number of further rows that forecasts are scored on.

    Parameters
    ----------
    function : callable, optional
        The function, when the decorator is written without brackets.
    name : str, optional
        The name that a study uses. By default it is the function's name.
    batched : bool, default False
        If true, `e` and the result have the replicates as their first axis.
    compiled : bool, default False
        If true, numba compiles the function and the loop over replicates.
    shocks : int or callable, optional
        If it is given, `e` is (time, shocks). It may be a function of the parameters that it names.
        0 means that the function draws for itself.
    burn_in : int, default 500
        How many leading values to drop, unless the study or `properties` says otherwise.
    lags : mapping of str to type, optional
        Families of numbered parameters, with their type. `{"phi": float}` allows phi1, phi2 and so
        on, and `{"phi{}_{}_{}": float}` allows names with a lag, a row and a column.
    properties : callable, optional
        A function `(innovations, **parameters)` that returns `tsmc.Properties`, or raises
        ValueError to refuse the parameters. It may also take `sample_size`, and `burn_in`, which is
        None unless the study sets it.
    version : int or str, optional
        If it is given, a change to it, and not to the code, has stored results computed again.

    Returns
    -------
    callable
        The function unchanged, or a decorator that registers it if `function` is not given.

    Examples
    --------
    >>> import numpy as np
    >>> import tsmc
    >>> @tsmc.model(burn_in=1)
    ... def ma1(e, theta1=0.5):
    ...     return e[1:] + theta1 * e[:-1]
    >>> ma1(np.array([2.0, 0.0, 1.0])).tolist()
    [1.0, 1.0]

    A study can now say `model: {name: ma1, theta1: [0.2, 0.8]}`.
    """
    facts = {"batched": batched, "compiled": compiled, "shocks": shocks, "version": version}
    return declaring(
        Model, function, name, burn_in=burn_in, lags=lags or {}, properties=properties, **facts
    )
