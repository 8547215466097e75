import numpy as np
from scipy.signal import lfilter

import tsmc


def dickey_fuller(y):
    """The t statistic for a unit root, with an intercept, in each row of y."""
    lag, change = (z - z.mean(axis=1, keepdims=True) for z in (y[:, :-1], np.diff(y)))
    r = (lag * change).sum(axis=1) / np.sqrt((lag**2).sum(axis=1) * (change**2).sum(axis=1))
    return r * np.sqrt((lag.shape[1] - 2) / (1 - r**2))


def bootstrap(x, rng, draws):
    """The statistic, and its values in random walks whose steps follow an AR(1) fitted to x's."""
    d = np.diff(x)
    rho = d[:-1] @ d[1:] / (d @ d)
    u = d[1:] - rho * d[:-1]
    steps = lfilter([1], [1, -rho], rng.choice(u - u.mean(), (draws, len(x))))
    return dickey_fuller(x[None])[0], dickey_fuller(steps.cumsum(axis=1))


@tsmc.test(tail="left")
def full(x, rng, draws=499):
    statistic, again = bootstrap(x, rng, draws)
    return statistic, (1 + (again <= statistic).sum()) / (1 + draws)


@tsmc.test(tail="left", parameters=["again"])
def one_draw(x, rng):
    statistic, again = bootstrap(x, rng, 1)
    return {"statistic": statistic, "again": again[0]}


@tsmc.measure(share=True)
def warp_speed(statistic, again):
    """The rejection rate at 5%, with a critical value from all the replicates' single draws."""
    return np.mean(statistic < np.quantile(again, 0.05))
