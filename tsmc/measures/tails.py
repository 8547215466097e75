"""The largest absolute errors, and what they say about the moments that exist.

With P(|e| > x) falling as x^-a, the moments below a exist. The tail index a is estimated by Hill
(1975), "A simple general approach to inference about the tail of a distribution".
"""

from typing import Any

import numpy as np

from tsmc.kernel import Array, kernel
from tsmc.measures.sums import trimmed

#: How many errors are stored, and to how many bits. Both are fixed, so that they merge exactly.
LARGEST, BITS = 101, 16
_FEWEST = 50  # the fewest replicates that give a tail index
#: With fewer replicates, light tails often look heavy.
SURE_FROM = 1000
#: Until there are so many, a rare but bounded kind of error can pass for a heavy tail.
SETTLED_FROM = 2_000_000
#: An index below this share of a moment leaves no doubt that the moment is infinite.
PLAINLY = 0.75
_CHUNK = 64


@kernel
def _collect(estimates: Array, truth: Array, heaps: Array) -> None:
    """Add absolute errors to `heaps`, each row of which is a heap with its least error first."""
    size = heaps.shape[1]
    for i in range(len(estimates)):
        x, heap, theta = estimates[i], heaps[i], truth[i] if truth[i] == truth[i] else 0.0
        for chunk in range(-(-len(x) // _CHUNK)):
            begin, least, found = np.uint64(chunk * _CHUNK), heap[0], False
            length = np.uint64(min(_CHUNK, len(x) - chunk * _CHUNK))
            for r in range(length):  # unsigned, so that it vectorises
                found |= abs(x[begin + r] - theta) > least
            for r in range(length if found else np.uint64(0)):
                error, at = abs(x[begin + r] - theta), 0
                if not error > heap[0]:
                    continue
                while 2 * at + 2 < size:  # the size is odd, so children are pairs
                    child = 2 * at + 1 + int(heap[2 * at + 2] < heap[2 * at + 1])
                    if heap[child] >= error:
                        break
                    heap[at], at = heap[child], child
                heap[at] = error


class Largest:
    """An accumulator of the largest absolute errors of each value."""

    def __init__(self, truth: Array) -> None:
        self._truth, self._heaps = truth, np.zeros((len(truth), LARGEST))
        self._unknown = np.zeros(len(truth), dtype=bool)

    def add_values(self, estimates: Array) -> None:
        _collect(estimates, self._truth, self._heaps)

    def add(self, errors: Array) -> None:
        self._unknown |= np.isnan(errors[:, 0])
        both = np.sort(np.hstack([self._heaps, np.fmax(errors, 0)]), axis=1)
        self._heaps = np.ascontiguousarray(both[:, -LARGEST:])  # in order, and so a heap

    def absolute_errors(self) -> Array:
        """Return the largest absolute errors in increasing order, as an array (values, KEPT).

        The very largest keeps all its bits. The others are NaN if some block did not store them.
        """
        errors = trimmed(np.sort(self._heaps, axis=1), [*[BITS] * (LARGEST - 1), 52])
        errors[self._unknown, :-1] = np.nan
        return errors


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


def lacks_fourth_moment(errors: Array, n: Array, index: Array) -> Any:
    """Say whether the errors seem to have no fourth moment, which the MSE's MCSE needs.

    Hill's estimate takes a merely skewed law for a heavy one. So it is averaged with that of
    Dekkers, Einmahl and de Haan (1989), "A moment estimator for the index of an extreme-value
    distribution", which does not but is noisier. The 4.4 allows for the noise of both.
    """
    first, second = _excesses(errors, np.minimum(used(9 * n), n // 2).astype(int))
    shape = (1 / index + np.maximum(first + 1 - 0.5 / (1 - first**2 / second), 0)) / 2
    return np.where(n >= SURE_FROM, shape > 1 / 4.4, lacks_mcse(index, n, 2))


def lacks_mcse(index: Any, n: Any, moment: int) -> Any:
    """Say whether the index is a standard error or more below what a measure's MCSE needs."""
    return index < 2 * moment * (1 - 1 / np.sqrt(np.maximum(used(n), 1)))


def in_doubt(index: Any, n: Any, moment: int) -> Any:
    """Say whether a measure may not exist, because the index is not clearly above its moment."""
    margin = np.where(n >= SURE_FROM, 3 / np.sqrt(np.maximum(used(n), 1)), 0.3)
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
