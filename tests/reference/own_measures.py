"""Measures of one's own, in plain NumPy, with the Monte Carlo errors that they should have."""

import numpy as np

#: The plugin file that declares them. Each is a ratio of two sums, or a quantile.
DECLARED = """
import numpy as np
import tsmc

@tsmc.measure(better="lower")
def scaled_mse(error, sample_size):
    return sample_size * (error**2).mean()

@tsmc.measure(better=1)
def error_in_widths(error, lower, upper):
    return abs(error).sum() / (upper - lower).sum()

@tsmc.measure
def third_quartile(estimate):
    return np.quantile(estimate, 0.75)
"""


def terms(name, fits, cell):
    """Return each replicate's terms in the two sums of a ratio, with NaN if it does not count."""
    error = fits.x - fits.truth
    if name == "scaled_mse":
        return np.array([cell.sample_size * error**2, np.ones(len(error))])
    return np.array([abs(error), fits.upper - fits.lower])


def ratio(pairs, among=True):
    """Return a ratio of sums, and each replicate's influence on it by the delta method."""
    top, bottom = np.where(~np.isnan(pairs.sum(axis=0)) & among, pairs, 0)
    value = top.sum() / bottom.sum()
    return value, (top - value * bottom) / bottom.sum()


def spread(influences):
    """Return the MCSE that the manual describes, from the influences of 251 interleaved groups."""
    sums = np.bincount(np.arange(len(influences)) % 251, influences)
    return np.sqrt(sums @ sums)
