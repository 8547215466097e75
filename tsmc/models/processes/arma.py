"""An ARMA process, which may be integrated and have a trend:

    w_t = constant + phi1 w_(t-1) + ... + e_t + theta1 e_(t-1) + ...
    (1 - L)^d (1 - (1 + c/n) L) y_t = w_t, with y_t = 0 before the sample
    x_t = trend t + y_t

Without `c` there is no such factor. A fractional d gives the process that Marinucci and Robinson
(1999), "Alternative forms of fractional Brownian motion", call type II.
"""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np
from annotated_types import Interval

from tsmc.kernel import Array, time_major
from tsmc.models.innovations.laws import Law
from tsmc.models.processes.ar import ar, ar_burn_in, starts_exactly
from tsmc.models.processes.arma_truths import Linear
from tsmc.models.processes.filters import integrate, moving_average
from tsmc.models.processes.stationarity import coefficients
from tsmc.plugins.models import Properties, model


def _properties(
    innovations: Law,
    sample_size: int,
    constant: float,
    trend: float,
    d: float,
    c: float | None,
    start: float | None,
    burn_in: int | None,
    **lags: float,
) -> Properties:
    phi, theta = coefficients(lags, "phi"), coefficients(lags, "theta")
    if start is not None and (d or c is not None):
        raise ValueError("starts from zero, since it has d or c; leave `start` out")
    exact = starts_exactly(innovations, start, burn_in)
    burn_in = ar_burn_in(phi, start, burn_in, exact, len(theta))
    root = None if c is None else 1 + c / sample_size
    process = Linear(innovations, phi, theta, constant, trend, d, root)
    properties = process.properties(burn_in, lags, start)
    estimands = {**properties.estimands, "d": properties.truth.get("memory")}
    return replace(properties, estimands=estimands, sized=bool(c))


@model(batched=True, lags={"phi": float, "theta": float}, properties=_properties, version=1)
def arma(
    e: Array,
    innovations: Law,
    sample_size: int,
    burn_in: int,
    constant: float = 0.0,
    trend: float = 0.0,
    d: Annotated[float, Interval(ge=-10, le=10)] = 0.0,
    c: float | None = None,
    start: float | None = None,
    **lags: float,
) -> Array:
    """ARMA, with a trend, a whole or fractional d, or a root of 1 + c/n."""
    x = time_major(e)
    _stationary_part(x, innovations, constant, start, burn_in, lags)
    if d or c is not None:
        x[:burn_in] = 0.0
        whole, sample = max(0, round(d)), x[burn_in:]
        if d != whole:
            integrate(sample, d - whole)
        for root in [1.0] * whole + ([] if c is None else [1 + c / sample_size]):
            ar(sample.T, Law(), start=0.0, phi1=root)
    if trend:
        x += trend * np.arange(1 - burn_in, 1 - burn_in + len(x))[:, None]
    return x.T


def _stationary_part(
    x: Array, law: Law, constant: float, start: float | None, burn_in: int, lags: dict[str, float]
) -> None:
    """Turn innovations into the ARMA process w_t, in place.

    Before the first draw, the innovations equal their mean.
    """
    phi, theta = coefficients(lags, "phi"), np.array(coefficients(lags, "theta"))
    mean = law.mean if math.isfinite(law.mean) else 0.0
    constant += mean * theta.sum()
    if law.name == "normal" and start is None and burn_in >= len(phi) + len(theta):
        # The two filters commute, and the autoregression alone can start in its stationary law.
        ar(x.T, law, constant, None, None, **lags)
        moving_average(x, theta, (constant + mean) / (1 - sum(phi)))
    else:
        moving_average(x, theta, mean)
        ar(x.T, law, constant, start, burn_in, **lags)
