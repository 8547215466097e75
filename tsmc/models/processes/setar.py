"""The self-exciting threshold autoregression with two regimes:

    x_t = constant_low  + phi_low1 x_(t-1)  + ... + scale_low e_t   if x_(t-delay) <= threshold
    x_t = constant_high + phi_high1 x_(t-1) + ... + scale_high e_t  otherwise

Tong and Lim (1980), "Threshold autoregression, limit cycles and cyclical data".
"""

import math

import numpy as np

from tsmc.kernel import Array, kernel, time_major
from tsmc.models.innovations.laws import Law
from tsmc.models.processes.stationarity import UNIT, Coefficients, equal_lags, steps_to_forget
from tsmc.numerics.roots import largest_root
from tsmc.plugins.models import Properties, model
from tsmc.plugins.options import Order, Positive

#: The burn-in is at least this long, because the roots do not show how long a regime lasts.
_LEAST_BURN_IN = 500


def _properties(
    innovations: Law, delay: int, start: float | None, burn_in: int | None, **values: float
) -> Properties:
    low, high = equal_lags(values, "phi_low", "phi_high")
    least = min(values["constant_low"], values["constant_high"], *low, *high)
    first = values["threshold"] if start is None else start
    return Properties(
        _burn_in(low, high, delay, start) if burn_in is None else burn_in,
        nonnegative=innovations.nonnegative and (min(least, first) >= 0 or None),
        terms={"regimes": 1} | innovations.terms,
    )


def _burn_in(low: Coefficients, high: Coefficients, delay: int, start: float | None) -> int:
    rate = _rate(low, high, delay)
    if rate >= UNIT:
        raise ValueError(
            f"is not known to be stationary (far from the threshold it grows by {rate:.4g} a "
            "step); if that is meant, set burn_in, to 0 for a series that has no stationary law"
        )
    if start is not None:
        return 0
    return max(_LEAST_BURN_IN, steps_to_forget(rate, max(len(low), delay)))


def _rate(low: Coefficients, high: Coefficients, delay: int) -> float:
    """Return the factor by which a start far from the threshold shrinks at each step.

    The larger of the two regimes' coefficients, in absolute value, give a bound. If that is not
    below 1, the factor is the largest among many paths without constants or noise.
    """
    bound = largest_root(np.maximum(np.abs(low), np.abs(high)).tolist())
    if bound < UNIT:
        return bound
    p, steps = len(low), 240  # a multiple of the short cycles' lengths
    lags = np.arange(1.0, max(p, delay) + 1)
    past = np.sin(np.outer(lags**2, np.arange(1, 65)))
    growth = np.zeros(past.shape[1])
    for t in range(2 * steps):
        now = np.where(past[delay - 1] <= 0, np.dot(low, past[:p]), np.dot(high, past[:p]))
        past = np.vstack([now, past[:-1]])
        size = np.maximum(np.abs(past).max(axis=0), 1e-300)
        past /= size
        growth += np.log(size) * (t >= steps)
    return round(math.exp(growth.max() / steps), 6)


@model(batched=True, lags={"phi_low": float, "phi_high": float}, properties=_properties, version=1)
def setar(
    e: Array,
    threshold: float = 0.0,
    delay: Order = 1,
    constant_low: float = 0.0,
    constant_high: float = 0.0,
    scale_low: Positive = 1.0,
    scale_high: Positive = 1.0,
    start: float | None = None,
    **lags: float,
) -> Array:
    """Threshold autoregression with two regimes.

    Every value before the first draw equals `start`, by default the threshold.
    """
    x, (low, high) = time_major(e), equal_lags(lags, "phi_low", "phi_high")
    regimes = np.array([(constant_low, scale_low, *low), (constant_high, scale_high, *high)])
    _recurse(x, regimes, float(threshold), delay, float(threshold if start is None else start))
    return x.T


@kernel
def _recurse(x: Array, regimes: Array, threshold: float, delay: int, start: float) -> None:
    """Turn innovations into series, in place. A row of `regimes` is a constant, a scale and phi."""
    before = np.full(x.shape[1], start)
    for t in range(len(x)):
        now, switch = x[t], x[t - delay] if t >= delay else before
        c_low, s_low, c_high, s_high = regimes[0, 0], regimes[0, 1], regimes[1, 0], regimes[1, 1]
        for r in range(len(now)):
            now[r] = c_low + s_low * now[r] if switch[r] <= threshold else c_high + s_high * now[r]
        for lag in range(1, regimes.shape[1] - 1):
            past = x[t - lag] if t >= lag else before
            low, high = regimes[0, lag + 1], regimes[1, lag + 1]
            for r in range(len(now)):
                now[r] += (low if switch[r] <= threshold else high) * past[r]
