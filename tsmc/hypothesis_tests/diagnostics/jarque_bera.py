"""The test of Jarque and Bera (1987), "A test for normality of observations and regression
residuals". With the sample's skewness S and kurtosis K,

    JB = n (S^2 / 6 + (K - 3)^2 / 24)

is about chi-square with 2 degrees of freedom for independent normal values.
"""

import numpy as np

from tsmc.hypothesis_tests.diagnostics.residuals import standardised_residuals
from tsmc.kernel import Array, reordering_kernel
from tsmc.numerics.null_laws import chi_square_tail
from tsmc.plugins.methods import test


@test(
    tail="right",
    batched=True,
    min_length=4,
    failure="the series is constant or not finite",
    version=1,
)
def jarque_bera(x: Array) -> tuple[Array, Array]:
    """The Jarque-Bera test of normality."""
    jb = _statistic(standardised_residuals(x, 0))
    return jb, chi_square_tail(jb, 2)


@reordering_kernel
def _statistic(e: Array) -> Array:
    jb, n = np.empty(len(e)), e.shape[1]
    for r in range(len(e)):
        cubes = fourths = 0.0
        for t in range(n):
            cubes += e[r, t] ** 3
            fourths += e[r, t] ** 4
        jb[r] = n * ((cubes / n) ** 2 / 6 + (fourths / n - 3) ** 2 / 24)
    return jb
