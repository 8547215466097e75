"""The test of Ljung and Box (1978), "On a measure of lack of fit in time series models". With r_j
the autocorrelations of the m = n - p residuals of an AR(p), and h lags,

    Q = m (m + 2) sum_{j<=h} r_j^2 / (m - j)

is about chi-square with h - p degrees of freedom if that autoregression is right.
"""

import numpy as np

from tsmc.estimators.versions import version_using
from tsmc.hypothesis_tests.diagnostics.residuals import standardised_residuals
from tsmc.kernel import Array, kernel
from tsmc.numerics.matrices import dot
from tsmc.numerics.null_laws import chi_square_tail
from tsmc.numerics.regression import DEGENERATE
from tsmc.plugins.methods import Tail, test
from tsmc.plugins.options import AnyOrder, Order


def _tail(lags: int, order: int) -> Tail:
    if lags <= order:
        raise ValueError(
            f"lags ({lags}) must be above order ({order}) to leave a degree of freedom"
        )
    return "right"


@test(
    tail=_tail,
    batched=True,
    min_length=lambda lags, order: order + lags + 2,
    failure=DEGENERATE,
    version=version_using(1, ["ar_ols"]),
)
def ljung_box(x: Array, lags: Order = 10, order: AnyOrder = 0) -> tuple[Array, Array]:
    """The Ljung-Box test of no autocorrelation."""
    q = _portmanteau(standardised_residuals(x, order), lags)
    return q, chi_square_tail(q, lags - order)


@kernel
def _portmanteau(e: Array, h: int) -> Array:
    q, m = np.zeros(len(e)), e.shape[1]
    for r in range(len(e)):
        for j in range(1, h + 1):
            q[r] += m * (m + 2) * (dot(e[r, j:], e[r]) / m) ** 2 / (m - j)
    return q
