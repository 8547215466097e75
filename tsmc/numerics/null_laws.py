"""The laws of test statistics under their nulls: the chi-square law, and finite-sample tables.

For the unit-root, cointegration and stationarity statistics, `null_laws.csv` holds 37 quantiles
from 0.0001 to 0.9999, for a Gaussian random walk (white noise for `kpss`) without lags, by sample
size. `python -m tests.hypothesis_tests.tabulate` simulates it. Quantiles are taken to be linear in
1 / n between sizes, and the log odds of the probability linear between quantiles.
"""

import csv
import functools
import math
from pathlib import Path

import numpy as np

from tsmc.kernel import Array, light_kernel

TABLE = Path(__file__).with_suffix(".csv")
#: Beyond the table, the log odds go on as they do over this many of its last steps.
_TAIL = 3


def probability(
    values: Array, law: str, trend: str, size: int | Array, above: bool = False
) -> Array | None:
    """Return the chance of a statistic below (or above) each value, in series of `size` values.

    The result is None if the table lacks that law, or has no row for so short a series.
    """
    log_odds, laws = _table()
    if (law, trend) not in laws or np.any(size < laws[law, trend][0][0]):
        return None
    sizes = np.empty(len(values))
    sizes[:] = size
    values = np.ascontiguousarray(values)
    p, quantiles = np.empty(len(values)), np.full(64, np.inf)  # 2^6, for the bisection
    _look_up(values, sizes, *laws[law, trend], -log_odds if above else log_odds, quantiles, p)
    return p


@functools.cache
def _table() -> tuple[Array, dict[tuple[str, str], tuple[Array, Array]]]:
    """Read the table, and return the log odds of its columns and a mapping of its laws.

    For each law and trend, the mapping gives the sample sizes and a row of quantiles for each.
    """
    header, *lines = csv.reader(TABLE.read_text("utf-8").splitlines())
    rows: dict[tuple[str, str], list[list[str]]] = {}
    for law, trend, *numbers in lines:
        rows.setdefault((law, trend), []).append(numbers)
    arrays = {key: np.array(numbers, dtype=float) for key, numbers in rows.items()}
    p = np.array(header[3:], dtype=float)
    return np.log(p / (1 - p)), {k: (a[:, 0].copy(), a[:, 1:].copy()) for k, a in arrays.items()}


@light_kernel
def _look_up(
    values: Array, size: Array, sizes: Array, table: Array, log_odds: Array, q: Array, p: Array
) -> None:
    n, last = 0.0, len(log_odds) - 1
    for r in range(len(values)):
        if size[r] != n:
            n, i = size[r], 1
            while i < len(sizes) - 1 and sizes[i] < n:
                i += 1
            weight = (1 / n - 1 / sizes[i - 1]) / (1 / sizes[i] - 1 / sizes[i - 1])
            for j in range(last + 1):
                q[j] = table[i - 1, j] + weight * (table[i, j] - table[i - 1, j])
        below = 0
        for step in (32, 16, 8, 4, 2, 1):  # a bisection, with no branch to guess
            below += step * (q[np.uint64(below + step - 1)] < values[r])
        a, b = below - 1, below
        if below == 0:
            a, b = 0, _TAIL
        elif below > last:
            a, b = last - _TAIL, last
        p[r] = log_odds[a] + (log_odds[b] - log_odds[a]) * (values[r] - q[a]) / (q[b] - q[a])
    for r in range(len(p)):  # In a loop of their own, the processor overlaps these calls.
        p[r] = 1 / (1 + math.exp(-p[r]))


def chi_square_tail(statistic: Array, df: int) -> Array:
    from scipy.special import chdtrc

    return chdtrc(df, statistic)
