"""The Monte Carlo error of any function of the replicates, from balanced half-samples.

Replicate r belongs to group r mod 251, in every cell. Half-sample b has the groups g for which
g - b is a square modulo 251. So each has 125 groups, and any two groups meet in 62 of them (Paley's
design). Each replicate in a half-sample counts twice, so that it is as large as the whole.

To first order, a measure's change in a half-sample is a sum of its groups' influences, and the
balance lets one solve for those. Leaving out half at a time, unlike leaving out one, also gives the
error of a median.
"""

import math
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np

from tsmc.kernel import Array, Integers
from tsmc.measures import tails
from tsmc.measures.estimate import Estimate
from tsmc.measures.influences import Influences

#: Raise this if the samples change, so that no result that was stored for the old ones is used.
VERSION = 1
GROUPS = 251
#: With replicates in fewer groups there is no MCSE, since some half-samples would be nearly empty.
FEWEST_GROUPS = 20
#: Three samples come before the half-samples: the whole, the whole again, and the whole doubled.
WHOLE, AGAIN, DOUBLED, FIRST_HALF = range(4)
_TIED = 0.25  # A measure is discrete if this share of the half-samples gives one number.
#: A heavy tail counts only if one group makes up the first share of the variance. With the second,
#: that group alone shows it.
_DOMINANT, _OVERWHELMING = 0.25, 0.8
_LEAST_TRUST = 0.5
_STARTS = np.arange(GROUPS)


@cache
def weights() -> Any:
    """Return how often each sample has each group, as an array (samples, groups)."""
    is_square = np.isin(_STARTS, _STARTS[1:] ** 2 % GROUPS)
    halves = 2 * is_square[(_STARTS - _STARTS[:, None]) % GROUPS]
    return np.vstack([np.outer([1, 1, 2], np.ones(GROUPS)), halves]).astype(np.int8)


@cache
def _solver() -> Array:
    """Return the matrix that turns the half-samples' deviations into the groups' influences."""
    size, meetings = GROUPS // 2, GROUPS // 4
    return (weights()[FIRST_HALF:] > 0).T * (size / GROUPS / (size - meetings))


@cache
def _normal_scores() -> Array:
    return np.array([NormalDist().inv_cdf((rank + 1) / (GROUPS + 1)) for rank in range(GROUPS)])


@dataclass(frozen=True)
class Evaluation:
    """What a measure's function gave for each sample in turn, until it failed."""

    numbers: Array
    failure: str = ""


@dataclass(frozen=True)
class Resampled:
    """A measure of the user's own in one cell, with what the half-samples say of its error."""

    estimate: Estimate
    mcse: float = math.nan
    #: This says why the value, or else its MCSE, is absent. It is empty if the measure does not
    #: apply to the cell.
    reason: str = ""
    replicates: int = 0
    groups: int = 0
    tail_index: float = math.nan  # of the groups' influences
    top_share: float = 0.0  # The largest of them makes up this share of the variance.
    discrete: bool = False
    grows: bool = False  # It depends on the number of replicates, as a count does.

    @classmethod
    def absent(cls, reason: str = "") -> "Resampled":
        return cls(Estimate.exact(math.nan), reason=reason)

    @property
    def unreliable(self) -> bool:
        """Whether a few replicates matter so much that the MCSE cannot be trusted."""
        return self._is_heavy(tails.lacks_mcse(self.tail_index, self.groups, 1))

    @property
    def in_doubt(self) -> bool:
        """Whether the influences have so heavy a tail that the measure may not exist."""
        return self._is_heavy(tails.in_doubt(self.tail_index, self.groups, 1))

    @property
    def trust(self) -> float:
        """The factor by which heavy tails shrink a distance in MCSEs."""
        trust = float(tails.trust(self.tail_index, 1))
        return trust if self.top_share > _DOMINANT else max(trust, _LEAST_TRUST)

    def _is_heavy(self, by_index: Any) -> bool:
        return self.top_share > (_DOMINANT if by_index else _OVERWHELMING)


@np.errstate(all="ignore")
def resampled(
    evaluation: Evaluation, ids: Integers, used: Any, stream: str, bounded: bool
) -> Resampled:
    """Work out a measure's error. Of the replicates `ids`, it was given those marked as `used`.

    A measure that is `bounded`, as a share is, has no heavy tail.
    """
    numbers, replicates = evaluation.numbers, int(used.sum())
    if not len(numbers):
        return Resampled.absent(evaluation.failure)
    value, filled = float(numbers[WHOLE]), np.bincount(ids[used] % GROUPS, minlength=GROUPS) > 0
    groups = int(filled.sum())

    def estimate(influences: Array, slack: float = 0.0) -> Estimate:
        ranges = _STARTS, _STARTS + 1
        part = Influences(frozenset([stream]), *ranges, influences, True, max(groups, 2), GROUPS)
        return Estimate(value, (part,), slack)

    if len(numbers) < len(weights()):
        reason = evaluation.failure and f"on a resample of the replicates, {evaluation.failure}"
        reason = reason or f"it needs {FEWEST_GROUPS} replicates"
        return Resampled(estimate(np.full(GROUPS, np.nan)), math.nan, reason, replicates, groups)
    halves = numbers[FIRST_HALF:]
    influences = _influences(halves, np.bincount(ids % GROUPS, minlength=GROUPS))
    smooth = estimate(influences)
    discrete = bool(np.unique(halves, return_counts=True)[1].max() >= _TIED * GROUPS)
    index, top_share = (math.nan, 0.0) if bounded or discrete else _tail(influences[filled])
    return Resampled(
        estimate(np.zeros(GROUPS), _jump_error(halves, value)) if discrete else smooth,
        smooth.mcse,
        replicates=replicates,
        groups=groups,
        tail_index=index,
        top_share=top_share,
        discrete=discrete,
        grows=bool(abs(numbers[DOUBLED] - value) > max(smooth.mcse, abs(value) / 4)),
    )


def _influences(halves: Array, sizes: Integers) -> Array:
    """Solve for the groups' influences, and take out the part that their sizes explain.

    Some groups have one replicate more than others. That moves a count, but is not chance.
    """
    deviations = halves - halves[0]  # They are then exactly 0 if the measure never moves.
    influences = (_solver() * (deviations - deviations.mean())).sum(axis=1)
    excess = sizes - sizes.mean()
    if excess.any():
        influences -= excess * (excess * influences).sum() / (excess * excess).sum()
    return influences


def _tail(influences: Array) -> tuple[float, float]:
    """Return the tail index of the influences, and the largest one's share of their squares."""
    distances = np.sort(np.abs(influences - np.median(influences)))
    largest = np.r_[np.zeros(tails.LARGEST), distances][None, -tails.LARGEST :]
    index = tails.tail_index(largest, np.array([len(distances)]))[0]
    return float(index), float(distances[-1] ** 2 / np.square(distances).sum())


def _jump_error(halves: Array, value: float) -> float:
    """Return the error of a measure that stays put or jumps, by the rule in `jumps.py`."""
    moves = np.abs(np.sort(halves) - value)
    return float((moves / np.maximum(np.abs(_normal_scores()), 2)).max())
