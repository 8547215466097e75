"""The search for the highest peak of an ARMA likelihood, which often has several.

The first search starts from the Yule-Walker autoregression. Other peaks are of two kinds: a root of
the moving average lies on the unit circle, or a factor nearly cancels between the two polynomials.
Points of each kind are screened, and those whose likelihood is not far below the best are followed.

Each start is followed by Newton's method in a trust region. All take their steps together, so that
they share one pass of the Kalman filter.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from tsmc.estimators.ar.yule_walker import ar_yule_walker
from tsmc.estimators.arma.likelihood import (
    LOSS,
    evaluate,
    evaluate_at,
    point_of,
    polynomials,
    product,
)
from tsmc.kernel import Array, Integers, kernel
from tsmc.numerics.matrices import invert
from tsmc.numerics.sums import LaggedSums

_MARGIN = 8.0  # a start whose log likelihood is further below the best is not followed
_MOST_FOLLOWED = 12  # starts of one kind, for each series
_MOST_FREQUENCIES = 100
#: The least expected gain in log likelihood for which a step is taken. A search that still needs
#: damping is creeping towards a supremum at the edge of the stationary region.
_TOLERANCE, _TOLERANCE_IF_DAMPED = 1e-9, 1e-6
_MOST_STEPS = 150
_FIRST_RADIUS = 0.4


@dataclass
class Peaks:
    """These are the highest peaks found so far, one for each series."""

    points: Array
    losses: Array
    covariances: Array


class Search:
    """A search finds the peaks for standardised series, given as an array (time, replicates)."""

    def __init__(self, x: Array, demean: bool) -> None:
        self.x, self.demean, self.series = x, demean, np.arange(x.shape[1])
        self._peaks_by_order: dict[tuple[int, int], Peaks] = {}

    def highest(self, p: int, q: int) -> Peaks:
        """Return the highest peak that can be found for ARMA(p, q), for each series."""
        if (p, q) not in self._peaks_by_order:
            best = Peaks(*descend(self.x, self.series, self._first(p, q), p, self.demean))
            for degree in range(1, min(p, q, 2) + 1):
                self._follow(best, *self._cancelling(best, p, q, degree), p)
            if q:
                self._follow(best, self.series, self._at_the_edge(best, p), p)
            if q > 1:
                self._follow(best, self.series, _inside(best.points, p), p, margin=math.inf)
            self._peaks_by_order[p, q] = best
        return self._peaks_by_order[p, q]

    def _first(self, p: int, q: int) -> Array:
        """Return the first start, which is the Yule-Walker fit with no moving average."""
        sums = LaggedSums(p).of(self.x.T)
        ar, ma = np.ones((len(sums), p + 1)), np.zeros((len(sums), q + 1))
        ar[:, 1:], ma[:, 0] = -ar_yule_walker(sums, p, demean=False)[0][:, :p], 1
        return point_of(ar, ma)

    def _cancelling(self, best: Peaks, p: int, q: int, degree: int) -> tuple[Integers, Array]:
        """Make starts from a fit of lower orders, with a further factor in each polynomial.

        Return the series that the lower orders fit nearly as well as `best` does, and their starts.
        """
        lower = self.highest(p - degree, q - degree)
        near = np.flatnonzero(lower.losses < best.losses + 3 * _MARGIN)
        factors = (_real_factors if degree == 1 else _complex_factors)(len(self.x))
        fits = polynomials(lower.points[near, None, None], p - degree)
        ar, ma = map(product, fits, factors)
        return near, point_of(ar, ma)

    def _at_the_edge(self, best: Peaks, p: int) -> Array:
        """Make starts at which the moving average is nearly not invertible.

        Each of its partial autocorrelations in turn is put near -1 or 1, or a little further in.
        The other coordinates stay, or move with it as their covariances suggest, or move twice as
        far.
        """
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
        """Search from the promising starts, and update `best` where a higher peak is found.

        `starts` is (series in `among`, groups, alternatives, p + q). Only the best alternative in
        each group can be followed.
        """
        owners = np.repeat(among, starts.shape[1] * starts.shape[2])
        losses = evaluate_at(self.x, owners, starts.reshape(-1, starts.shape[-1]), p, self.demean)[
            LOSS
        ]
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
    """Make starts with the moving average's roots moved back from the unit circle.

    The likelihood's peaks crowd together near that circle.
    """
    ar, ma = polynomials(points, p)
    powers = np.arange(ma.shape[1])
    starts = [point_of(ar, ma * radius**powers) for radius in (0.98, 0.93, 0.8)]
    return np.stack(starts, axis=1)[:, :, None]


def _real_factors(n: int) -> tuple[Array, Array]:
    """Return pairs of factors 1 - a B and 1 - b B that nearly cancel.

    Each group has one b between -1 and 1, and some values of a near it.
    """
    b = np.array([1 - 0.2 / n, 1 - 5 / (n + 8), 0.8, 0.4])
    b = np.concatenate([b, -b])[:, None].repeat(3, axis=1)
    a = np.sin(np.arcsin(b) * 0.98 + np.array([-2, 0, 2]) / math.sqrt(n))
    a[0], a[4] = (sign * (1 - np.array([2, 6, 20]) / (n + 25)) for sign in (1, -1))
    return np.stack([np.ones_like(a), -a], axis=-1), np.stack([np.ones_like(b), -b], axis=-1)


def _complex_factors(n: int) -> tuple[Array, Array]:
    """Return pairs of factors 1 - 2 r cos(w) B + r^2 B^2 that nearly cancel.

    Each group has one frequency w. There, a pair of moduli r puts a notch or a peak, narrow or
    wide, into the spectrum.
    """
    count = min(n, _MOST_FREQUENCIES)
    cosine = np.cos(np.pi * (np.arange(count) + 0.5) / count)[:, None]
    narrow = np.exp(-np.array([[3, 0.2], [10, 0.2], [1, 4], [4, 10]]) / count)
    moduli = np.concatenate([narrow, [[0.6, 0.8], [0.8, 0.6]]])
    ar, ma = (np.stack(np.broadcast_arrays(1.0, -2 * r * cosine, r * r), -1) for r in moduli.T)
    return ar, ma


def descend(
    x: Array, series: Integers, starts: Array, p: int, demean: bool
) -> tuple[Array, Array, Array]:
    """Minimise the loss from each start, by Newton's method.

    Return the points reached, their losses and the inverses of their Hessians. An inverse is NaN
    unless the Hessian is positive definite.
    """
    h = 1e-3 / math.sqrt(len(x))  # about a thousandth of a standard error
    unit = h * np.eye(starts.shape[1])
    pairs = [unit[i] + unit[j] for i in range(len(unit)) for j in range(i)]
    stencil = np.array([np.zeros(len(unit)), *unit, *-unit, *pairs])
    return _descend(x, series, np.ascontiguousarray(starts), stencil, h, p, demean)


@kernel
def _descend(
    x: Array, series: Integers, starts: Array, stencil: Array, h: float, p: int, demean: bool
) -> tuple[Array, Array, Array]:
    count, k = starts.shape
    points, losses, radius = starts.copy(), np.full(count, np.inf), np.full(count, _FIRST_RADIUS)
    gradients, hessians = np.zeros((count, k)), np.zeros((count, k, k))
    # `open_`, `columns` and `trials` list the unfinished searches, their series and their next
    # points. `lengths` holds the length of each search's last step.
    open_, columns, trials = np.arange(count), series.copy(), starts.copy()
    lengths, step, work = np.zeros(count), np.empty(k), np.empty((k, k))
    for _ in range(_MOST_STEPS):
        tried = evaluate(x, columns[:count], trials[:count], stencil, p, demean)[LOSS]
        count = 0
        for a in range(len(tried)):
            s, f = open_[a], tried[a]
            if f[0] < losses[s] and f.max() < np.inf:
                losses[s], radius[s] = f[0], max(radius[s], min(2 * lengths[s], _FIRST_RADIUS))
                _differentiate(f, h, gradients[s], hessians[s])
                for i in range(k):
                    points[s, i] = trials[a, i]
            else:
                radius[s] = lengths[s] / 4
            if radius[s] > 0 and _step(gradients[s], hessians[s], radius[s], work, step):
                lengths[s] = 0.0
                for i in range(k):
                    value, lengths[s] = points[s, i] - step[i], max(lengths[s], abs(step[i]))
                    # A root of the moving average and its inverse have the same likelihood.
                    trials[count, i] = 1 / value if i >= p and abs(value) > 1 else value
                open_[count], columns[count] = s, series[s]
                count += 1
        if count == 0:
            break
    for s in range(len(starts)):
        if not invert(hessians[s], k):
            hessians[s].fill(np.nan)
    return points, losses, hessians


@kernel
def _differentiate(f: Array, h: float, gradient: Array, hessian: Array) -> None:
    """Fill in the gradient and Hessian by finite differences, from the losses f on the stencil."""
    k = len(gradient)
    pair = 2 * k + 1
    for i in range(k):
        up, down = f[1 + i] - f[0], f[1 + k + i] - f[0]
        gradient[i], hessian[i, i] = (up - down) / (2 * h), (up + down) / h**2
        for j in range(i):
            hessian[i, j] = hessian[j, i] = (f[pair] - f[1 + j] - up) / h**2
            pair += 1


@kernel
def _step(gradient: Array, hessian: Array, radius: float, work: Array, step: Array) -> bool:
    """Fill in a Newton step, and tell whether it gains enough to be worth taking.

    The Hessian is damped until it is positive definite and the step is within the radius.
    """
    k, damping, steepest = len(gradient), 0.0, 0.0
    for i in range(k):
        steepest = max(steepest, abs(gradient[i]))
    while steepest > 0 and damping < np.inf:
        for i in range(k):
            for j in range(k):
                work[i, j] = hessian[i, j] + damping * (i == j)
        within, gain = invert(work, k), 0.0
        for i in range(k):
            step[i] = 0.0
            for j in range(k):
                step[i] += work[i, j] * gradient[j]
            within &= abs(step[i]) <= radius
            gain += step[i] * gradient[i]
        if within:
            return gain > (_TOLERANCE_IF_DAMPED if damping else _TOLERANCE)
        damping = max(2 * damping, steepest / radius / 16)
    return False
