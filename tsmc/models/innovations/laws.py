"""The laws of the innovations. The common ones are compiled, and SciPy supplies the rest."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from annotated_types import Gt, Interval

from tsmc.kernel import Array
from tsmc.models.innovations.draws import fill
from tsmc.models.innovations.moments import native_moments
from tsmc.plugins.options import REQUIRED, Option, Positive, parse_call
from tsmc.text import Scalar, call, find, unknown

#: These laws are compiled and need no SciPy. Each is listed with its shape parameters.
NATIVE: dict[str, list[Option]] = {
    "normal": [],
    "t": [Option("df", Positive)],
    "exponential": [],
    "uniform": [],
    "lognormal": [Option("s", Positive, 1.0)],
    "mixture": [Option("share", Annotated[float, Interval(ge=0, le=1)]), Option("scale", Positive)],
    "skew_t": [
        Option("df", Annotated[float, Gt(2)]),
        Option("skew", Annotated[float, Interval(gt=-1, lt=1)]),
    ],
}
#: Every law takes these options, unless one of its shape parameters has the same name.
SHAPING = {
    "loc": Option("loc", float, 0.0),
    "scale": Option("scale", Positive, 1.0),
    "standardize": Option("standardize", bool, False),
}
_ALIASES = {"norm": "normal", "gaussian": "normal", "expon": "exponential", "lognorm": "lognormal"}
_FIRST_BATCH = 512


class Moments(NamedTuple):
    mean: float
    variance: float
    kurtosis: float
    least: float


@dataclass(frozen=True)
class Law:
    """This is the law of `loc + scale * z`, where z has the standard law called `name`."""

    name: str = "normal"
    values: tuple[tuple[str, Scalar], ...] = ()  # the parameters that differ from their defaults

    independent: ClassVar[bool] = True

    @classmethod
    def create(cls, name: str, values: Mapping[str, Scalar]) -> "Law":
        """Make a law from its name and parameters. Raise ValueError if they do not define one."""
        options = law_options(name)
        changed = [(key, values[key]) for key in options if key in values]
        law = cls(name, tuple((k, v) for k, v in changed if v != options[k].default))
        if law["standardize"] and (law["loc"], law._scale) != (0, 1):
            raise ValueError(f"{law.label}: standardize undoes loc and scale; leave them out")
        if math.isnan(law.standard.least):
            raise ValueError(f"{law.label} is not a law: SciPy refuses these shape parameters")
        if law["standardize"] and not 0 < law.standard.variance < math.inf:
            kind = "" if law.standard.variance == 0 else "finite "
            raise ValueError(f"{law.label} has no {kind}variance, so it cannot be standardized")
        return law

    @classmethod
    def read(cls, text: str) -> "Law":
        """Make a law from text such as `t(df=5)`. Raise ValueError if it does not define one."""
        written, values = parse_call(text)
        name = law_name(written)
        options = {law_option(name, key): value for key, value in values.items()}
        given = {option.name: option.convert(value) for option, value in options.items()}
        if absent := [key for key in required_options(name) if key not in given]:
            raise ValueError(f"{name} needs a value for {', '.join(absent)}")
        return cls.create(name, given)

    def __getitem__(self, name: str) -> Any:
        return dict(self.values).get(name, self.options[name].default)

    @property
    def options(self) -> Mapping[str, Option]:
        return law_options(self.name)

    @property
    def settings(self) -> dict[str, Scalar]:
        return {name: self[name] for name in self.options}

    @property
    def shapes(self) -> dict[str, Any]:
        return {k: self[k] for k, option in self.options.items() if option is not SHAPING.get(k)}

    @property
    def label(self) -> str:
        return call(self.name, dict(self.values))

    @property
    def standard(self) -> Moments:
        """Return the moments of the standard law, before any shift or scale."""
        return _standard(self)

    @property
    def _scale(self) -> float:
        return self["scale"] if self.options["scale"] is SHAPING["scale"] else 1.0

    @functools.cached_property
    def affine(self) -> tuple[float, float]:
        """Return the shift and the scale that are applied to draws from the standard law."""
        if not self["standardize"]:
            return self["loc"], self._scale
        mean, variance, *_ = self.standard
        return -mean / math.sqrt(variance), 1 / math.sqrt(variance)

    @functools.cached_property
    def mean(self) -> float:
        return 0.0 if self["standardize"] else self["loc"] + self._scale * self.standard.mean

    @functools.cached_property
    def variance(self) -> float:
        return 1.0 if self["standardize"] else self._scale**2 * self.standard.variance

    @property
    def kurtosis(self) -> float:
        return self.standard.kurtosis

    @property
    def nonnegative(self) -> bool | None:
        """Tell whether no draw can be negative, or return None if that is not known."""
        shift, scale = self.affine
        return None if math.isnan(self.standard.least) else shift + scale * self.standard.least >= 0

    # The next four properties describe independent draws. `ModelLaw` overrides them.

    @property
    def uncorrelated(self) -> bool | None:
        return True

    @property
    def memory(self) -> float:
        return 0.0

    @property
    def truth(self) -> dict[str, float]:
        return {}

    @property
    def terms(self) -> dict[str, int]:
        return {}

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        """Draw n values. For a law that NumPy has, the compiled samplers give the same numbers."""
        if self.name == "normal":
            z = rng.standard_normal(n)
        elif self.name == "lognormal":
            z = rng.lognormal(0.0, self["s"], n)
        elif self.name == "t":
            z = rng.standard_t(self["df"], n)
        elif self.name == "exponential":
            z = rng.standard_exponential(n)
        elif self.name == "uniform":
            z = rng.random(n)
        elif self.name in NATIVE:
            z = np.empty(n)
            states = rng.bit_generator.random_raw((1, 4))
            fill(self.name, self.shapes, states, z.reshape(n, 1), blocks=False)
        else:
            # SciPy's samplers need not give a prefix when asked for less, so the batches are fixed.
            z = np.empty(0)
            while len(z) < n:
                size = max(len(z), _FIRST_BATCH)
                z = np.concatenate([z, _frozen(self).rvs(size=size, random_state=rng)])
        shift, scale = self.affine
        return shift + scale * z[:n]


def law_name(name: str, others: tuple[str, ...] = ()) -> str:
    """Return tsmc's name for a law.

    If there is no such law, raise ValueError and suggest the nearest name among the laws and
    `others`.
    """
    word = _ALIASES.get(name.lower(), name.lower())
    if word in NATIVE:
        return word
    from scipy import stats

    kinds = stats.rv_continuous, stats.rv_discrete
    names = [key for key, law in vars(stats).items() if isinstance(law, kinds)]
    if found := find(word, names):
        return found
    raise ValueError(unknown("law", name, [*NATIVE, *others, *set(names) - set(_ALIASES)]))


@functools.cache
def law_options(name: str) -> dict[str, Option]:
    """Return a law's shape parameters, followed by `loc`, `scale` and `standardize`."""
    if name in NATIVE:
        shapes = NATIVE[name]
    else:
        from scipy import stats

        names = (getattr(stats, name).shapes or "").replace(",", " ").split()
        shapes = [Option(shape, float, REQUIRED) for shape in names]
    options = {option.name: option for option in shapes}
    return options | {key: option for key, option in SHAPING.items() if key not in options}


def law_option(name: str, key: str) -> Option:
    """Find a parameter of a law, in any letter case, or raise ValueError with the nearest name."""
    options = law_options(name)
    if found := find(key if key in options else american(key), options):
        return options[found]
    raise ValueError(f"{name}: {unknown('parameter', key, options)}")


def american(key: str) -> str:
    """Return the key in lower case, with `standardise` spelt `standardize`."""
    return key.lower().replace("standardise", "standardize")


def required_options(name: str) -> list[str]:
    return [key for key, option in law_options(name).items() if option.default is REQUIRED]


@functools.cache
def _frozen(law: Law) -> Any:
    from scipy import stats

    family, shapes = getattr(stats, law.name), law.shapes
    if isinstance(family, stats.rv_discrete):  # their samplers want counts as integers
        shapes = {
            key: int(value) if value == int(value) else value for key, value in shapes.items()
        }
    return family(**shapes)


@functools.cache
def _standard(law: Law) -> Moments:
    if law.name in NATIVE:
        return Moments(*native_moments(law.name, **law.shapes))
    try:
        with np.errstate(all="ignore"):
            mean, variance, excess = map(float, _frozen(law).stats("mvk"))
        return Moments(mean, variance, excess + 3, float(_frozen(law).support()[0]))
    except (TypeError, ValueError, IndexError):  # such as a law whose parameter is a vector
        return Moments(math.nan, math.nan, math.nan, math.nan)
