"""Burg's method for ARCH(1): minimise the squared forward and backward residuals of y_t^2.

Dou (2017), section 2.2. The matrix is that of Ochi*(0.5, 0.5) but the right-hand side is not, so
neither estimate is a special case of Ochi's, although the paper says so of alpha1.
"""

from tsmc.estimators.arch.squares_regression import arch_estimator, weighted_regression
from tsmc.kernel import Array


@arch_estimator(version=1)
def arch_burg(sums: Array, squared: bool = False) -> Array:
    """Burg's method on the squares, for ARCH(1)."""
    return weighted_regression(sums, 0.5, 0.5, backward=0.5)
