"""The methods of the drawn studies, as plain functions of series that are (replicates, time).

tsmc runs them as plugins, and the reference calls them directly. A failed fit is NaN.
"""

import math

import numpy as np


def failing(x, fails):
    """Return 0 for each fit that succeeds, and NaN for each that fails."""
    hardness = np.abs(x.mean(axis=1)) * x.shape[1] ** 0.5
    failed = {
        "never": hardness < 0,
        "rarely": x[:, 1] > 3.1,
        "on_the_hardest": hardness > 3.6,
        "often": x[:, 1] * 1000 % 1 < 0.2,
        "on_the_hard": hardness > 1.9,
    }[fails]
    return np.where(failed, np.nan, 0.0)


def centre(x, rule):
    """Estimate the mean. `early` and `late` have the same law, and `twin` repeats `mean`."""
    mean, half = x.mean(axis=1), x.shape[1] // 2
    return {
        "mean": mean,
        "twin": mean,
        "inflated": 1.02 * mean,
        "shifted": mean - 0.15,
        "median": np.median(x, axis=1),
        "early": x[:, :half].mean(axis=1),
        "late": x[:, half:].mean(axis=1),
        "rounded": np.round(4 * mean) / 4,
        "heavy": mean + 0.2 * x[:, 0] / np.abs(x[:, 2]) ** 0.5,
    }[rule]


def spread(x, gaps):
    """Return a standard error of the mean. With `gaps`, it is missing where it is largest."""
    se = x.std(axis=1, ddof=1) / x.shape[1] ** 0.5
    return np.where(gaps & (x.std(axis=1) > 1.3), np.nan, se)


def with_se(x, rule="mean", fails="never", gaps=False):
    """Return estimates of `mean` and of `height`, which has no truth, and their standard errors."""
    estimate, se = centre(x, rule) + failing(x, fails), spread(x, gaps)
    return np.c_[estimate, 100 + estimate], np.c_[se, se]


def with_interval(x, rule="mean", fails="never", gaps=False):
    """Add lopsided intervals to `with_se`. Their ends are quarters, so some equal the truth."""
    estimate, se = with_se(x, rule, fails, gaps)
    lower, upper = np.floor(4 * (estimate - 1.5 * se)) / 4, np.ceil(4 * (estimate + 2 * se)) / 4
    return estimate, se, lower, upper


def both(x, rule="mean", fails="never", p="exact", sides=2):
    """Return a statistic for a mean of 0, and its p-value, which may lie exactly on a level."""
    z = centre(x, rule) * x.shape[1] ** 0.5
    upper_tail = np.array([math.erfc(value / 2**0.5) / 2 for value in z])
    exact = upper_tail if sides == 1 else 2 * np.minimum(upper_tail, 1 - upper_tail)
    p_values = {"exact": exact, "steps": np.ceil(20 * exact) / 20, "clipped": exact.clip(0, 0.1)}
    return z + failing(x, fails), p_values[p]


def right(x, rule="mean", fails="never", p="exact"):
    return both(x, rule, fails, p, sides=1)


def left(x, rule="mean", fails="never", p="exact"):
    statistic, p_value = right(x, rule, fails, p)
    return -statistic, p_value


def ahead(x, horizon, rule="mean", fails="never"):
    """Return forecasts that move from the last value toward the centre, and their intervals."""
    middle = (centre(x, rule) + failing(x, fails))[:, None]
    forecasts = middle + (x[:, -1:] - middle) * 0.3 ** np.arange(1, horizon + 1)
    width = 2.2 * x.std(axis=1, ddof=1)[:, None]
    return forecasts, forecasts - width, forecasts + width


def observations(x):
    """Return the series itself, so that one run tells the reference what was simulated."""
    return x
