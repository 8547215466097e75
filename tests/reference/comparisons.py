"""Ratios, averages, best methods, evidence and marks, from single replicates and without tsmc."""

from dataclasses import replace

import numpy as np
from scipy import stats

from tests.reference import measures
from tests.reference.measures import LEVEL, MEASURES, Number, family, named

SMALLEST_IS_BEST = named(
    *("squared_bias", "variance", "empirical_se", "mse", "rmse", "mae", "median_abs_error", "mad"),
    *("interval_length", "median_interval_length"),
)
LARGEST_IS_BEST = named("power", "adjusted_power")
TARGETS = dict.fromkeys(named("bias", "relative_bias", "median_bias", "model_se_relative_error"), 0)
TARGETS |= dict.fromkeys(named("coverage", "bias_eliminated_coverage"), LEVEL)
RANKED = SMALLEST_IS_BEST | LARGEST_IS_BEST | set(TARGETS)


def on_common_replicates(first, second):
    """Return two cells on the replicates where both succeeded, under the null as well."""
    count = min(len(first.x), len(second.x))
    both = first.ok[:count] & second.ok[:count]
    nulls = on_common_replicates(first.null, second.null) if first.null else (None, None)
    return replace(first.only(both), null=nulls[0]), replace(second.only(both), null=nulls[1])


def paired(name, first, second):
    if name in measures.FROM_INTERVALS:  # A fit without an interval then counts as failed.
        first, second = (fits.only(np.isfinite(fits.lower)) for fits in (first, second))
    return [MEASURES[name](fits) for fits in on_common_replicates(first, second)]


def reduce(how, numbers):
    """Return what `over` makes of several numbers."""
    if any(np.isnan(number.value) for number in numbers):
        return Number(np.nan)
    if how == "mean":
        return sum(numbers, Number(0.0)) / len(numbers)
    if how == "geometric_mean":
        return reduce("mean", [number.log() for number in numbers]).exp()
    return {"min": min, "max": max}[how](numbers, key=lambda number: number.value)


def loss(name, number):
    """Return the number that the best method makes smallest."""
    if name in TARGETS:
        return abs(number - TARGETS[name])
    return number * (-1 if name in LARGEST_IS_BEST else 1)


def z_score(difference):
    """Return a difference in MCSEs. One that is only rounding error counts as none."""
    if abs(difference.value) < 1e-12:
        return 0.0
    return difference.value / max(difference.mcse, 1e-300)


def critical(level):
    return stats.norm.isf(level / 2)


def level_of_look(look):
    return 0.005 / (look * (look + 1)) if look else 0.01


def distance(difference, batches=None):
    """Return the evidence in a difference as a normal score, allowing for skewness and its MCSE.

    The skewness is removed by Hall's (1992) cubic, wherever that weakens the evidence. The MCSE has
    Satterthwaite's degrees of freedom, and no more than the batches give it.
    """
    z = z_score(difference)
    if z == 0 or difference.mcse == 0:
        return 0.0
    terms = np.concatenate(list(difference.terms.values())) / difference.mcse
    skew = (terms**3).sum()
    hall = z + skew * z**2 / 3 + skew**2 * z**3 / 27 + skew / 6
    freedom = 1 / ((terms**4).sum() / 2 + (1 / (batches - 1) if batches else 0))
    shrunk = np.clip(hall * np.sign(z), 0, abs(z))
    return np.sign(z) * min(stats.norm.isf(stats.t.sf(shrunk, freedom)), shrunk)


def is_heavy(f):
    """Return whether large errors dominate, or None if the index is too near "about 4" to tell."""
    answers = set()
    for centre in measures.centres(f):
        index, share = measures.tail_index(f, centre), measures.top_share(f, centre)
        heavy = index < 3 or share > max(0.05, 30 / f.ok.sum())
        answers.add(True if heavy else None if index < 5 else False)
    return answers.pop() if len(answers) == 1 else None


def marks(name, f, is_null):
    """Return, for each mark, whether a cell's measure carries it. None means that it may."""
    rests_on = [f, f.null] if family(name) == "adjusted_power" else [f]
    lacks_se = bool((f.ok & np.isnan(f.lower)).any())
    wrong_size = piled = False
    if family(name) == "rejection":
        level, p = float(name.rpartition("_")[2]), measures.finite(f.p)
        hits, on_level = int((p <= level).sum()), (p == level).sum()
        wrong_size = is_null and bool(stats.binomtest(hits, len(p), level).pvalue < 0.01)
        # Clipped p-values never pass the level. Discrete ones do, and need no mark.
        piled = bool(on_level > len(p) / 2) or (None if on_level and hits == len(p) else False)
    heavy = None if name in named("skewness", "kurtosis") else is_heavy(f)
    return {
        "*": any(not fits.ok.all() for fits in rests_on),
        "§": lacks_se and name in measures.FROM_INTERVALS,
        "‡": wrong_size,
        "!": piled,
        # The manual promises † for an MSE or a variance. Other moments may have it too.
        "†": heavy if name in named("mse", "variance") or heavy is False else None,
    }
