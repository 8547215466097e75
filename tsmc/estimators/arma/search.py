"""The highest peak of an ARMA likelihood, which often has several.

The first search starts from the Yule-Walker autoregression. Other peaks are of two kinds: a root of
the moving average lies on the unit circle, or a factor nearly cancels between the two polynomials.
Points of each kind are screened, and those whose likelihood is not far below the best are followed.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from tsmc.estimators.ar.yule_walker import ar_yule_walker
from tsmc.estimators.arma.likelihood import LOSS, at
from tsmc.estimators.arma.newton import descend
from tsmc.estimators.arma.points import point_of, polynomials, product
from tsmc.kernel import Array, Integers
from tsmc.numerics.sums import LaggedSums

_MARGIN = 8.0  # a start whose log likelihood is further below the best is not followed
_MOST_FOLLOWED = 12  # of one kind
_MOST_FREQUENCIES = 100


@dataclass
class Peaks:
    """The best so far of each series."""

    points: Array
    losses: Array
    covariances: Array


class Search:
    """For standardised series, time-major."""

    def __init__(self, x: Array, demean: bool) -> None:
        self.x, self.demean, self.series = x, demean, np.arange(x.shape[1])
        self._found: dict[tuple[int, int], Peaks] = {}

    def highest(self, p: int, q: int) -> Peaks:
        if (p, q) not in self._found:
            best = Peaks(*descend(self.x, self.series, self._first(p, q), p, self.demean))
            for degree in range(1, min(p, q, 2) + 1):
                self._follow(best, *self._cancelling(best, p, q, degree), p)
            if q:
                self._follow(best, self.series, self._at_the_edge(best, p), p)
            if q > 1:
                self._follow(best, self.series, _inside(best.points, p), p, margin=math.inf)
            self._found[p, q] = best
        return self._found[p, q]

    def _first(self, p: int, q: int) -> Array:
        sums = LaggedSums(p).of(self.x.T)
        ar, ma = np.ones((len(sums), p + 1)), np.zeros((len(sums), q + 1))
        ar[:, 1:], ma[:, 0] = -ar_yule_walker(sums, p, demean=False)[0][:, :p], 1
        return point_of(ar, ma)

    def _cancelling(self, best: Peaks, p: int, q: int, degree: int) -> tuple[Integers, Array]:
        """The series that lower orders fit nearly as well, and that fit with a factor more in each
        polynomial."""
        lower = self.highest(p - degree, q - degree)
        near = np.flatnonzero(lower.losses < best.losses + 3 * _MARGIN)
        factors = (_real_factors if degree == 1 else _complex_factors)(len(self.x))
        fits = polynomials(lower.points[near, None, None], p - degree)
        ar, ma = map(product, fits, factors)
        return near, point_of(ar, ma)

    def _at_the_edge(self, best: Peaks, p: int) -> Array:
        """Each partial autocorrelation of the moving average put near -1 or 1, or a little further
        in. The other coordinates stay, or move with it as their covariances say, or further."""
        n, k, moved = len(self.x), best.points.shape[1], []
        shares = (0, 1, 2) if k - p > 1 else (0,)
        for j in range(p, k):
            along = best.covariances[:, j] / best.covariances[:, j, j, None]
            for sign, gap, share in itertools.product((1, -1), (0.2 / n, n**-0.5), shares):
                point, target = best.points.copy(), sign * (1 - gap)
                if share:
                    point += share * (target - point[:, j, None]) * along
                point[:, j] = target
                moved.append(point)
        starts = np.stack(moved, axis=1)[:, :, None]
        starts[..., p:] = starts[..., p:].clip(0.2 / n - 1, 1 - 0.2 / n)
        return starts

    def _follow(
        self, best: Peaks, among: Integers, starts: Array, p: int, margin: float = _MARGIN
    ) -> None:
        """`starts` is (among, groups, alternatives, p + q). Each group offers its best."""
        owners = np.repeat(among, starts.shape[1] * starts.shape[2])
        losses = at(self.x, owners, starts.reshape(-1, starts.shape[-1]), p, self.demean)[LOSS]
        losses = losses.reshape(starts.shape[:-1])
        offered = losses.min(axis=2)
        rank = offered.argsort(axis=1, kind="stable").argsort(axis=1)
        followed = (offered < best.losses[among, None] + margin) & (rank < _MOST_FOLLOWED)
        row, group = np.nonzero(followed)
        series, chosen = among[row], starts[row, group, losses[row, group].argmin(axis=1)]
        points, reached, covariances = descend(self.x, series, chosen, p, self.demean)
        order = np.lexsort((reached, series))
        top = order[np.unique(series[order], return_index=True)[1]]
        top = top[reached[top] < best.losses[series[top]] - 1e-7]
        best.points[series[top]], best.losses[series[top]] = points[top], reached[top]
        best.covariances[series[top]] = covariances[top]


def _inside(points: Array, p: int) -> Array:
    """With all the moving average's roots drawn back from the unit circle, where peaks crowd."""
    ar, ma = polynomials(points, p)
    powers = np.arange(ma.shape[1])
    starts = [point_of(ar, ma * radius**powers) for radius in (0.98, 0.93, 0.8)]
    return np.stack(starts, axis=1)[:, :, None]


def _real_factors(n: int) -> tuple[Array, Array]:
    """1 - a B and 1 - b B. Each group has one b, from edge to edge, and some a about it."""
    b = np.array([1 - 0.2 / n, 1 - 5 / (n + 8), 0.8, 0.4])
    b = np.concatenate([b, -b])[:, None].repeat(3, axis=1)
    a = np.sin(np.arcsin(b) * 0.98 + np.array([-2, 0, 2]) / math.sqrt(n))
    a[0], a[4] = (sign * (1 - np.array([2, 6, 20]) / (n + 25)) for sign in (1, -1))
    return np.stack([np.ones_like(a), -a], axis=-1), np.stack([np.ones_like(b), -b], axis=-1)


def _complex_factors(n: int) -> tuple[Array, Array]:
    """1 - 2 r cos(w) B + r^2 B^2. Each group has one frequency w, where a pair of moduli r puts a
    notch or a peak, narrow or wide, into the spectrum."""
    count = min(n, _MOST_FREQUENCIES)
    cosine = np.cos(np.pi * (np.arange(count) + 0.5) / count)[:, None]
    narrow = np.exp(-np.array([[3, 0.2], [10, 0.2], [1, 4], [4, 10]]) / count)
    moduli = np.concatenate([narrow, [[0.6, 0.8], [0.8, 0.6]]])
    ar, ma = (np.stack(np.broadcast_arrays(1.0, -2 * r * cosine, r * r), -1) for r in moduli.T)
    return ar, ma
