"""What `tsmc fit` shows about the lags of a unit-root test: their number, and if any are needed."""

import numpy as np

from tsmc.hypothesis_tests.diagnostics.ljung_box import ljung_box
from tsmc.kernel import Array
from tsmc.numerics.trends import detrended
from tsmc.plugins.methods import Details

_MOST_AUTOCORRELATIONS, _SIGNIFICANCE = 10, 0.05


def lag_details(lags: int, residuals: Array, remedy: str) -> Details:
    """Return the number of lags used, with a warning if it is 0 and the residuals need more.

    `residuals` has one row, from the regression without lags. The warning suggests `remedy`.
    """
    warnings = []
    if lags == 0 and (checked := min(_MOST_AUTOCORRELATIONS, residuals.shape[1] // 5)):
        p_value = float(ljung_box(residuals, checked)[1][0])
        if p_value < _SIGNIFICANCE:
            size = "< 0.001" if p_value < 0.001 else f"= {p_value:.3f}"
            warnings.append(
                f"it uses 0 lags, but its residuals are autocorrelated (Ljung-Box p {size}), "
                f"so its p-value may be far off; set the option lags, as in lags={remedy}"
            )
    return Details(diagnostics={"lags": int(lags)}, warnings=warnings)


def residuals_without_lags(y: Array, trend: str) -> Array:
    """Return the residuals of each row's Dickey-Fuller regression without lags."""
    change, past = detrended(np.diff(y), trend), detrended(y[:, :-1], trend)
    gamma = (change * past).sum(axis=1) / (past**2).sum(axis=1)
    return change - gamma[:, None] * past
