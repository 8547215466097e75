"""Counts y_t that are Poisson given the past, with the rate

    lambda_t = intercept + count1 y_(t-1) + ... + rate1 lambda_(t-1) + ...

Ferland, Latour and Oraichi (2006), "Integer-valued GARCH process".
"""

import math

import numpy as np

from tsmc.kernel import Array, kernel, time_major
from tsmc.models.innovations.laws import Law
from tsmc.models.processes.arma_truths import Linear
from tsmc.models.processes.stationarity import UNIT, equal_lags, require_intent, steps_to_forget
from tsmc.numerics.roots import largest_root
from tsmc.plugins.models import Properties, model
from tsmc.plugins.options import NonNegative, Positive

#: Above this rate a count comes from the Cornish-Fisher expansion, whose error is of order 1/rate.
_LARGE = 1e6


def _properties(
    innovations: Law, intercept: float, start: float | None, burn_in: int | None, **lags: float
) -> Properties:
    if innovations != Law():
        raise ValueError(
            f"draws its own Poisson counts, so it cannot have {innovations.label} innovations"
        )
    count, rate = equal_lags(lags, "count", "rate")
    phi = tuple(a + b for a, b in zip(count, rate, strict=True))
    if sum(phi) >= UNIT:
        require_intent(burn_in, f"its coefficients sum to {sum(phi):.6g}")
        return Properties(0, nonnegative=True, terms={"counts": 1}, uncorrelated=False)
    if burn_in is None:
        burn_in = 0 if start is not None else steps_to_forget(largest_root(phi), len(phi))
    # y is an ARMA in y - lambda, whose variance is the mean of lambda.
    mean = intercept / (1 - sum(phi))
    unit_variance = Linear(Law(), phi, tuple(-b for b in rate)).variance()
    return Properties(
        burn_in,
        {"mean": mean, "memory": 0.0},
        nonnegative=True,
        terms={"counts": 1},
        variance=None if unit_variance is None else mean * unit_variance,
        uncorrelated=not any(count),
    )


@model(
    batched=True,
    lags={"count": NonNegative, "rate": NonNegative},
    properties=_properties,
    version=1,
)
def ingarch(
    e: Array, intercept: Positive = 1.0, start: NonNegative | None = None, **lags: float
) -> Array:
    """Poisson counts whose rate depends on past counts and rates.

    Before the first draw, y and lambda equal `start`, by default their mean.
    """
    y, (count, rate) = time_major(e), equal_lags(lags, "count", "rate")
    persistence = sum(count) + sum(rate)
    mean = intercept / (1 - persistence) if persistence < UNIT else intercept
    before = float(mean if start is None else start)
    _recurse(y, float(intercept), np.array(count), np.array(rate), before)
    return y.T


@kernel
def _recurse(y: Array, intercept: float, count: Array, rate: Array, before: float) -> None:
    """Turn standard normal draws into counts, in place."""
    rates = np.empty(len(y))
    for r in range(y.shape[1]):
        for t in range(len(y)):
            rates[t] = intercept
            for j in range(len(count)):
                if t > j:
                    rates[t] += count[j] * y[t - 1 - j, r] + rate[j] * rates[t - 1 - j]
                else:
                    rates[t] += (count[j] + rate[j]) * before
            y[t, r] = _poisson(y[t, r], rates[t])


@kernel
def _poisson(z: float, rate: float) -> float:
    """Return the Poisson count at the same quantile as the standard normal value z."""
    spread = math.sqrt(rate)
    if not rate < _LARGE:
        return np.rint(rate + spread * z + (z * z - 1) / 6)
    k = max(np.floor(rate - 9 * spread), 0.0)  # less than 1e-18 lies below
    mass = math.exp(k * math.log(rate) - rate - math.lgamma(k + 1) if k else -rate)
    left = 0.5 * math.erfc(-z / math.sqrt(2)) - mass
    while left > 0 and k < rate + 9 * spread + 20:
        k += 1
        mass *= rate / k
        left -= mass
    return k
