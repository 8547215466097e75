"""Least squares for ARCH(1): regress y_t^2 on 1 and y_(t-1)^2. Dou (2017), equation 9."""

from tsmc.estimators.arch.squares_regression import arch_estimator, weighted_regression
from tsmc.kernel import Array


@arch_estimator(version=1)
def arch_ols(sums: Array, squared: bool = False) -> Array:
    """Least squares on the squares, for ARCH(1)."""
    return weighted_regression(sums, 1.0, 0.0, backward=0.0)
