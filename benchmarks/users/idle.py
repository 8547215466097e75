"""Plain plugins that do next to nothing, so that a run's time is overhead. As a script, it prints
the seconds that one call of the function named takes."""

import sys
import timeit

import numpy as np

import tsmc


@tsmc.estimator(parameters=["phi1"])
def number(x: np.ndarray) -> float:
    return x[0]


@tsmc.estimator(parameters=["phi1"])
def with_rng(x: np.ndarray, rng: np.random.Generator) -> float:
    return x[0]


@tsmc.estimator(parameters=["phi1", "phi2"])
def pair(x: np.ndarray) -> tuple[float, float]:
    return x[0], x[1]


def with_p_value(x: np.ndarray) -> tuple[float, float]:
    return x[0], 0.5


if hasattr(tsmc, "test"):  # release 0.1.0 runs this file too
    tsmc.test(tail="both")(with_p_value)

if __name__ == "__main__":
    name, x, rng = sys.argv[1], np.zeros(100), np.random.default_rng(0)
    call = f"{name}(x, rng)" if name == "with_rng" else f"{name}(x)"
    print(min(timeit.repeat(call, number=10**5, globals=globals())) / 10**5)
