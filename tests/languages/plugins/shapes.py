from pathlib import Path
from statistics import NormalDist

import numpy as np

import tsmc


def note_call():
    with Path("calls.txt").open("a") as file:
        file.write(".")


@tsmc.model(shocks=0)
def own(n, horizon, shift=0.0, noise=1.0):
    return shift + noise * np.random.normal(size=n + 1 + horizon)


@tsmc.model(shocks=0)
def ragged(sample_size):
    return np.random.normal(size=sample_size + np.random.randint(50))


@tsmc.model(shocks=0)
def unequal(sample_size):
    return {"x": np.random.normal(size=sample_size), "y": np.random.normal(size=sample_size + 1)}


@tsmc.estimator(parameters=["rows", "shift", "last"])
def look(x):
    return len(x), x.mean(), x[-1]


@tsmc.estimator(parameters=["draw"])
def noisy(x):
    return np.random.normal()


@tsmc.estimator(parameters=["detected", "delay"], optional=["delay"])
def monitor(x, bound=2.0):
    if x[0] > 1.5:
        raise ValueError("too early")
    beyond = np.flatnonzero(x > bound)
    return {"detected": 1, "delay": beyond[0] + 1} if len(beyond) else {"detected": 0}


@tsmc.estimator(parameters=["detected", "delay"])
def strict(x):
    return x.max() > 2, x.argmax() + 1 if x.max() > 2 else None


@tsmc.estimator(parameters=["value"], together="k")
def picks(x, k=1, scale=1.0):
    note_call()
    return [scale * x[each - 1] if x[each - 1] < 1 else None for each in k]


@tsmc.estimator(parameters=["value"], together="end")
def ends(x, end="low"):
    return {"high": x.max(), "middle": np.median(x), "low": x.min()}


@tsmc.estimator(parameters=["value"], together="k")
def too_few(x, k=1):
    return [x[0], x[1]]


@tsmc.estimator(parameters=["mean"], intervals=True, together="level")
def band(x, level):
    note_call()
    halves = [NormalDist().inv_cdf((1 + each) / 2) / np.sqrt(len(x)) for each in level]
    return [(x.mean(), x.mean() - half, x.mean() + half) for half in halves]


@tsmc.estimator(parameters=["mean"], standard_errors=True)
def with_se(x):
    note_call()
    return x.mean(), 1 / np.sqrt(len(x))


@tsmc.test(tail="right", critical_values={0.05: 1.645, 0.1: 1.282}, parameters=["positive"])
def z_right(x):
    return {"positive": (x > 0).sum(), "statistic": x.sum() / np.sqrt(len(x))}


def bound(significance, sample_size):
    return NormalDist().inv_cdf(1 - significance / 2) * np.sqrt(sample_size)


@tsmc.test(tail="both", critical_values=bound)
def sum_both(x):
    return x.sum()


@tsmc.test(tail="left", parameters=["positive"])
def z_left(x):
    z = x.sum() / np.sqrt(len(x))
    return {"statistic": z, "positive": (x > 0).sum(), "p_value": NormalDist().cdf(z)}
