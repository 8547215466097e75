"""Laws of the innovations: five drawn by compiled code, and the rest of `scipy.stats`."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsmc.kernel import Array
from tsmc.plugins.options import REQUIRED, Option, Positive
from tsmc.text import Scalar, call, find, unknown

#: The laws that need no SciPy, with their shape parameters.
NATIVE: dict[str, list[Option]] = {
    "normal": [],
    "t": [Option("df", Positive)],
    "exponential": [],
    "uniform": [],
    "lognormal": [Option("s", Positive, 1.0)],
}
_ALIASES = {"norm": "normal", "gaussian": "normal", "expon": "exponential", "lognorm": "lognormal"}
_COMMON = [
    Option("loc", float, 0.0),
    Option("scale", Positive, 1.0),
    Option("standardize", bool, False),
]
_FIRST_BATCH = 512


@dataclass(frozen=True)
class Law:
    """The law of `loc + scale * z`, where z has the named standard law."""

    name: str = "normal"
    values: tuple[tuple[str, Scalar], ...] = ()  # those that differ from their defaults

    @classmethod
    def create(cls, name: str, values: dict[str, Scalar]) -> "Law":
        """Raises ValueError if the values do not define a law."""
        options = law_options(name).values()
        changed = [(o.name, values[o.name]) for o in options if o.name in values]
        law = cls(name, tuple((k, v) for k, v in changed if v != law_options(name)[k].default))
        if law["standardize"] and (law["loc"], law["scale"]) != (0, 1):
            raise ValueError(f"{law.label}: standardize undoes loc and scale; leave them out")
        if math.isnan(_standard(law)[3]):
            raise ValueError(f"{law.label} is not a law: SciPy refuses these shape parameters")
        if law["standardize"] and not math.isfinite(_standard(law)[1]):
            raise ValueError(f"{law.label} has no finite variance, so it cannot be standardized")
        return law

    def __getitem__(self, name: str) -> Any:
        return dict(self.values).get(name, law_options(self.name)[name].default)

    @property
    def label(self) -> str:
        return call(self.name, dict(self.values))

    @property
    def affine(self) -> tuple[float, float]:
        """The shift and scale applied to z."""
        if not self["standardize"]:
            return self["loc"], self["scale"]
        mean, variance, *_ = _standard(self)
        return -mean / math.sqrt(variance), 1 / math.sqrt(variance)

    @property
    def mean(self) -> float:
        return 0.0 if self["standardize"] else self["loc"] + self["scale"] * _standard(self)[0]

    @property
    def variance(self) -> float:
        return 1.0 if self["standardize"] else self["scale"] ** 2 * _standard(self)[1]

    @property
    def kurtosis(self) -> float:
        return _standard(self)[2]

    @property
    def nonnegative(self) -> bool:
        shift, scale = self.affine
        return shift + scale * _standard(self)[3] >= 0

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        """The definition of the law's stream: the compiled draws give these same numbers."""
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
        else:
            # SciPy's samplers need not give a prefix when asked for less, so the batches are fixed.
            z = np.empty(0)
            while len(z) < n:
                size = max(len(z), _FIRST_BATCH)
                z = np.concatenate([z, _frozen(self).rvs(size=size, random_state=rng)])
        shift, scale = self.affine
        return shift + scale * z[:n]


def law_name(name: str) -> str:
    """The canonical name of a law. Raises ValueError with the nearest one."""
    word = _ALIASES.get(name.lower(), name.lower())
    if word in NATIVE:
        return word
    from scipy import stats

    names = [key for key, law in vars(stats).items() if isinstance(law, stats.rv_continuous)]
    if found := find(word, names):
        return found
    raise ValueError(unknown("continuous law", name, [*NATIVE, *set(names) - set(_ALIASES)]))


@functools.cache
def law_options(name: str) -> dict[str, Option]:
    if name in NATIVE:
        shapes = NATIVE[name]
    else:
        from scipy import stats

        names = (getattr(stats, name).shapes or "").replace(",", " ").split()
        shapes = [Option(shape, float, REQUIRED) for shape in names]
    return {option.name: option for option in (*shapes, *_COMMON)}


@functools.cache
def _frozen(law: Law) -> Any:
    from scipy import stats

    shapes = list(law_options(law.name))[: -len(_COMMON)]
    return getattr(stats, law.name)(**{shape: law[shape] for shape in shapes})


@functools.cache
def _standard(law: Law) -> tuple[float, float, float, float]:
    """Mean, variance, kurtosis and least value of z."""
    if law.name == "t":
        df = law["df"]
        variance = df / (df - 2) if df > 2 else math.inf
        kurtosis = 3 + 6 / (df - 4) if df > 4 else math.inf
        return 0.0 if df > 1 else math.nan, variance, kurtosis, -math.inf
    if law.name == "lognormal":
        with np.errstate(over="ignore"):
            w = np.exp(law["s"] ** 2)
            return float(w**0.5), float(w * (w - 1)), float(w**4 + 2 * w**3 + 3 * w**2 - 3), 0.0
    fixed = {
        "normal": (0.0, 1.0, 3.0, -math.inf),
        "exponential": (1.0, 1.0, 9.0, 0.0),
        "uniform": (0.5, 1 / 12, 1.8, 0.0),
    }
    if law.name in fixed:
        return fixed[law.name]
    mean, variance, excess = map(float, _frozen(law).stats("mvk"))
    return mean, variance, excess + 3, float(_frozen(law).support()[0])
