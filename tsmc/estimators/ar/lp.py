"""The linear-programming estimator for AR(p) with non-negative innovations:

    maximise c' phi  subject to  x_t - sum_k phi_k x_(t-k) >= 0 for t > p,  phi >= 0.

Lee and Park, "Estimation in autoregressive process with non-negative innovations", section 3.
`objective: sum` has c_k = 1. `objective: likelihood` has c_k = sum_t x_(t-k), their equation 8,
which gives the maximum likelihood estimate under exponential innovations.
"""

from typing import Literal

import numpy as np

from tsmc.estimators.ar.declarations import nonnegative_estimator
from tsmc.kernel import Array, Integers, kernel
from tsmc.plugins.options import Order

_ZERO = 1e-11  # Smaller numbers count as zero. The table's entries start between 0 and 1.


@nonnegative_estimator(
    failure="the series has negative values, or the programme is unbounded", version=1
)
def ar_lp(x: Array, order: Order = 1, objective: Literal["sum", "likelihood"] = "sum") -> Array:
    """Linear programming, for non-negative AR(p)."""
    phi = np.full((len(x), order), np.nan)
    _fit(np.ascontiguousarray(x), order, objective == "likelihood", phi)
    return phi


@kernel
def _fit(series: Array, p: int, likelihood: bool, phi: Array) -> None:
    m = series.shape[1] - p
    # Constraint i reads: basic[i] = table[p, i] - sum_k table[k, i] nonbasic[k]. Column m holds
    # the objective in the same form. Variables 0 to p - 1 are the phis, and the rest residuals.
    table, scale = np.empty((p + 1, m + 1)), np.empty(m)
    basic, nonbasic = np.empty(m, dtype=np.int64), np.empty(p, dtype=np.int64)
    for r in range(len(series)):
        x = series[r]
        usable = True
        for t in range(len(x)):
            usable &= (x[t] >= 0) & (x[t] < np.inf)
        if not usable:
            continue
        for i in range(m):  # each constraint in its own units, so one tolerance suits all
            scale[i], basic[i] = 1e-300, p + i
        for k in range(p + 1):
            lagged = x[k:]
            for i in range(m):
                scale[i] = max(scale[i], lagged[i])
        largest = 1e-300
        for k in range(p + 1):
            row, lagged = table[k], x[p - 1 - k :] if k < p else x[p:]
            for i in range(m):
                row[i] = lagged[i] / scale[i]
            row[m] = 0.0 if k == p else -lagged[:m].sum() if likelihood else -1.0
            largest = max(largest, -row[m])
        for k in range(p):
            table[k, m] /= largest
            nonbasic[k] = k
        if _simplex(table, basic, nonbasic):
            phi[r, :] = 0.0
            for i in range(m):
                if basic[i] < p:
                    phi[r, basic[i]] = max(table[p, i], 0.0)


@kernel
def _simplex(table: Array, basic: Integers, nonbasic: Integers) -> bool:
    """FinishedTable from phi = 0 to the optimum, and tell whether it was reached.

    At a degenerate vertex Bland's rule (the lowest-numbered variable enters and leaves) takes over
    from Dantzig's, so the method cannot cycle.
    """
    p, m = len(nonbasic), len(basic)
    values = table[p]
    stalled = False
    for _ in range(100 * (m + p)):
        enter = -1
        for k in range(p):
            if table[k, m] < -_ZERO and (
                enter < 0
                or (nonbasic[k] < nonbasic[enter] if stalled else table[k, m] < table[enter, m])
            ):
                enter = k
        if enter < 0:
            return True

        column, leave, step = table[enter], -1, np.inf
        for i in range(m):
            if values[i] <= step * column[i] + _ZERO and column[i] > _ZERO:
                ratio = values[i] / column[i] if values[i] > 1e-3 * _ZERO else 0.0
                if ratio < step or (ratio == step and basic[i] < basic[leave]):
                    leave, step = i, ratio
        if leave < 0:
            return False
        stalled = step == 0

        pivot = column[leave]
        for k in range(p + 1):
            if k != enter:
                row = table[k]
                factor = step if k == p else row[leave] / pivot
                for i in range(m + 1):
                    row[i] -= factor * column[i]
                row[leave] = factor
        for i in range(m + 1):
            column[i] *= -1 / pivot
        column[leave] = 1 / pivot
        basic[leave], nonbasic[enter] = nonbasic[enter], basic[leave]
    return False
