"""What a measure declares about itself. Any module of this package can declare one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from tsmc.kernel import Array
from tsmc.measures.kept import Kept
from tsmc.measures.sums import Sums, Totals

Need = Literal["truth", "nonzero truth", "se", "interval", "p_value", "null"]


@dataclass(frozen=True, kw_only=True)
class Shown:
    """A number that a table can show."""

    name: str
    title: str
    best: Literal["low", "high", "zero", "level"] | None = None
    needs: tuple[Need, ...] = ()
    share: bool = False  # it lies between 0 and 1
    at: float | None = None  # the level of a member of a family

    @property
    def needs_replicates(self) -> bool:
        return False

    def shortfall(self, values: Any, level: float) -> Any:
        """Values on a scale where lower is better; None if there is no better or worse."""
        if self.best in ("zero", "level"):
            return abs(values - (level if self.best == "level" else 0))
        return None if self.best is None else values * (1 if self.best == "low" else -1)


@dataclass(frozen=True, kw_only=True)
class Measure(Shown):
    nonnegative: bool = False
    #: The moment of the errors that must exist for it to. Its MCSE needs twice that.
    moment: int = 0
    #: Raised to this power it is an average over replicates, or nearly so.
    power: float = 1.0
    robust: str = ""  # the measure to use instead under heavy tails

    @property
    def one_sided(self) -> bool:
        """Large errors can only raise it."""
        return self.nonnegative and self.power >= 1


@dataclass(frozen=True, kw_only=True)
class FromSums(Measure):
    """A smooth function of means. The jackknife pairs it, so it needs no influence function."""

    sums: tuple[Sums, ...]
    value: Callable[[Totals], Array]
    mcse: Callable[[Totals], Array]
    trials: str | None = None  # for a share: the field that counts its denominator


@dataclass(frozen=True, kw_only=True)
class FromSample(Measure):
    """A measure of the kept estimates."""

    estimate: Callable[[Kept], tuple[Array, Array]]  # each value's measure and MCSE
    #: For a sample of one value: replicates, and what each adds to the measure's error.
    influence: Callable[[Kept], tuple[Any, Array]]
    #: For a quantile: of what, and at which probability.
    order: tuple[Callable[[Kept], Array], float] | None = None

    @property
    def needs_replicates(self) -> bool:
        return True


@dataclass(frozen=True)
class Family:
    """A measure with a member, `name_0.05`, for each level that a key of the study lists."""

    name: str
    title: str
    key: str
    member: Callable[[str, float], Measure]  # from its name and level


MEASURES: dict[str, Measure] = {}
FAMILIES: dict[str, Family] = {}


def declare(*measures: Measure | Family) -> None:
    for each in measures:
        if isinstance(each, Family):
            FAMILIES[each.name] = each
        else:
            MEASURES[each.name] = each
