"""Ochi's estimator for ARCH(1), with Y_t = (1, y_t^2)':

    theta = (sum_{t=2}^{T-1} Y_t Y_t' + c1 Y_1 Y_1' + c2 Y_T Y_T')^-1 sum_{t=1}^{T-1} Y_t y_(t+1)^2

Dou (2017), equation 7.
"""

from tsmc.estimators.arch.squares_regression import arch_estimator, weighted_regression
from tsmc.kernel import Array
from tsmc.plugins.options import NonNegative


@arch_estimator(version=1)
def arch_ochi(
    sums: Array, c1: NonNegative = 1.0, c2: NonNegative = 0.0, squared: bool = False
) -> Array:
    """Ochi's ARCH(1) estimator, with weights c1 and c2 on the end points."""
    return weighted_regression(sums, c1, c2, backward=0.0)
