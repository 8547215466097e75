"""How far a paper's value would lie from ours by chance, were its design the same as ours.

An MSE from 100 replications is far from normal, so the law of the paper's value comes from our own
replicates: it is that of the mean of so many of their influences, found by Fourier transform.
Beyond our largest, the influences go on as a Pareto tail, since the paper may have drawn further.

Our own spread is an estimate too. If the influences are skewed, it is too small just when our value
is. So the law is also taken without that tail, but with the spread that belongs to both studies'
pooled value, as in a score test. The shorter of the two distances counts.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from tsmc.analysis.comparison.normal_scores import from_tails, in_standard_errors
from tsmc.analysis.summary.cell import Cell
from tsmc.kernel import Array
from tsmc.measures.estimate import of_kept
from tsmc.measures.half_samples import Resampled
from tsmc.measures.measure import FromKept, Measure
from tsmc.measures.own import OwnMeasure
from tsmc.measures.tails import LARGEST

_ENOUGH_KEPT, _STAND_INS = 2000, 20_000
_ROUNDING_ERROR = 1e-12  # The transform gives no chance more precisely than this.
#: Nearer than this many standard errors, no law matters to a verdict.
_CLOSE = 1.0
_NEGLIGIBLE_WIDENING = 1.01
_MOST_UNSEEN_SKEWNESS = 6.0


def distance(cell: Cell, measure: Measure, low: float, high: float, replications: int) -> float:
    """Return the normal score of a printed value that was rounded from between `low` and `high`."""
    value, mcse = cell.summarised(measure)
    giving = cell.fitted / cell.attempted  # the share of fits that give the value
    theirs = max(round(replications * giving), 1)
    if low <= value <= high:
        return 0.0
    printed = low if value < low else high
    if (trials := cell.trials(measure)) and not measure.needs_replicates:
        theirs = max(round(replications * trials / cell.attempted), 1)
        return _two_shares(min(max(printed, 0), 1) * theirs, theirs, value * trials, trials)
    if isinstance(measure, FromKept) and measure.order:
        values, p = measure.order[0](cell.gathered.kept)[0], measure.order[1]
        below = np.count_nonzero(values < printed if value < low else values <= printed)
        # The paper's quantile has about a share p of its values below it; so should ours have.
        return -_two_shares(p * theirs, theirs, int(below), int((~np.isnan(values)).sum()))

    ours = round(cell.used(measure) * giving)
    if isinstance(measure, OwnMeasure):
        mcse = max(mcse, cell.estimate(measure).slack)
    if trials:  # Near 0 or 1 a share's own MCSE vanishes.
        pooled = min(max((printed * theirs + value * trials) / (theirs + trials), 0), 1)
        mcse = max(mcse, math.sqrt(pooled * (1 - pooled) / trials))
    elif measure.power != 1 and value > 0:  # Move to the scale on which it is a mean.
        mcse *= measure.power * value ** (measure.power - 1)
        value, printed = value**measure.power, max(printed, 0) ** measure.power
    spread = mcse * math.sqrt(ours)
    normal = in_standard_errors(printed - value, spread * math.sqrt(1 / theirs + 1 / ours))
    if trials or not _CLOSE < abs(normal) < math.inf:
        return normal
    side = 1 if printed > value else -1  # From here on, the printed value lies above ours.
    points, gap = (side * _influences(cell, measure, side))[::side], abs(printed - value) / spread
    z = _score(points, _their_law(points, min(theirs, ours)), theirs, ours, gap)
    # To first order, and exactly for a gamma law, a mean that is higher by d standard deviations
    # goes with a standard deviation that is larger by a share d * skewness / 2.
    our_share = theirs / (theirs + ours)  # of the variance of the difference
    widening = 1 + gap * our_share * float(np.mean(points * points * points)) / 2
    if side > 0 and measure.one_sided:  # Heavy tails widen our share further, as they do in claims.
        widening *= math.sqrt(1 - our_share + our_share / max(cell.trust(measure), 0.25) ** 2)
    if widening > _NEGLIGIBLE_WIDENING and z > _CLOSE:
        z = min(z, _score(points, _equally_likely(points), theirs, ours, gap / widening))
    return side * max(_less_noise(z, max(ours - 1, 1)), _CLOSE)


def _less_noise(z: float, df: int) -> float:
    """Return the normal score of a positive Student's t, by Wallace's approximation."""
    return math.sqrt(df * math.log1p(z * z / df)) * (8 * df + 1) / (8 * df + 3)


def _two_shares(hits: float, trials: int, our_hits: float, our_trials: int) -> float:
    """Return the normal score of Fisher's exact test of the paper's share against ours.

    A fraction of a hit is rounded toward our share.
    """
    from scipy.special import gammaln

    higher = hits / trials > our_hits / our_trials
    count = math.floor(hits + 1e-9) if higher else math.ceil(hits - 1e-9)
    total = count + round(our_hits)
    mean = total * trials / (trials + our_trials)
    reach = 40 * math.sqrt(mean) + 200
    first = max(0, total - our_trials, math.floor(mean - reach))
    k = np.arange(first, min(total, trials, math.ceil(mean + reach)) + 1)
    log = -gammaln(np.array([k, trials - k, total - k, our_trials - total + k]) + 1).sum(axis=0)
    chances = np.exp(log - log.max())
    chances /= chances.sum()
    z = from_tails(chances[k <= count].sum(), chances[k >= count].sum())
    if math.isfinite(z):
        return z
    pooled = total / (trials + our_trials)
    spread = math.sqrt(pooled * (1 - pooled) * (1 / trials + 1 / our_trials))
    return in_standard_errors(count / trials - our_hits / our_trials, spread)


def _influences(cell: Cell, measure: Measure, side: int) -> Array:
    """Return the replicates' influences in increasing order, with mean 0 and variance 1.

    `side` is 1 if the printed value lies above ours, and -1 if it lies below.
    """
    sample = cell.gathered.kept
    enough = len(sample.ids) >= min(max(_ENOUGH_KEPT, cell.attempted // 10), _STAND_INS)
    if isinstance(measure, OwnMeasure):
        influences = _from_groups(cell.own.result(measure), side)
    elif cell.all_kept or measure.needs_replicates or enough:
        fitted = sample.take(~np.isnan(sample.x[0]))
        influences = np.sort(of_kept(measure, fitted).influence)
    else:
        influences = _stand_ins(cell, measure)
    return (influences - influences.mean()) / (influences.std() or 1)


def _from_groups(result: Resampled, side: int) -> Array:
    """Return points that stand in for the influences, when only their groups' sums are known.

    Those show a replicate's skewness only roughly. So it is taken to be up to two standard errors
    further toward the printed value.
    """
    n = result.replicates
    allowance = min(2 * math.sqrt(6 * n) / result.groups, _MOST_UNSEEN_SKEWNESS)
    return _skewed(result.estimate.skewness * math.sqrt(n) + side * allowance, min(n, _STAND_INS))


def _skewed(skewness: float, size: int) -> Array:
    """Return, in increasing order, quantiles of a gamma law that has this skewness."""
    points = _gamma_quantiles(4 / max(skewness**2, 1e-6), size)
    return np.sort(points if skewness >= 0 else -points)


def _stand_ins(cell: Cell, measure: Measure) -> Array:
    """Return points that stand in for the influences when few estimates are kept.

    They follow a gamma law with the moments of the stored sums, up to the largest errors.
    """
    n, s = cell.fitted, cell.totals
    size, largest = min(n, _STAND_INS), cell.gathered.absolute_errors[0]
    if measure.moment != 2 or not measure.nonnegative:
        if measure.moment == 1 and not measure.nonnegative:
            skewness = float(s["m3"][0] / n / (s["m2"][0] / n) ** 1.5)
        else:
            skewness = cell.estimate(measure).skewness * math.sqrt(n)
        return _skewed(skewness, size)
    value, mcse = cell.summarised(measure)
    mean = value**measure.power
    mean_square = (mcse * measure.power * value ** (measure.power - 1)) ** 2 * n + mean**2
    top = np.nan_to_num(largest[-min(n // 10, LARGEST) or LARGEST :]) ** 2
    rest = (n * mean - top.sum()) / (n - len(top))
    rest_variance = (n * mean_square - top @ top) / (n - len(top)) - rest**2
    if not (top[0] > 0 and rest > 0 and rest_variance > 0):  # as for a variance under large bias
        top, rest, rest_variance = top[:0], mean, mean_square - mean**2
    points = _gamma_quantiles(rest**2 / rest_variance, size) * rest_variance / rest
    if len(top):
        thinned = top[::-1][:: -(-n // size)][::-1]
        points = np.concatenate([np.minimum(points[: size - len(thinned)], top[0]), thinned])
    return points


@lru_cache(maxsize=256)  # Several printed values may be about one cell and measure.
def _gamma_quantiles(shape: float, size: int) -> Array:
    from scipy.special import gammaincinv

    return gammaincinv(shape, (np.arange(size) + 0.5) / size)


def _equally_likely(points: Array) -> tuple[Array, Array]:
    return points, np.full(len(points), 1 / len(points))


def _their_law(points: Array, replications: int) -> tuple[Array, Array]:
    """Return the points and weights that the paper may have drawn from.

    The added upper tail raises the mean, but only by as much as a lower one would not undo. Very
    far points count as nearer ones, since so many replications would seldom reach them.
    """
    upper, lower = _with_tail(points), _with_tail(-points[::-1])
    reach = 12 * math.sqrt(replications)
    undone = min(float(weights @ np.minimum(values, reach)) for values, weights in (upper, lower))
    return upper[0] - max(undone, 0), upper[1]


def _with_tail(points: Array) -> tuple[Array, Array]:
    """Return the points and their weights, with a Pareto tail added above them.

    The tail's index is two standard errors, or at most 30%, below Hill's estimate, because errors
    that we have not seen would mostly lower that estimate.
    """
    n = len(points)
    k = min(math.isqrt(n), LARGEST - 1)
    top = np.sort(points[-k - 1 :])
    if k < 3 or top[0] <= 0 or top[-1] <= top[0] * (1 + 1e-9):
        return _equally_likely(points)
    index = max(max(1 - 2 / math.sqrt(k), 0.7) / np.log(top[1:] / top[0]).mean(), 1.05)
    steps = top[-1] * 1.15 ** np.arange(120)
    beyond = k / n * (top[0] / steps) ** index
    weights = np.r_[np.full(n, 1 / n), -np.diff(beyond, append=0)]
    return np.r_[points, steps * 1.07], weights / weights.sum()


def _score(
    points: Array, their_law: tuple[Array, Array], theirs: int, ours: int, gap: float
) -> float:
    """Return the normal score of the chance that the paper's mean exceeds ours by `gap` or more.

    Ours is of `ours` draws from `points`. The paper's is of `theirs` draws from its own law, which
    is given as points and weights.
    """
    few, many = min(theirs, ours), max(theirs, ours)
    spread = math.sqrt(few * (1 + few / many))  # All is in units of the sum of the fewer.
    target = gap * few
    half = 4 * max(abs(target), 6 * spread)
    size = 2 ** min(max(math.ceil(math.log2(2 * half / 0.1)), 12), 19)
    step = 2 * half / size
    if step > 0.5 and abs(target) < 50 * spread:  # The sum of so many terms is normal.
        return target / spread
    frequency = 2 * np.pi * np.fft.rfftfreq(size, step)

    def transform(values: Array, weights: Array, terms: int) -> Any:
        """Return the Fourier transform of the law of `few` times a mean of so many terms.

        Each point is shared between its neighbours on the grid, which keeps the mean.
        """
        if terms >= 5 * few:  # Beside the other mean, this one is as good as normal.
            mean = few * float(weights @ np.clip(values, -half / 2, half / 2))
            variance = few**2 / terms
            return np.exp(-1j * frequency * mean - frequency**2 * variance / 2)
        place = np.clip(values * few / terms, -half / 2, half / 2) / step
        low = np.floor(place).astype(np.int64)
        grid = np.bincount(low % size, weights * (1 - (place - low)), size)
        grid += np.bincount((low + 1) % size, weights * (place - low), size)
        return np.fft.rfft(grid) ** terms

    law = transform(*their_law, theirs)
    law *= transform(*_equally_likely(-points), ours)
    chances, sums = np.fft.irfft(law, size), np.fft.fftfreq(size, 1 / size) * step
    z = from_tails(1.0, max(chances[sums >= target - step / 2].sum(), _ROUNDING_ERROR))
    return max(z, target / spread) if z > 7 else z
