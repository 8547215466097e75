"""Methods whose measures are known exactly for standard normal noise, for `make calibrate`."""

import numpy as np

import tsmc

#: The method `mixed` multiplies its error by 8 if an independent normal exceeds this, as 3% do.
RARE = 1.8807936081512509


@tsmc.estimator(parameters=["mean"], batched=True)
def first(x):
    return x[:, 0]


@tsmc.estimator(parameters=["mean"], batched=True)
def second(x, fails=0.0):
    """Fail on the hardest share of series. On the others, tie with `first` by symmetry."""
    hard = np.exp(-(x[:, 0] ** 2 + x[:, 1] ** 2) / 2) < fails
    return np.where(hard, np.nan, x[:, 1])


@tsmc.estimator(parameters=["mean"], batched=True)
def worse(x, fails=0.0):
    """Fail on the hardest share of series. On the others, err by 2% more than `first`."""
    hard = np.exp(-(x[:, 0] ** 2 + x[:, 1] ** 2) / 2) < fails
    return np.where(hard, np.nan, 1.02 * x[:, 0])


@tsmc.estimator(parameters=["mean"], batched=True)
def skewed(x):
    return (x[:, 0] ** 2 + x[:, 1] ** 2) / 2 - 1


@tsmc.estimator(parameters=["mean"], batched=True)
def mixed(x):
    return x[:, 0] * np.where(x[:, 1] > RARE, 8, 1)


@tsmc.estimator(parameters=["count"], batched=True)
def positives(x):
    return (x > 0).sum(axis=1) * 1.0


@tsmc.test(tail="right", batched=True)
def sign(x):
    return (x > 0).sum(axis=1) * 1.0
