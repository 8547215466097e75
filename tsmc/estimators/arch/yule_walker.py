"""Yule-Walker for ARCH(1): alpha1 = C_1 / C_0 and omega = mean(y^2) (1 - alpha1), where C_k are
the sample autocovariances of y^2. Dou (2017), equation 18."""

import numpy as np

from tsmc.estimators.arch.squares_regression import arch_estimator
from tsmc.kernel import Array
from tsmc.numerics.sums import CROSS, FIRST, LAST, SHIFT, SQUARES, TOTAL, N


@arch_estimator(version=1)
def arch_yule_walker(sums: Array, squared: bool = False) -> Array:
    """Yule-Walker on the squares, for ARCH(1)."""
    s = sums.T
    mean = s[TOTAL] / s[N]
    c_0 = s[SQUARES] - mean * s[TOTAL]
    c_1 = s[CROSS] - mean * ((s[N] + 1) * mean - s[FIRST] - s[LAST])
    alpha = c_1 / c_0
    return np.array([(mean + s[SHIFT]) * (1 - alpha), alpha]).T
