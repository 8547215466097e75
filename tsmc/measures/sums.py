"""The sums that replicates are reduced to, and the truths that they are scored against."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from tsmc.kernel import Array, Integers
from tsmc.plugins.methods import ESTIMATE, LOWER, P_VALUE, SE, TRUTH, UPPER

Channels = Mapping[str, Array]  # arrays (values, replicates), with NaN where a fit failed
State = dict[str, Array]  # by the name of the sums, each (..., values, fields)
#: Where the truth differs by replicate, the channel `estimate` becomes the error, and this one
#: keeps the estimate.
UNSHIFTED = "unshifted"
#: This channel has the smallest significance level at which a test rejects. That is its p-value,
#: unless it has critical values: then it is one of the study's levels, or 1.
REJECTS_AT = "rejects_at"


def critical_value(level: float) -> float:
    """Return the normal quantile for a two-sided interval of this confidence level."""
    return NormalDist().inv_cdf((1 + level) / 2)


@dataclass(frozen=True)
class Scoring:
    """The truths and levels that replicates are scored against, with a truth for each value."""

    truth: Array  # NaN if there is none, and 0 if `shifted`
    shifted: Any  # true where the error is scored: for a forecast, or a truth that varies
    level: Any  # the confidence level: one number, or an array with one for each value
    significance: tuple[float, ...]
    #: The bounds outside which a statistic rejects, as (values, significance levels, 2). They are
    #: NaN for a value without critical values, and None if no value has any.
    bounds: Array | None = None

    def __getitem__(self, rows: Any) -> "Scoring":
        level = self.level[rows] if np.ndim(self.level) else self.level
        bounds = None if self.bounds is None else self.bounds[rows]
        return Scoring(self.truth[rows], self.shifted[rows], level, self.significance, bounds)

    @classmethod
    def joined(cls, parts: Sequence["Scoring"]) -> "Scoring":
        truth, shifted = (np.concatenate([vars(p)[k] for p in parts]) for k in ("truth", "shifted"))
        level = np.concatenate([np.broadcast_to(p.level, p.truth.shape) for p in parts])
        shape, bounds = (len(parts[0].significance), 2), None
        if any(p.bounds is not None for p in parts):
            unknown = np.full((len(truth), *shape), np.nan)
            bounds = np.concatenate(
                [unknown[: len(p.truth)] if p.bounds is None else p.bounds for p in parts]
            )
        return cls(truth, shifted, level, parts[0].significance, bounds)

    @property
    def by_critical_values(self) -> Any:
        """Whether each value is a statistic that is judged by critical values."""
        if self.bounds is None:
            return np.zeros(len(self.truth), dtype=bool)
        return ~np.isnan(self.bounds[:, 0, 0])

    def prepare(self, stored: Channels) -> dict[str, Array]:
        """Return the channels as the sums need them.

        A fit with a standard error but no interval gets a normal interval. A truth that differs by
        replicate is subtracted from the estimate and from the ends of its interval.
        """
        scored = {name: np.ascontiguousarray(array) for name, array in stored.items()}
        if SE in scored:
            levels, which = np.unique(self.level, return_inverse=True)
            half = np.array([critical_value(each) for each in levels])[which, None] * scored[SE]
            ends = scored[ESTIMATE] - half, scored[ESTIMATE] + half
            if LOWER in scored:
                given = ~np.isnan(scored[LOWER])
                ends = (
                    np.where(given, scored[LOWER], ends[0]),
                    np.where(given, scored[UPPER], ends[1]),
                )
            scored[LOWER], scored[UPPER] = ends
        if P_VALUE in scored:
            scored[REJECTS_AT] = self._rejects_at(scored[ESTIMATE], scored[P_VALUE])
        if TRUTH in scored:
            scored[UNSHIFTED], truth = scored[ESTIMATE], np.nan_to_num(scored.pop(TRUTH))
            scored |= {
                name: scored[name] - truth for name in {ESTIMATE, LOWER, UPPER} & set(scored)
            }
        return scored

    def _rejects_at(self, statistics: Array, p_values: Array) -> Array:
        if self.bounds is None:
            return p_values
        smallest = np.where(np.isnan(statistics), np.nan, 1.0)
        for i, level in reversed(list(enumerate(self.significance))):
            lower, upper = self.bounds[:, i, :1], self.bounds[:, i, 1:]
            smallest[(statistics < lower) | (statistics > upper)] = level
        return np.where(self.by_critical_values[:, None], smallest, p_values)


@dataclass(frozen=True)
class Sums:
    """A group of numbers, called fields, that is accumulated over replicates for some measures."""

    name: str
    channel: str  # the sums are computed for every value that has this channel
    #: Gives each field's name, with the bits of its mantissa that a batch stores. A field that
    #: pairing does not need has 0 bits.
    fields: Callable[[Scoring], Mapping[str, int]]
    #: Fills (nodes, values, fields) from the replicates between successive edges.
    reduce: Callable[[Channels, Integers, Scoring, Array], None]
    #: Merges two arrays (rows, fields). For pairing it must also take a part out again, when the
    #: part's fields other than `means` are negated.
    merge: Callable[[Array, Array], Array] = np.add
    means: tuple[str, ...] = ()  # the fields that do not grow with the replicates
    #: Raise this whenever `reduce` or `merge` is corrected. Stored sums of any other version then
    #: count as unknown, and so are never merged with new ones.
    version: int = 1
    #: The fields that only count fits. They stay valid in every version, so that the summary can
    #: still say how many fits failed.
    counts: tuple[str, ...] = ()

    def of(self, channels: Channels, edges: Integers, scoring: Scoring) -> Array:
        """Reduce the replicates between successive edges, to an array (nodes, values, fields)."""
        out = np.zeros((len(edges) - 1, len(scoring.truth), len(self.fields(scoring))))
        self.reduce(channels, edges, scoring, out)
        return out

    def merged(self, left: Array, right: Array) -> Array:
        """Merge the sums of two ranges. A field that is NaN on either side stays NaN.

        NaN marks a field that a stored block lacks, so a result without it would cover only some of
        the replicates.
        """
        flat = (np.ascontiguousarray(side).reshape(-1, side.shape[-1]) for side in (left, right))
        merged = self.merge(*flat).reshape(left.shape)
        if np.isnan(left).any() or np.isnan(right).any():
            return np.where(np.isnan(left) | np.isnan(right), np.nan, merged)
        return merged

    def without(self, whole: Array, parts: Array, scoring: Scoring) -> Array:
        """Return the sums of the whole with each of its parts left out in turn."""
        signs = [1.0 if name in self.means else -1.0 for name in self.fields(scoring)]
        return self.merged(np.repeat(whole[None], len(parts), axis=0), parts * np.array(signs))


#: All the sums, by name. A module of this package adds its own with `declare_sums`.
SUMS: dict[str, Sums] = {}


def declare_sums(sums: Sums) -> Sums:
    """Register sums. Formulas read a field by its name alone, so no two sums may share one."""
    if sums.name in SUMS:
        raise ValueError(f"two kinds of sums are named {sums.name!r}; rename one of them")
    example = Scoring(np.zeros(1), np.zeros(1, dtype=bool), 0.95, (0.01, 0.05, 0.1))
    for other in SUMS.values():
        if clashes := sorted(sums.fields(example).keys() & other.fields(example).keys()):
            raise ValueError(
                f"the sums {other.name!r} and {sums.name!r} both have a field named "
                f"{clashes[0]!r}; give the new field another name"
            )
    SUMS[sums.name] = sums
    return sums


def sums_for(channels: Collection[str]) -> list[Sums]:
    """Return the sums that apply to stored values with these channels."""
    prepared = set(channels)
    if SE in channels:
        prepared.add(LOWER)
    if P_VALUE in channels:
        prepared.add(REJECTS_AT)
    if TRUTH in channels:
        prepared.add(UNSHIFTED)
    return [sums for sums in SUMS.values() if sums.channel in prepared]


class Totals:
    """The fields of all the sums, by name. A field that does not apply reads as 0."""

    def __init__(self, state: State, scoring: Scoring) -> None:
        self.scoring, self.truth = scoring, scoring.truth
        self._fields = {
            field: array[..., i]
            for name, array in state.items()
            for i, field in enumerate(SUMS[name].fields(scoring))
        }
        self._read: set[str] = set()

    def __getitem__(self, field: str) -> Array:
        self._read.add(field)
        return self._fields[field] if field in self._fields else np.zeros(len(self.truth))

    @np.errstate(all="ignore")
    def trace(self, formula: Callable[["Totals"], Array]) -> tuple[Array, set[str]]:
        """Return the result of a formula, and the names of the fields that it read."""
        watched = Totals({}, self.scoring)
        watched._fields = self._fields
        return formula(watched), watched._read

    def evaluate(self, formula: Callable[["Totals"], Array]) -> Array:
        """Return the result of a formula, with NaN wherever it read a field that is unknown."""
        values, fields = self.trace(formula)
        unknown = np.isnan(sum(abs(self[field]) for field in fields))
        return np.where(unknown, np.nan, values)

    def count(self, field: str) -> Array:
        """Return a count with NaN in place of 0, so that whatever is divided by it is absent."""
        return np.where(self[field] > 0, self[field], np.nan)

    def known(self, values: Array) -> Array:
        """Return the values, with NaN where there is no truth."""
        return np.where(np.isnan(self.truth), np.nan, values)


def trimmed(array: Array, bits: Any) -> Array:
    """Cut each mantissa to so many bits, which lets the array compress. 0 bits gives 0."""
    bits = np.asarray(bits, dtype=np.int64)
    mask = np.where(bits > 0, np.int64(-1) << (52 - bits), 0)
    return (np.ascontiguousarray(array).view(np.int64) & mask).view(np.float64)


def root(value: Array) -> Array:
    """Return the square root of a number that rounding may have made slightly negative."""
    return np.sqrt(np.maximum(value, 0))
