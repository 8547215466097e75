"""Measures of one's own, for the designs of `make calibrate` that judge them."""

import numpy as np

import tsmc


@tsmc.measure
def own_mse(error):
    return (error * error).mean()


@tsmc.measure
def own_median(estimate):
    """Take the upper of two middle values, so that the median of a count is a whole number."""
    return np.partition(estimate, len(estimate) // 2)[len(estimate) // 2]


@tsmc.measure
def own_quantile(estimate):
    return np.partition(estimate, int(0.95 * len(estimate)))[int(0.95 * len(estimate))]


@tsmc.measure(share=True)
def own_share(estimate):
    return (estimate < 2.75).mean()
