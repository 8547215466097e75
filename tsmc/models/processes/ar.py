"""The autoregression x_t = constant + phi1 x_(t-1) + ... + phip x_(t-p) + e_t."""

import functools
import math

import numpy as np

from tsmc.kernel import Array, kernel, time_major
from tsmc.models.innovations.laws import Law
from tsmc.models.processes.arma_truths import Linear
from tsmc.models.processes.stationarity import (
    Coefficients,
    coefficients,
    predictors,
    require_intent,
    stationary,
    steps_to_forget,
)
from tsmc.numerics.roots import largest_root
from tsmc.plugins.models import Properties, model


def ar_burn_in(
    phi: Coefficients, start: float | None, burn_in: int | None, exact: bool, q: int = 0
) -> int:
    """Return the burn-in of an autoregression, or of an ARMA whose moving average has order q.

    `exact` says that it starts in its stationary law. Raise ValueError if it is not stationary and
    the study has not set `burn_in: 0`.
    """
    if not stationary(phi):
        require_intent(burn_in, f"its largest root has modulus {largest_root(phi):.6g}")
    if exact:
        return len(phi) + q
    if burn_in is None:
        return 0 if start is not None else steps_to_forget(largest_root(phi), len(phi) + q)
    return burn_in


def _properties(
    innovations: Law, constant: float, start: float | None, burn_in: int | None, **lags: float
) -> Properties:
    phi = coefficients(lags, "phi")
    burn_in = ar_burn_in(phi, start, burn_in, starts_exactly(innovations, start, burn_in))
    return Linear(innovations, phi, constant=constant).properties(burn_in, lags, start)


@model(batched=True, lags={"phi": float}, properties=_properties, version=1)
def ar(
    e: Array,
    innovations: Law,
    constant: float = 0.0,
    start: float | None = None,
    burn_in: int | None = None,
    **lags: float,
) -> Array:
    """Autoregression of any order.

    With normal innovations the start is exactly stationary. Otherwise every value before the first
    draw equals `start`, by default the process mean, or 0 if there is none.
    """
    x = time_major(e)
    _recurse(x, *_steps(coefficients(lags, "phi"), innovations, constant, start, burn_in))
    return x.T


def starts_exactly(innovations: Law, start: float | None, burn_in: int | None) -> bool:
    """Tell whether the first values can be drawn from the stationary law itself."""
    return innovations.name == "normal" and start is None and burn_in is None


@functools.lru_cache(maxsize=256)
def _steps(
    phi: Coefficients, law: Law, constant: float, start: float | None, burn_in: int | None
) -> tuple[Array, Array, Array]:
    """Return the coefficients, intercept and innovation scale for each of the times 0 to p.

    Those of time p serve for all later times.
    """
    p = len(phi)
    has_mean = stationary(phi) and math.isfinite(law.mean)
    mean = (constant + law.mean) / (1 - sum(phi)) if has_mean else 0.0
    exact_start = predictors(phi) if starts_exactly(law, start, burn_in) else None
    if exact_start is not None:
        rows, variances = exact_start
        scale = np.sqrt(variances)
        intercept = mean * (1 - rows.sum(axis=1)) - scale * law.mean
        intercept[p] = constant
        return rows, intercept, scale
    before = mean if start is None else start
    intercept = np.array([constant + before * sum(phi[t:]) for t in range(p + 1)], dtype=float)
    return np.tile(np.array(phi), (p + 1, 1)), intercept, np.ones(p + 1)


@kernel
def _recurse(x: Array, phi: Array, intercept: Array, scale: Array) -> None:
    """Turn innovations into series, in place."""
    for t in range(len(x)):
        k = min(t, phi.shape[1])
        now, c, s = x[t], intercept[k], scale[k]
        if c != 0 or s != 1:
            for r in range(len(now)):
                now[r] = c + s * now[r]
        for j in range(k):
            past, weight = x[t - 1 - j], phi[k, j]
            for r in range(len(now)):
                now[r] += weight * past[r]
