"""Forecasts from an autoregression of order p for z_t = x_t - mean.

For iterated forecasts, `method` fits the autoregression, and forecasts stand in for the values not
yet seen. The forecast error at horizon h has variance sigma2 (psi_0^2 + ... + psi_(h-1)^2), with
the fitted moving-average weights psi and sigma2 = RSS / (n - p). Hamilton (1994), "Time series
analysis", section 4.2.

For direct forecasts, z_(t+h) is regressed on z_t, ..., z_(t-p+1) for each h. The mean squared
residual is the variance of the forecast error. Marcellino, Stock and Watson (2006), "A comparison
of direct and iterated multistep AR methods for forecasting macroeconomic time series".

Neither variance allows for the error in the estimated coefficients.
"""

import pkgutil
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from tsmc.estimators import ar
from tsmc.estimators.ar.declarations import phis
from tsmc.estimators.versions import version_using
from tsmc.forecasters.gaussian_intervals import (
    Forecasts,
    gaussian_forecaster,
    mean_and_variance,
    with_intervals,
)
from tsmc.kernel import Array, kernel, time_major
from tsmc.numerics.regression import CONSTANT, DEGENERATE, Term, regress
from tsmc.plugins.declare import built_ins
from tsmc.plugins.methods import ESTIMATE, Estimator
from tsmc.plugins.options import Order
from tsmc.plugins.outputs import Wanted, apply_to_rows


def _ar_estimators() -> dict[str, Estimator]:
    """Import every module in `tsmc/estimators/ar/`, and return their estimators by name.

    The registry is not asked, because there a user's plugin may take the name of a built-in.
    """
    prefix = f"{ar.__name__}."
    for module in pkgutil.walk_packages(ar.__path__, prefix):
        import_module(module.name)
    return {
        name: plugin
        for (_, name), plugin in sorted(built_ins.items())
        if isinstance(plugin, Estimator) and plugin.function.__module__.startswith(prefix)
    }


AR_ESTIMATORS = _ar_estimators()
if TYPE_CHECKING:  # A type checker cannot read choices that are found at run time.
    ArEstimatorName = str
else:
    ArEstimatorName = Literal[tuple(AR_ESTIMATORS)]


def _estimator(method: str, order: int, intercept: bool) -> tuple[Estimator, dict[str, Any]]:
    """Return an AR estimator, and its options for a series that is already centred."""
    plugin = AR_ESTIMATORS[method]
    wanted = {"order": order, "max_order": order, "intercept": intercept, "demean": False}
    return plugin, plugin.defaults | {k: v for k, v in wanted.items() if k in plugin.options}


def _shortest(
    order: int, method: str, direct: bool, intercept: bool, horizon: int, **_: Any
) -> int:
    if (direct or intercept) and method != "ar_ols":
        raise ValueError("direct and intercept apply only to method: ar_ols")
    plugin, options = _estimator(method, order, intercept)
    names = plugin.reported(options)
    if f"phi{order}" not in names or f"phi{order + 1}" in names:
        raise ValueError(f"{method} cannot fit order {order}")
    return plugin.shortest(options) + (horizon - 1 if direct else 0)


@gaussian_forecaster(
    min_length=_shortest,
    failure=f"{DEGENERATE}, or the method cannot fit it",
    version=version_using(1, AR_ESTIMATORS),
)
def forecast_ar(
    x: Array,
    horizon: int,
    order: Order = 1,
    method: ArEstimatorName = "ar_ols",
    direct: bool = False,
    demean: bool = True,
    intercept: bool = False,
    level: float = 0.95,
) -> Forecasts:
    """Iterated or direct forecasts from an autoregression."""
    mean = mean_and_variance(x)[0][:, None] if demean or intercept else 0.0
    z = x - mean
    if direct:
        by_step = [_direct(z, step, order, intercept) for step in range(1, horizon + 1)]
        forecasts, variances = np.array(by_step).transpose(1, 2, 0)
    else:
        plugin, options = _estimator(method, order, intercept)
        names = plugin.reported(options)
        fit = apply_to_rows(plugin, x if plugin.nonnegative else z, options, Wanted(names))[
            ESTIMATE
        ].T
        phi = np.ascontiguousarray(fit[[names.index(name) for name in phis(order)]])
        constant = fit[names.index("constant")].copy() if intercept else np.zeros(len(x))
        forecasts, variances = _iterate(time_major(z), phi, constant, horizon)
    return with_intervals(mean + forecasts, variances, level)


def _direct(z: Array, step: int, p: int, intercept: bool) -> tuple[Array, Array]:
    """Return each series' direct forecast `step` times ahead, and its forecast error variance."""
    past = [Term(0, step + j) for j in range(p)]
    regressors = [*past, CONSTANT] if intercept else past
    fit = regress(z[:, :, None], regressors, [Term(0)])
    b = fit.coefficients[:, 0]
    constant = b[:, p] if intercept else np.zeros(len(z))
    forecast = sum((b[:, j] * z[:, -1 - j] for j in range(p)), constant)
    return forecast, fit.squares[:, -1] / fit.rows


@kernel
def _iterate(z: Array, phi: Array, constant: Array, horizon: int) -> tuple[Array, Array]:
    """Return the iterated forecasts and their error variances, each (replicates, horizon)."""
    (n, lanes), p = z.shape, len(phi)
    rss, residual = np.zeros(lanes), np.empty(lanes)
    for t in range(p, n):
        for r in range(lanes):
            residual[r] = z[t, r] - constant[r]
        for j in range(p):
            past, weight = z[t - 1 - j], phi[j]
            for r in range(lanes):
                residual[r] -= weight[r] * past[r]
        for r in range(lanes):
            rss[r] += residual[r] ** 2

    ahead, variances = np.empty((lanes, horizon)), np.empty((lanes, horizon))
    psi = np.empty(horizon)
    for r in range(lanes):
        total = 0.0
        for h in range(horizon):
            ahead[r, h], psi[h] = constant[r], 1.0 if h == 0 else 0.0
            for j in range(1, p + 1):
                ahead[r, h] += phi[j - 1, r] * (ahead[r, h - j] if j <= h else z[n + h - j, r])
                psi[h] += phi[j - 1, r] * psi[h - j] if j <= h else 0.0
            total += psi[h] ** 2
            variances[r, h] = total * rss[r] / (n - p)
    return ahead, variances
