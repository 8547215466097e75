import math

import numpy as np

import tsmc


@tsmc.estimator(parameters=lambda lag, **_: ["x1", f"x{lag}"], standard_errors=True, intervals=True)
def both(x, level, lag=2, below=-0.5):
    """Two values, with everything"""
    values = x[[0, lag - 1]]
    return {f"x{lag}": x[lag - 1], "x1": x[0]}, {"x1": 1}, values + below, values + level


@tsmc.test(tail="right")
def box(x):
    c, n = x - x.mean(), len(x)
    q = n * (n + 2) * sum((c[k:] @ c[:-k] / (c @ c)) ** 2 / (n - k) for k in (1, 2))
    return q, math.exp(-q / 2)


@tsmc.test(tail="left")
def bare(x):
    return x.max()


@tsmc.forecaster
def fading(x, horizon):
    return x[-1] / np.arange(1, horizon + 1)


@tsmc.estimator(parameters=["x2"], batched=True)
def rows(x):
    return x[:, 1]


@tsmc.estimator(parameters=["bytes"])
def measured(x, text="", twice=False):
    return len(text.encode()) * (2 if twice is True else 1)


@tsmc.truth
def x2(sample_size):
    return 1 / sample_size


@tsmc.model(shocks=2, burn_in=3)
def pair(e, noise, innovations, slope=2):
    second = e[:, 1] + noise[:, 0] / innovations.variance
    x = np.column_stack([e[:, 0] + slope * e[:, 1], second])
    return tsmc.Sample(x, truth={"a": e[0, 0]}, latent={"first": e[1, 0], "path": e[:, 1]})


@tsmc.estimator(parameters=["a"], multivariate=True)
def corner(x, latent):
    return x[-1, 0] - x[1, 1] + latent["first"] + latent["path"][-1]
