"""Evidence as a normal score: the z that would be as unlikely, were the estimate normal."""

import math
from functools import lru_cache
from statistics import NormalDist

from tsmc.measures.estimate import Estimate

#: Of the chance of a false verdict, the ordinary run's look takes 1, and the later looks this.
_LATER_LOOKS = 0.5


def standard_errors(value: float, mcse: float) -> float:
    """How many MCSEs a value lies from zero."""
    if mcse == 0:
        return math.copysign(math.inf, value) if value else 0.0
    return value / mcse


@lru_cache(maxsize=256)
def bonferroni(alpha: float, comparisons: int) -> float:
    """The two-sided threshold that chance passes with probability at most alpha in all of them."""
    return -NormalDist().inv_cdf(alpha / 2 / max(comparisons, 1))


def spent(alpha: float, replications: int, base: int) -> float:
    """The part of alpha for a look at so many replications. `--decide` doubles them each time, and
    its j-th look gets a share 1 / (j (j + 1)), so that however many it takes they sum to 1."""
    look = math.ceil(math.log2(max(replications / max(base, 1), 1)))
    return alpha * _LATER_LOOKS / (look * (look + 1)) if look else alpha


def from_tails(at_most: float, at_least: float) -> float:
    """Of an outcome, given the chances of one as low and of one as high. Positive if it is high."""
    least = min(at_most, at_least)
    size = -NormalDist().inv_cdf(min(max(least, 1e-300), 0.5)) if least > 0 else math.inf
    return size if at_least < at_most else -size


def nearer_zero(first: float, second: float) -> float:
    return 0.0 if first * second < 0 else min(first, second, key=abs)


def of_estimate(estimate: Estimate, mcse: float | None = None) -> float:
    """Its distance from zero, less what its skewness and a noisy MCSE could account for.

    The first by Hall (1992), "On the removal of skewness by transformation", and the second by
    Wallace (1959), "Bounds on normal approximations to Student's and the chi-square distributions".
    An `mcse` that is given counts as exact.
    """
    t = standard_errors(estimate.value, estimate.mcse if mcse is None else mcse)
    if not 0 < abs(t) < 1e50:
        return t
    g = estimate.skewness
    z = nearer_zero(t, t + g * t**2 / 3 + g**2 * t**3 / 27 + g / 6)
    if mcse is not None:
        return z
    df = estimate.groups - 1
    return math.copysign(math.sqrt(df * math.log1p(z * z / df)) * (8 * df + 1) / (8 * df + 3), z)


def of_share(share: float, trials: int, point: float) -> float:
    """Its distance above `point`, by the binomial law."""
    from scipy.special import bdtr, bdtrc

    if not 0 <= point <= 1:
        return math.copysign(math.inf, share - point)
    hits = round(share * trials)
    at_least = float(bdtrc(hits - 1, trials, point)) if hits else 1.0
    return from_tails(float(bdtr(hits, trials, point)), at_least)
