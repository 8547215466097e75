"""Evidence as a normal score, which is the standard normal z that would be just as unlikely."""

import math
from functools import lru_cache
from statistics import NormalDist

from tsmc.measures.estimate import Estimate

#: The ordinary run is judged at level alpha. All later looks together get this share of alpha.
_LATER_LOOKS = 0.5


def in_standard_errors(value: float, mcse: float) -> float:
    """Return how many MCSEs a value lies from zero."""
    if mcse == 0:
        return math.copysign(math.inf, value) if value else 0.0
    return value / mcse


@lru_cache(maxsize=256)
def bonferroni(alpha: float, comparisons: int) -> float:
    """Return the two-sided threshold for each of so many comparisons.

    The chance that any of them passes it by luck is at most alpha.
    """
    return -NormalDist().inv_cdf(alpha / 2 / max(comparisons, 1))


def spent(alpha: float, replications: int, base: int) -> float:
    """Return the level at which to judge a look at so many replications.

    The ordinary run has `base` replications, and `--decide` doubles them for each further look.
    Look j gets a share 1 / (j (j + 1)), so that the shares never sum to more than 1.
    """
    look = math.ceil(math.log2(max(replications / max(base, 1), 1)))
    return alpha * _LATER_LOOKS / (look * (look + 1)) if look else alpha


def from_tails(at_most: float, at_least: float) -> float:
    """Return an outcome's normal score, given the chances of one as low and of one as high.

    The score is positive if the outcome is high.
    """
    least = min(at_most, at_least)
    size = -NormalDist().inv_cdf(min(max(least, 1e-300), 0.5)) if least > 0 else math.inf
    return size if at_least < at_most else -size


def nearer_zero(first: float, second: float) -> float:
    """Return the weaker of two scores, or 0 if their signs differ."""
    return 0.0 if first * second < 0 else min(first, second, key=abs)


def of_estimate(estimate: Estimate, mcse: float | None = None) -> float:
    """Return an estimate's distance from zero, less what skewness and a noisy MCSE could explain.

    Skewness is allowed for by Hall (1992), "On the removal of skewness by transformation", and the
    noise by Wallace (1959), "Bounds on normal approximations to Student's and the chi-square
    distributions". An `mcse` that is given counts as exact.
    """
    scale = estimate.mcse if mcse is None else mcse
    if estimate.slack:  # A jump is not normal, so it is added in full to the rest of the error.
        scale = estimate.slack + math.sqrt(max(scale**2 - estimate.slack**2, 0))
    t = in_standard_errors(estimate.value, scale)
    if not 0 < abs(t) < 1e50:
        return t
    g = estimate.skewness
    z = nearer_zero(t, t + g * t**2 / 3 + g**2 * t**3 / 27 + g / 6)
    df = estimate.degrees_of_freedom
    if mcse is not None or math.isinf(df):
        return z
    return math.copysign(math.sqrt(df * math.log1p(z * z / df)) * (8 * df + 1) / (8 * df + 3), z)


def of_share(share: float, trials: int, point: float) -> float:
    """Return the normal score of a share's distance above `point`, by the binomial law."""
    from scipy.special import bdtr, bdtrc

    if not 0 <= point <= 1:
        return math.copysign(math.inf, share - point)
    hits = round(share * trials)
    at_least = float(bdtrc(hits - 1, trials, point)) if hits else 1.0
    return from_tails(float(bdtr(hits, trials, point)), at_least)
