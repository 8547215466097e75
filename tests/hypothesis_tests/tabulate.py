"""Simulate tsmc/numerics/null_laws.csv: `python -m tests.hypothesis_tests.tabulate`.

It takes a few minutes. The draws are NumPy's, and so independent of any study's.
"""

import functools
import itertools

import numpy as np

from tsmc.hypothesis_tests.unit_root.adf import RegressionsBySize
from tsmc.hypothesis_tests.unit_root.dfgls import dfgls
from tsmc.hypothesis_tests.unit_root.kpss import kpss
from tsmc.numerics.dickey_fuller import FEWEST, DickeyFullerFit, regression
from tsmc.numerics.null_laws import TABLE
from tsmc.numerics.trends import TREND_TERMS, detrended

TAIL = [0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2]
PROBABILITIES = [*TAIL, *np.arange(25, 80, 5) / 100, *(1 - p for p in reversed(TAIL))]
MOST_SERIES = 6
dots = functools.partial(np.einsum, "rt,rt->r")


def one_series(rng, rows, n):
    e = rng.standard_normal((rows, n))
    y = e.cumsum(axis=1)
    for trend in TREND_TERMS:
        fit = DickeyFullerFit(*RegressionsBySize(trend, 0, "auto")(y, np.array([n]))[:, 0])
        yield ("t", trend), fit.t
        yield ("rho", trend), fit.rho
        if trend != "none":
            yield ("dfgls", trend), dfgls(y, trend)[0]
            yield ("kpss", trend), kpss(e, trend)[0]


def several_series(rng, rows, n):
    """Yield Engle-Granger statistics. Each walk becomes its residuals on the walks before it."""
    walks = rng.standard_normal((MOST_SERIES, rows, n)).cumsum(axis=2)
    for trend in TREND_TERMS:
        u = [detrended(walk, trend) for walk in walks]
        for j in range(1, MOST_SERIES):
            for i in range(j):
                u[j] -= (dots(u[i], u[j]) / dots(u[i], u[i]))[:, None] * u[i]
            yield (f"engle_granger_{j + 1}", trend), regression(u[j], "none", 0).t


def quantiles(statistics, replications, sizes):
    for n in sizes:
        rng, rows, values = np.random.default_rng([1979, replications, n]), 50_000 // n, {}
        for start in range(0, replications, rows):
            for key, each in statistics(rng, min(rows, replications - start), n):
                values.setdefault(key, []).append(each)
        for key, parts in values.items():
            yield *key, n, np.nanquantile(np.concatenate(parts), PROBABILITIES)


if __name__ == "__main__":
    short = [10, 12, 15, 20, 25, 35, 50]
    found = itertools.chain(
        quantiles(one_series, 1_000_000, [FEWEST, 7, 8, *short, 70, 100, 200, 1000]),
        quantiles(several_series, 400_000, [*short, 100, 400]),
    )
    lines = ["law,trend,size," + ",".join(f"{p:.4g}" for p in PROBABILITIES)]
    for law, trend, n, row in sorted(found, key=lambda each: each[:3]):
        lines.append(f"{law},{trend},{n}," + ",".join(f"{q:.5g}" for q in row))
    TABLE.write_text("\n".join(lines) + "\n")
