import os
import time
import warnings

import tsmc


class ConvergenceWarning(UserWarning):
    pass


def check(x):
    raise ValueError("too low")


@tsmc.estimator(parameters=["phi1"])
def moody(x, warns=0.0, raises=0.0, absent=0.0, word=0.0, stuck=0.0, ends=0.0, hangs=0.0):
    print("noise on standard output", end="")
    if x[0] == stuck:
        warnings.warn("convergence problem", ConvergenceWarning, stacklevel=1)
    if x[0] in (warns, stuck):
        warnings.warn("hm", stacklevel=1)
    if x[0] == raises:
        check(x)
    if x[0] == ends:
        os._exit(3)
    if x[0] == hangs:
        time.sleep(600)
    return float("nan") if x[0] == absent else "a" if x[0] == word else x[1]
