"""The classes with which a module of this package declares a measure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tsmc.kernel import Array
from tsmc.measures.kept import Kept
from tsmc.measures.sums import Scoring, Sums, Totals

Need = Literal["truth", "nonzero truth", "se", "interval", "p_value", "null"]


@dataclass(frozen=True, kw_only=True)
class Shown:
    """A number that a table can show."""

    name: str
    title: str
    best: Literal["low", "high", "zero", "level"] | None = None
    target: float | None = None  # For `best` "level", this takes the place of the confidence level.
    needs: tuple[Need, ...] = ()
    share: bool = False  # it lies between 0 and 1
    counts_fits: bool = False  # it counts some of a cell's fits, so it can be given in per cent
    at: float | None = None  # the level of a member of a family

    @property
    def needs_replicates(self) -> bool:
        return False

    def shortfall(self, values: Any, level: float) -> Any:
        """Put values on a scale where lower is better, or return None if none is better."""
        if self.best in ("zero", "level"):
            level = level if self.target is None else self.target
            return abs(values - (level if self.best == "level" else 0))
        return None if self.best is None else values * (1 if self.best == "low" else -1)


@dataclass(frozen=True, kw_only=True)
class Measure(Shown):
    """A number that is computed over a cell's replicates, and has an MCSE."""

    nonnegative: bool = False
    #: The measure exists only if this moment of the errors does. Its MCSE needs twice that moment.
    moment: int = 0
    #: Raised to this power it is an average over replicates, or nearly so.
    power: float = 1.0
    robust: str = ""  # the measure to use instead under heavy tails
    #: Raise this whenever the formula for the measure or its MCSE is corrected. The numbers in
    #: stored summaries are then computed again from the blocks.
    version: int = 1

    @property
    def versions(self) -> dict[str, int]:
        """The version of each piece of code that the measure's numbers depend on."""
        return {"formula": self.version}

    @property
    def one_sided(self) -> bool:
        """Whether large errors can raise the measure, but never lower it."""
        return self.nonnegative and self.power >= 1


@dataclass(frozen=True, kw_only=True)
class FromSums(Measure):
    """A measure that is a smooth function of sums, and so needs no kept estimates.

    The jackknife pairs it, so it needs no influence function.
    """

    sums: tuple[Sums, ...]
    value: Callable[[Totals], Array]
    mcse: Callable[[Totals], Array]
    trials: str | None = None  # for a share: the field that counts its denominator

    @property
    def versions(self) -> dict[str, int]:
        return super().versions | {f"sums {sums.name}": sums.version for sums in self.sums}

    def of(self, totals: Totals) -> tuple[Array, Array]:
        """Return the measure and its MCSE, with NaN where the sums that they need are unknown."""
        value = totals.evaluate(self.value)
        return value, np.where(np.isnan(value), np.nan, totals.evaluate(self.mcse))

    def fields_used(self, scoring: Scoring) -> set[str]:
        """Return the fields of the sums that the measure and its MCSE are computed from."""
        empty = Totals({}, scoring)
        return empty.trace(self.value)[1] | empty.trace(self.mcse)[1]


@dataclass(frozen=True, kw_only=True)
class FromKept(Measure):
    """A measure that is computed from the kept estimates."""

    estimate: Callable[[Kept], tuple[Array, Array]]  # each value's measure and MCSE
    #: Given one value's estimates, returns the replicates and each one's influence on the measure.
    influence: Callable[[Kept], tuple[Any, Array]]
    #: If the measure is a quantile, these are the numbers that it is taken of, and its probability.
    order: tuple[Callable[[Kept], Array], float] | None = None
    #: Given one value's estimates, returns the error from jumps that the influences leave out.
    slack: Callable[[Kept], float] | None = None

    @property
    def needs_replicates(self) -> bool:
        return True


@dataclass(frozen=True)
class Family:
    """A measure with a member, such as `rejection_0.05`, for each level that the study lists."""

    name: str
    title: str
    key: str
    member: Callable[[str, float], Measure]  # makes a member from its name and level


MEASURES: dict[str, Measure] = {}
FAMILIES: dict[str, Family] = {}


def declare(*measures: Measure | Family) -> None:
    for measure in measures:
        if measure.name in MEASURES or measure.name in FAMILIES:
            raise ValueError(f"two measures are named {measure.name!r}; rename one of them")
        if isinstance(measure, Family):
            FAMILIES[measure.name] = measure
        else:
            MEASURES[measure.name] = measure
