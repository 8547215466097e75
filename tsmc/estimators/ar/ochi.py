"""Ochi's estimator for AR(1), on the raw series:

    phi = sum_{t=2}^T x_t x_(t-1) / (sum_{t=2}^{T-1} x_t^2 + c1 x_1^2 + c2 x_T^2)

Dou (2017), "An investigation of a generalized least squares estimator for non-linear time series
model", equation 2. (1, 0) is least squares, (0.5, 0.5) Burg and (1, 1) Yule-Walker.
"""

import numpy as np

from tsmc.estimators.ar.declarations import ar_covers, ar_details
from tsmc.kernel import Array, kernel
from tsmc.numerics.regression import DEGENERATE
from tsmc.numerics.sums import CROSS, FIRST, LAST, SQUARES, LaggedSums
from tsmc.plugins.methods import estimator
from tsmc.plugins.options import NonNegative


@estimator(
    parameters=["phi1"],
    covers=ar_covers(1, demean=False),
    statistics=lambda **_: LaggedSums(1),
    min_length=3,
    failure=DEGENERATE,
    details=ar_details,
    version=1,
)
def ar_ochi(sums: Array, c1: NonNegative = 1.0, c2: NonNegative = 0.0) -> Array:
    """Ochi's AR(1) estimator, with weights c1 and c2 on the end points."""
    s = np.ascontiguousarray(sums.T)
    return _ochi(s[SQUARES], s[CROSS], s[FIRST], s[LAST], c1, c2)


@kernel
def _ochi(squares: Array, cross: Array, x_1: Array, x_t: Array, c1: float, c2: float) -> Array:
    phi = np.empty(len(cross))
    for r in range(len(phi)):
        phi[r] = cross[r] / (squares[r] + (c1 - 1) * x_1[r] ** 2 + (c2 - 1) * x_t[r] ** 2)
    return phi
