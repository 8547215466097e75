"""What the largest distances of the errors from their centre say about the moments that exist.

With P(|e| > x) falling as x^-a, the moments below a exist. The tail index a is estimated by Hill
(1975), "A simple general approach to inference about the tail of a distribution".
"""

from typing import Any

import numpy as np

from tsmc.kernel import Array

#: This many errors are stored at each end. The number is fixed, so that they merge exactly.
LARGEST = 101
_FEWEST = 50  # the fewest replicates that give a tail index
#: With fewer replicates, light tails often look heavy.
SURE_FROM = 1000
#: Until there are so many, a rare but bounded kind of error can pass for a heavy tail.
SETTLED_FROM = 2_000_000
#: An index below this share of a moment leaves no doubt that the moment is infinite.
PLAINLY = 0.75
_FOURTH = 4.4  # the index that a fourth moment needs, with an allowance for noise
_MARGIN_OF_FEW = 0.3  # Below `SURE_FROM`, an index must exceed a moment by this share.


def used(n: Any) -> Any:
    """Return how many of the largest errors the tail index of n replicates comes from."""
    return np.minimum(np.floor(np.sqrt(n)), LARGEST - 1)


def _excesses(errors: Array, k: Any) -> tuple[Array, Array]:
    """Return the mean and mean square of log(error / next largest) over the k largest errors."""
    threshold = errors[np.arange(len(k)), LARGEST - 1 - k]
    top = np.arange(LARGEST) >= LARGEST - k[:, None]
    logs = np.log(errors / threshold[:, None], where=top, out=np.zeros(errors.shape))
    distinct = (top[:, 1:] & (np.diff(errors, axis=1) > 0)).sum(axis=1)
    k = np.where((threshold > 0) & (2 * distinct > k), k, np.nan)
    return logs.sum(axis=1) / k, (logs * logs).sum(axis=1) / k


def tail_index(errors: Array, n: Array) -> Array:
    """Return Hill's estimate of the tail index.

    It is NaN for few replicates, and for values that are discrete or pile up at a bound.
    """
    return np.where(n >= _FEWEST, 1 / _excesses(errors, used(n).astype(int))[0], np.nan)


def _shape(errors: Array, n: Array, index: Array) -> Array:
    """Estimate the reciprocal of the tail index, given Hill's estimate of that index.

    Hill's estimate takes a merely skewed law for a heavy one. So it is averaged with that of
    Dekkers, Einmahl and de Haan (1989), "A moment estimator for the index of an extreme-value
    distribution", which does not but is noisier.
    """
    first, second = _excesses(errors, np.minimum(used(9 * n), n // 2).astype(int))
    return (1 / index + np.maximum(first + 1 - 0.5 / (1 - first**2 / second), 0)) / 2


def lacks_fourth_moment(errors: Array, n: Array, index: Array) -> Any:
    """Say whether the errors seem to have no fourth moment, which the MSE's MCSE needs."""
    return np.where(n >= SURE_FROM, _shape(errors, n, index) > 1 / _FOURTH, lacks_mcse(index, n, 2))


def plainly_heavy(errors: Array, n: Array) -> Any:
    """Say whether the errors seem to have no fourth moment, for a reason other than skewness.

    With few replicates that cannot be told, so even the second moment must be in doubt.
    """
    index = np.where(n >= SURE_FROM, _FOURTH, 2 * (1 + _MARGIN_OF_FEW))
    return _shape(errors, n, tail_index(errors, n)) > 1 / index


def ends_abruptly(errors: Array, n: Array) -> Any:
    """Say whether the ten largest errors lie far too close together for the tail below them.

    They are then held by a bound. A true power tail shows this less than once in 10,000 samples.
    """
    last = np.log(errors[:, -10:] / errors[:, -11:-10]).mean(axis=1)
    return (n >= SURE_FROM) & (last * tail_index(errors, n) < 0.2)


def lacks_mcse(index: Any, n: Any, moment: int) -> Any:
    """Say whether the index is a standard error or more below what a measure's MCSE needs."""
    return index < 2 * moment * (1 - 1 / np.sqrt(np.maximum(used(n), 1)))


def in_doubt(index: Any, n: Any, moment: int) -> Any:
    """Say whether a measure may not exist, because the index is not clearly above its moment."""
    margin = np.where(n >= SURE_FROM, 3 / np.sqrt(np.maximum(used(n), 1)), _MARGIN_OF_FEW)
    return index <= min(moment, 2) * margin + moment


def beyond_hope(index: Any, n: Any, moment: int) -> Any:
    """Say whether even more replicates would not show that a measure exists."""
    return (index <= PLAINLY * moment) & (n >= SURE_FROM) | (n >= SETTLED_FROM) & in_doubt(
        index, n, moment
    )


def trust(index: Any, moment: int) -> Any:
    """Return the factor by which heavy tails shrink a distance in MCSEs.

    It applies on the side where the measure would be too small. Terms with an index b between 1 and
    2 mostly lack their rare large values, and the t statistic of their mean then reaches 1 / (b -
    1) times as far as a normal one. Up to b = 4 the replicates still understate their spread and
    skewness; that allowance is set by calibration.
    """
    if not moment:
        return 1.0
    b = index / moment
    return np.maximum(np.fmin(np.minimum(b - 1, 0.5 + b / 8), 1), 0)
