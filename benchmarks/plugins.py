"""A plain Python estimator that keeps a core busy for a set time."""

from time import thread_time

import numpy as np

import tsmc


@tsmc.estimator(parameters=["phi1"])
def busy(x: np.ndarray, microseconds: float = 50.0) -> float:
    # Processor time, not the clock: two of these on one core take twice as long.
    until = thread_time() + microseconds / 1e6
    estimate = x[1:] @ x[:-1] / (x @ x)
    while thread_time() < until:
        pass
    return estimate
