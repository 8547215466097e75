"""The residuals that the diagnostic tests examine."""

import numpy as np

from tsmc.estimators.ar.ols import ar_ols
from tsmc.kernel import Array, kernel
from tsmc.numerics.sums import LaggedSums
from tsmc.numerics.trends import detrended

#: With less than this share of the variance left, the residuals are the coefficients' rounding.
_EXACT_FIT = 1e-18


def autoregression(x: Array, order: int) -> Array:
    """Return least-squares estimates of phi1 to phip, the intercept and sigma2, in rows."""
    return ar_ols(LaggedSums(order, shifted=True).of(x), order, intercept=True)[0]


def standardised_residuals(x: Array, order: int) -> Array:
    """Return the residuals of an autoregression with an intercept, scaled to mean square 1."""
    x = detrended(x, "constant")
    return _residuals(x, autoregression(x, order) if order else np.empty((len(x), 0)), order)


@kernel
def _residuals(series: Array, fits: Array, p: int) -> Array:
    m = series.shape[1] - p
    out = np.empty((len(series), m))
    for r in range(len(series)):
        now, e, constant = series[r, p:], out[r], fits[r, p] if p else 0.0
        for t in range(m):
            e[t] = now[t] - constant
        for j in range(p):
            past, phi = series[r, p - 1 - j :], fits[r, j]
            for t in range(m):
                e[t] -= phi * past[t]
        before = after = 0.0
        for t in range(m):
            before += now[t] * now[t]
            after += e[t] * e[t]
        scale = (m / after) ** 0.5 if after > _EXACT_FIT * before else np.nan
        for t in range(m):
            e[t] *= scale
    return out
