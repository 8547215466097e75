"""The largest and the smallest errors of each value, collected in one pass.

Both ends are stored with their signs, so the largest distances from any centre follow from them.
They merge exactly in any order.
"""

from dataclasses import dataclass

import numpy as np

from tsmc.kernel import Array, Integers, light_kernel
from tsmc.measures.sums import Totals, trimmed
from tsmc.measures.tails import (
    LARGEST,
    SURE_FROM,
    ends_abruptly,
    in_doubt,
    plainly_heavy,
    tail_index,
    used,
)

#: An error keeps at least this many bits of its mantissa.
_BITS = 16
#: It keeps more where that is needed to put this many numbers between the two ends.
_STEPS = 2**14
#: A mean is moderately far, or far, from 0 at these multiples of the width of the errors' bulk.
_MODERATE, _FAR = 0.25, 2.0
#: Errors with one long tail, which points away from 0, count as moderately far only from here.
#: Nearer than that, 0 is their centre unless it hides an infinite variance.
_MODERATE_IF_SKEWED = 0.75
#: A spread below this share of the mean may be no more than rounding.
_ROUNDING = 1e-12
_CHUNK = 64
_SORTED = 2000


@light_kernel
def _collect(estimates: Array, first: int, truth: Array, heaps: Array) -> None:
    """Add the errors from `first` on to `heaps[:, 0]`, and their negatives to `heaps[:, 1]`.

    Each heap holds the largest numbers that it was given, with the least of them first.
    """
    size = heaps.shape[2]
    for i in range(len(estimates)):
        x, theta = estimates[i, first:], truth[i] if truth[i] == truth[i] else 0.0
        for chunk in range(-(-len(x) // _CHUNK)):
            begin, high, low = np.uint64(chunk * _CHUNK), heaps[i, 0, 0], -heaps[i, 1, 0]
            length, above, below = np.uint64(min(_CHUNK, len(x) - chunk * _CHUNK)), False, False
            for r in range(length):  # unsigned, so that it vectorises
                above |= x[begin + r] - theta > high
                below |= x[begin + r] - theta < low
            for end in range(0 if above else 1, 2 if below else 1):
                sign = 1.0 - 2 * end
                for r in range(length):
                    error, at = sign * (x[begin + r] - theta) + 0.0, 0  # never a negative zero
                    if not error > heaps[i, end, 0]:
                        continue
                    while 2 * at + 2 < size:  # the size is odd, so children are pairs
                        child = 2 * at + 1
                        child += int(heaps[i, end, child + 1] < heaps[i, end, child])
                        if heaps[i, end, child] >= error:
                            break
                        heaps[i, end, at], at = heaps[i, end, child], child
                    heaps[i, end, at] = error


@dataclass(frozen=True)
class Extremes:
    """The most extreme errors of some values. Without a truth, the error is the estimate itself."""

    #: The largest errors, and the largest negatives of the errors, as (values, 2, LARGEST). Each
    #: end is in increasing order, and starts with minus infinity if there are too few errors.
    ends: Array
    #: The largest absolute errors of blocks that stored no signs, as (values, LARGEST) in
    #: increasing order. They are NaN where a block did not store them either.
    unsigned: Array

    @classmethod
    def with_signs(cls, ends: Array) -> "Extremes":
        return cls(ends, np.zeros((len(ends), LARGEST)))

    @classmethod
    def without_signs(cls, unsigned: Array) -> "Extremes":
        return cls(np.full((len(unsigned), 2, LARGEST), -np.inf), unsigned)

    def distances(self, centre: Array | None = None) -> Array:
        """Return the largest distances of the errors from a centre, as (values, LARGEST).

        The default centre is 0. The distances are in increasing order, and the very largest keeps
        all its bits. An error without a sign is taken to lie on the same side of 0 as the centre.
        """
        shift = np.zeros((len(self.ends), 1)) if centre is None else centre[:, None]
        parts = self.ends[:, 0] - shift, self.ends[:, 1] + shift, self.unsigned - abs(shift)
        largest = np.sort(np.fmax(np.hstack(parts), 0), axis=1)[:, -LARGEST:]
        largest = trimmed(largest, [*[_BITS] * (LARGEST - 1), 52])
        largest[np.isnan(self.unsigned[:, 0]), :-1] = np.nan
        return largest

    @np.errstate(all="ignore")
    def of_tails(self, s: Totals) -> Array:
        """Return the largest distances that show the tails of errors with these sums.

        Seen from far away, every tail looks light. So the distances are from the mean if that lies
        far from 0. At a moderate offset they are from the mean only if a heavy tail then appears,
        because Hill's estimate about the mean takes a merely skewed law for a heavy one. So it
        does a narrow peak with a bounded shoulder, and such distances stay those from 0.
        """
        n, from_zero = s["n"], self.distances()
        centre, width, outward = self._bulk(n, s["mean"] - np.nan_to_num(s.truth))
        offset = np.where(width > _ROUNDING * abs(centre), abs(centre) / width, 0)
        if not (offset > _MODERATE).any():
            return from_zero
        from_centre = self.distances(centre)
        moderate = np.where(outward > 0.75 * width, _MODERATE_IF_SKEWED, _MODERATE)
        moved = (offset > _FAR) | ((offset > moderate) & plainly_heavy(from_centre, n))
        hides_variance = (tail_index(from_centre, n) <= 2) & ~in_doubt(
            tail_index(from_zero, n), n, 2
        )
        moved |= (offset > _MODERATE) & hides_variance & (n >= SURE_FROM)
        moved &= ~ends_abruptly(from_centre, n)
        # Some distance is at least sqrt(m8 / m6). If none is seen, lost signs hide the tail.
        hidden = (offset > _MODERATE) & (np.sqrt(s["m8"] / s["m6"]) > 2 * from_centre[:, -1])
        largest = np.where(moved[:, None], from_centre, from_zero)
        largest[hidden, :-1] = np.nan
        return largest

    def _bulk(self, n: Array, mean: Array) -> tuple[Array, Array, Array]:
        """Describe the range from the k-th smallest error to the k-th largest.

        Return the mean, the range's width, and the part of that which lies beyond the mean as seen
        from 0. A very heavy tail can pull the mean out of the range, so it is clipped into it.
        """
        rows, k = np.arange(len(n)), np.maximum(used(np.nan_to_num(n)), 1).astype(int)
        high, low = self.ends[rows, 0, -k], -self.ends[rows, 1, -k]
        centre, width = np.clip(mean, low, high), high - low
        outward = np.where(centre > 0, high - centre, centre - low)
        if (lacks_signs := self.unsigned[:, -1] > 0).any():
            # Only the end further from 0 is known, so the other is taken to mirror it.
            distances = self.distances()
            far, further = distances[rows, -k], distances[rows, -(k + 1) // 2]
            size = np.minimum(abs(mean), np.maximum(2 * far - further, 0))
            centre = np.where(lacks_signs, np.copysign(size, mean), centre)
            width = np.where(lacks_signs, 2 * (far - size), width)
            outward = np.where(lacks_signs, width / 2, outward)
        return centre, width, outward


class ExtremesSoFar:
    """An accumulator of the most extreme errors of each value."""

    def __init__(self, truth: Array) -> None:
        self._truth, self._heaps = truth, np.full((len(truth), 2, LARGEST), -np.inf)
        self._unsigned, self._empty = np.zeros((len(truth), LARGEST)), True

    def add_values(self, estimates: Array) -> None:
        begin = 0
        if self._empty:  # Many of the first errors would enter the heaps, so sorting is quicker.
            self._empty, first = False, estimates[:, :_SORTED]
            theta = np.where(np.isnan(self._truth), 0.0, self._truth)[:, None]
            ranked = np.sort(first - theta, axis=1)
            size = min(LARGEST, ranked.shape[1])
            lowest, highest = ranked[:, :size], ranked[:, ranked.shape[1] - size :]
            if (holed := np.isnan(ranked[:, -1:]).any(axis=1)).any():  # NaN is sorted last
                highest = highest.copy()
                highest[holed] = np.sort(np.fmax(ranked[holed], -np.inf))[:, -size:]
            self._heaps[:, 0, LARGEST - size :] = highest + 0.0
            self._heaps[:, 1, LARGEST - size :] = np.fmax(0.0 - lowest[:, ::-1], -np.inf)
            begin = _SORTED
        if begin < estimates.shape[1]:
            _collect(estimates, begin, self._truth, self._heaps)

    def add(self, other: Extremes) -> None:
        self._empty = False
        self._heaps = _largest_of(self._heaps, other.ends)  # in order, and so heaps
        if other.unsigned.any():
            unknown = np.isnan(self._unsigned[:, 0] + other.unsigned[:, 0])
            self._unsigned = _largest_of(np.fmax(self._unsigned, 0), np.fmax(other.unsigned, 0))
            self._unsigned[unknown, :-1] = np.nan

    def extremes(self) -> Extremes:
        """Return the errors, cut to the bits that they need. The last of each end keeps all."""
        ends = np.sort(self._heaps, axis=2)
        cut = trimmed(ends, _bits_needed(ends[:, 0, 0], -ends[:, 1, 0])[:, None, None])
        cut[..., -1] = ends[..., -1]
        return Extremes(cut, self._unsigned)


def _largest_of(first: Array, second: Array) -> Array:
    both = np.sort(np.concatenate([first, second], axis=-1))
    return np.ascontiguousarray(both[..., -LARGEST:])


def _bits_needed(high: Array, low: Array) -> Integers:
    """Return the fewest bits of mantissa that put `_STEPS` numbers between `low` and `high`.

    More replicates can only move the two apart. So a part never has fewer bits than the whole
    needs, and cutting the parts first changes neither this number nor the whole's errors.
    """
    bits = np.arange(_BITS, 53, 4)

    def position(x: Array) -> Array:
        """Count the numbers of so many bits between 0 and x."""
        return np.sign(x)[:, None] * (abs(x).view(np.int64)[:, None] >> (52 - bits))

    enough = position(high) - position(low) >= _STEPS
    enough[:, -1] = True
    return bits[enough.argmax(axis=1)]
