"""A model with its parameters set and its innovations, which may come from another model."""

import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from numbers import Integral
from typing import Any

from tsmc.models.innovations.laws import SHAPING, Law, Moments
from tsmc.plugins.models import MAX_BURN_IN, Model, Properties
from tsmc.plugins.options import Option
from tsmc.text import Scalar, call

#: One replicate of several columns or shocks may hold this many numbers, counting its burn-in.
MAX_VALUES = 10_000_000


def check_extent(width: int, length: int) -> None:
    """Raise ValueError if one replicate of several columns or shocks would be too large."""
    if width > 1 and width * length > MAX_VALUES:
        raise ValueError(
            f"has {width:,} columns or shocks of length {length:,}, with any burn-in; "
            f"the limit on their product is {MAX_VALUES:,}"
        )


@dataclass(frozen=True)
class NoLaw(Law):
    """This stands in for the law of a model that draws for itself. Its label is empty."""

    name: str = ""

    @property
    def options(self) -> Mapping[str, Option]:
        return {}


@dataclass(frozen=True)
class Process:
    """A process is a model with its parameters set, and the source of its innovations."""

    plugin: Model
    given: Mapping[str, Scalar]
    source: "Law | ModelInnovations"
    _properties_by_size: dict[int, Properties] = field(
        default_factory=dict, repr=False, compare=False
    )

    @cached_property
    def values(self) -> dict[str, Scalar]:
        # The given parameters come first, and also take precedence over the defaults.
        return {**self.given, **self.plugin.defaults, **self.given}

    @property
    def inner(self) -> "Process | None":
        """Return the process that makes the innovations, or None if they are drawn from a law."""
        return self.source.process if isinstance(self.source, ModelInnovations) else None

    @property
    def built_in(self) -> bool:
        return self.plugin.built_in and (self.inner is None or self.inner.built_in)

    @cached_property
    def takes_size(self) -> bool:
        """Tell whether tsmc passes `sample_size` to any of the model's functions."""
        if self.plugin.draws_itself:
            return True
        takes = any("sample_size" in named for named in _signatures(self.plugin).values())
        return takes and "sample_size" not in self.given

    def sized(self, size: int) -> bool:
        """Tell whether the process, or the one that makes its innovations, depends on the size."""
        outer = self.plugin.draws_itself or (self.takes_size and self.properties(size).sized)
        return outer or (self.inner is not None and self.inner.sized(size))

    def law(self, size: int) -> Law:
        return self.source.law(size) if isinstance(self.source, ModelInnovations) else self.source

    def shocks(self, size: int) -> int | None:
        """Return the number of shocks at each time, or None if `e` has no axis for them.

        Raise ValueError if the model's count is not a whole number of at least 1.
        """
        shocks = None if self.plugin.draws_itself else self.plugin.shocks
        shocks = self._call("shocks", size) if callable(shocks) else shocks
        if shocks is not None and not (shocks >= 1 and shocks == int(shocks)):
            raise ValueError(f"has {shocks} shocks; that must be a whole number of at least 1")
        return None if shocks is None else int(shocks)

    def width(self, size: int) -> int:
        """Return the number of draws at each time, counting those of any inner process."""
        return (self.shocks(size) or 1) * (self.inner.width(size) if self.inner else 1)

    def lead(self, size: int) -> int:
        """Return the number of times before the sample, counting any inner process's burn-in."""
        return self.burn_in(size) + (self.inner.lead(size) if self.inner else 0)

    def burn_in(self, size: int) -> int:
        """Return the number of this process's own leading values that are dropped."""
        burn_in = self.properties(size).burn_in
        assert burn_in is not None  # `properties` has filled it in
        return burn_in

    def properties(self, size: int) -> Properties:
        """Return the properties that the model declares, with the study's own burn-in if any.

        An exception from the model's check of its parameters is passed on.
        """
        size = size if self.takes_size or self.inner else 1
        if size not in self._properties_by_size:
            declared, own = self.plugin.properties, self.plugin.draws_itself
            law, chosen = (None, 0) if own else (self.law(size), self.values["burn_in"])
            properties = declared and self._call("properties", size, law)
            properties = properties or Properties()
            if not isinstance(properties, Properties):
                raise ValueError(f"has `properties` that return a {type(properties).__name__}")
            usual = self.plugin.burn_in if properties.burn_in is None else properties.burn_in
            burn_in = usual if chosen is None else int(chosen)
            if not (isinstance(burn_in, Integral) and 0 <= burn_in <= MAX_BURN_IN):
                raise ValueError(
                    f"has a burn-in of {burn_in!r}; "
                    f"that must be a whole number from 0 to {MAX_BURN_IN:,}"
                )
            self._properties_by_size[size] = replace(properties, burn_in=int(burn_in))
        return self._properties_by_size[size]

    def arguments(self, size: int, before: int, ahead: int) -> dict[str, Any]:
        """Return the keyword arguments for the model's function.

        `before` and `ahead` are the numbers of times that come before the sample, and after it.
        """
        named = _signatures(self.plugin)["function"]
        arguments: dict[str, Any] = {k: v for k, v in self.values.items() if v is not None}
        if self.plugin.draws_itself:
            supplied = {self.plugin.size_name: size, "horizon": ahead}
            return {name: value for name, value in supplied.items() if name in named} | arguments
        if "burn_in" not in named:
            arguments.pop("burn_in", None)
        elif named["burn_in"].default is inspect.Parameter.empty:
            arguments["burn_in"] = before
        if "innovations" in named:
            arguments["innovations"] = self.law(size)
        return {"sample_size": size} | arguments if "sample_size" in named else arguments

    def _call(self, role: str, size: int, *first: Any) -> Any:
        """Call the model's `properties` or `shocks` with the parameters that it names.

        A function that takes `**` gets all of them.
        """
        named, values = _signatures(self.plugin)[role], dict(self.values)
        for name in named.keys() & {"sample_size", self.plugin.size_name}:
            values.setdefault(name, size)
        if not any(argument.kind is argument.VAR_KEYWORD for argument in named.values()):
            values = {name: value for name, value in values.items() if name in named}
        return getattr(self.plugin, role)(*first, **values)


@lru_cache(maxsize=256)
def _signatures(plugin: Model) -> dict[str, Mapping[str, inspect.Parameter]]:
    """Return the arguments of each function that the model has."""
    functions = {role: getattr(plugin, role) for role in ("function", "properties", "shocks")}
    return {role: inspect.signature(f).parameters for role, f in functions.items() if callable(f)}


@dataclass(frozen=True)
class ModelLaw(Law):
    """This stands in for the law when another model makes the innovations.

    It describes the innovations to the outer model, but cannot draw them.
    """

    shaping: tuple[tuple[str, Scalar], ...] = ()
    moments: Moments = Moments(math.nan, math.nan, math.nan, math.nan)  # noqa: RUF009
    white: bool | None = None
    truths: tuple[tuple[str, float], ...] = ()

    independent = False

    def __getitem__(self, name: str) -> Any:
        return dict(self.shaping).get(name, SHAPING[name].default)

    @property
    def options(self) -> Mapping[str, Option]:
        return SHAPING

    @property
    def standard(self) -> Moments:
        return self.moments

    @property
    def uncorrelated(self) -> bool | None:
        return self.white

    @property
    def truth(self) -> dict[str, float]:
        """Return the inner model's truths, unless a shift or scale has made them untrue."""
        return dict(self.truths) if self.affine == (0, 1) else {}

    @property
    def memory(self) -> float:
        return dict(self.truths).get("memory", 0.0 if self.white else math.nan)

    @property
    def terms(self) -> dict[str, int]:
        return {} if self.white else {"innovations that may be serially correlated": 1}

    def sample(self, rng: Any, n: int) -> Any:
        raise ValueError(f"innovations from {self.name} are a series, and not draws from one law")


@dataclass(frozen=True)
class ModelInnovations:
    """These innovations are the series of a univariate model, which has a law of its own."""

    process: Process
    shaping: tuple[tuple[str, Scalar], ...]  # loc, scale and standardize, if they are set

    @classmethod
    def create(cls, plugin: Model, values: Mapping[str, Scalar]) -> "ModelInnovations":
        """Make innovations from a model and its settings, or raise ValueError."""
        if plugin.draws_itself:
            raise ValueError(f"{plugin.name} has shocks=0, so it cannot serve as innovations")
        given = dict(values)
        law = Law.read(str(given.pop("innovations", "normal")))
        taken = {k: given.pop(k) for k in SHAPING if k in given and k not in plugin.options}
        shaping = Law.create("normal", taken).values
        return cls(Process(plugin, given, law), shaping)

    @property
    def name(self) -> str:
        return self.process.plugin.name

    @cached_property
    def written(self) -> dict[str, Scalar]:
        """Return the settings from which `create` makes these innovations again."""
        process = self.process
        law = {} if process.source == Law() else {"innovations": process.source.label}
        return process.plugin.changed(process.given) | law | dict(self.shaping)

    @property
    def label(self) -> str:
        return call(self.name, self.written)

    @property
    def settings(self) -> dict[str, Scalar]:
        return {name: option.default for name, option in SHAPING.items()} | (
            self.process.values | self.written
        )

    def law(self, size: int) -> ModelLaw:
        """Describe the innovations to the outer model. Raise ValueError if they are unusable."""
        try:
            properties = self.process.properties(size)
        except Exception as error:
            raise ValueError(f"has the innovations {self.label}, which {error}") from None
        if properties.columns > 1:
            raise ValueError(f"has the innovations {self.label}, which are not a single series")
        known = {**properties.truth, **self.process.values, **properties.estimands}
        least = {True: 0.0, False: -math.inf, None: math.nan}[properties.nonnegative]
        variance = math.nan if properties.variance is None else properties.variance
        moments = Moments(properties.truth.get("mean", math.nan), variance, math.nan, least)
        if dict(self.shaping).get("standardize") and not math.isfinite(moments.mean + variance):
            raise ValueError(
                f"has the innovations {self.label}, which have no known mean and variance, "
                "so they cannot be standardized"
            )
        truths = tuple((k, float(v)) for k, v in known.items() if isinstance(v, int | float))
        written = tuple(self.written.items())
        return ModelLaw(self.name, written, self.shaping, moments, properties.uncorrelated, truths)
