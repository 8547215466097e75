"""The regression of s_t = y_t^2 on its past, on which the ARCH(1) estimators are built.

Dou (2017), "An investigation of a generalized least squares estimator for non-linear time series
model".
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from tsmc.kernel import Array, kernel
from tsmc.numerics.sums import CROSS, FIRST, LAST, SHIFT, SQUARES, TOTAL, LaggedSums, N
from tsmc.plugins.methods import Details, estimator


def _details(x: Array, estimates: Mapping[str, float], squared: bool, **_: Any) -> Details:
    s = x if squared else x**2
    omega, alpha = estimates["omega"], estimates["alpha1"]
    stationary = omega > 0 and 0 <= alpha < 1
    return Details(
        residuals=s[1:] - omega - alpha * s[:-1],
        warnings=[] if stationary else ["the estimates are not those of a stationary ARCH model"],
    )


arch_estimator = partial(
    estimator,
    parameters=["omega", "alpha1"],
    covers=lambda squared, **_: {"arch_squares": 1, "mean": 1} if squared else {"arch": 1},
    statistics=lambda squared, **_: LaggedSums(1, shifted=True, square=not squared),
    min_length=4,
    failure="the squares are constant or not finite",
    details=_details,
)


def weighted_regression(sums: Array, c1: float, c2: float, backward: float) -> Array:
    """Solve for (omega, alpha1), with Y_t = (1, s_t)':

    (sum_{t=2}^{T-1} Y_t Y_t' + c1 Y_1 Y_1' + c2 Y_T Y_T') theta
        = (1 - backward) sum_{t=1}^{T-1} Y_t s_(t+1) + backward sum_{t=2}^T Y_t s_(t-1)
    """
    return _solve(np.ascontiguousarray(sums.T), c1, c2, backward).T


@kernel
def _solve(sums: Array, c1: float, c2: float, backward: float) -> Array:
    n, shift, total = sums[N], sums[SHIFT], sums[TOTAL]
    squares, cross, first, last = sums[SQUARES], sums[CROSS], sums[FIRST], sums[LAST]
    theta = np.empty((2, len(n)))
    omega, alpha = theta[0], theta[1]
    for r in range(len(n)):
        # The regressor is z = s - shift here, so the intercept is omega + alpha1 shift.
        a00 = n[r] - 2 + c1 + c2
        a01 = total[r] + (c1 - 1) * first[r] + (c2 - 1) * last[r]
        a11 = squares[r] + (c1 - 1) * first[r] ** 2 + (c2 - 1) * last[r] ** 2
        b0 = total[r] - (1 - backward) * first[r] - backward * last[r] + (n[r] - 1) * shift[r]
        b1 = cross[r] + shift[r] * (total[r] - (1 - backward) * last[r] - backward * first[r])
        scale = 1 / (a00 * a11 - a01 * a01)
        alpha[r] = (a00 * b1 - a01 * b0) * scale
        omega[r] = (a11 * b0 - a01 * b1) * scale - alpha[r] * shift[r]
    return theta
