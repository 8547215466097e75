"""The residual test of no cointegration. Least squares fits

    y_t = deterministic terms + beta' x_t + u_t

for the first column y, and the statistic is the Dickey-Fuller t ratio of the residuals, with `lags`
lagged differences and no deterministic term. Engle and Granger (1987), "Co-integration and error
correction: representation, estimation, and testing". The p-value is that of independent Gaussian
random walks without drift, as many and as long as the series.
"""

from typing import Any

from tsmc.hypothesis_tests.unit_root.lag_details import lag_details, residuals_without_lags
from tsmc.kernel import Array
from tsmc.numerics import dickey_fuller
from tsmc.numerics.dickey_fuller import Lags
from tsmc.numerics.null_laws import probability
from tsmc.numerics.regression import COLLINEAR, TRENDS, first_on_others
from tsmc.numerics.trends import Trend, detrended
from tsmc.plugins.methods import Details, test


def _shortest(trend: str, lags: Lags, columns: int) -> int:
    """Return the least sample size for which both regressions work and a p-value is tabulated.

    The tables start at 10 values beyond the lags. At that size a criterion may choose 6 lags.
    """
    tabulated = 10 + (6 if isinstance(lags, str) else lags)
    return max(tabulated, dickey_fuller.shortest("none", lags) + len(TRENDS[trend]) + columns - 1)


def _details(x: Array, values: Any, trend: str, lags: Lags) -> Details:
    u = detrended(first_on_others(x[None], trend, keep=1).q[:, 0], "none")
    k = dickey_fuller.chosen_lags(u, "none", lags)[0]
    return lag_details(k, residuals_without_lags(u, "none"), "aic" if lags == 0 else "4")


@test(
    tail="left",
    batched=True,
    multivariate=True,
    min_columns=2,
    min_length=_shortest,
    failure=COLLINEAR,
    details=_details,
    version=1,
)
def engle_granger(
    x: Array, trend: Trend = "constant", lags: Lags = 0
) -> tuple[Array, Array | None]:
    """Engle and Granger's test that the columns are not cointegrated."""
    residuals = first_on_others(x, trend, keep=1).q[:, 0]
    fit = dickey_fuller.regression(residuals, "none", lags)
    return fit.t, probability(fit.t, f"engle_granger_{x.shape[2]}", trend, fit.size)
