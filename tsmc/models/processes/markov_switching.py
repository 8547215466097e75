"""A mean and a scale that follow a hidden Markov chain s_t with two states:

    x_t = mean_(s_t) + z_t,  z_t = phi1 z_(t-1) + ... + scale_(s_t) e_t

The chain stays in state i with probability stay_i. Hamilton (1989), "A new approach to the economic
analysis of nonstationary time series and the business cycle".
"""

import math
from statistics import NormalDist
from typing import Annotated

import numpy as np
from annotated_types import Interval

from tsmc.kernel import Array, kernel, time_major
from tsmc.models.innovations.laws import Law
from tsmc.models.processes.ar import ar, ar_burn_in
from tsmc.models.processes.stationarity import coefficients, stationary
from tsmc.plugins.models import Properties, Sample, model
from tsmc.plugins.options import Positive

Probability = Annotated[float, Interval(ge=0, le=1)]


def _share(stay1: float, stay2: float) -> float:
    """Return the stationary probability of state 1."""
    if stay1 == stay2 == 1:
        raise ValueError("never changes state, so has no one stationary law; lower stay1 or stay2")
    return (1 - stay2) / (2 - stay1 - stay2)


def _properties(innovations: Law, burn_in: int | None, **values: float) -> Properties:
    law, phi = innovations, coefficients(values, "phi")
    share = _share(values["stay1"], values["stay2"])
    weights, means = np.array([share, 1 - share]), np.array([values["mean1"], values["mean2"]])
    scales = np.array([values["scale1"], values["scale2"]])
    truth, variance = {}, None
    if stationary(phi) and math.isfinite(law.mean):
        mean = weights @ (means + scales * law.mean / (1 - sum(phi)))
        truth = {"mean": float(mean), "memory": law.memory}
    white = not phi and means[0] == means[1] and law.mean == 0 and law.uncorrelated
    if white:
        variance = float(law.variance * weights @ scales**2)
    return Properties(
        ar_burn_in(phi, None, burn_in, exact=False),
        truth,
        min((*means, *phi)) >= 0 and law.nonnegative,
        terms={"regimes": 1} | ({"ar": len(phi)} if phi else {}) | law.terms,
        variance=variance,
        uncorrelated=white or (False if phi or means[0] != means[1] else None),
    )


@model(batched=True, lags={"phi": float}, properties=_properties, version=1)
def markov_switching(
    e: Array,
    noise: Array,
    mean1: float = 0.0,
    mean2: float = 0.0,
    scale1: Positive = 1.0,
    scale2: Positive = 1.0,
    stay1: Probability = 0.9,
    stay2: Probability = 0.9,
    **lags: float,
) -> Sample:
    """Autoregression whose mean and scale switch between two hidden states.

    The state, 1 or 2, is the latent value `regime`.
    """
    x, regime = time_major(e), time_major(noise)
    _chain(regime, *map(_quantile, (_share(stay1, stay2), stay1, 1 - stay2)))
    first = regime == 1
    x *= np.where(first, scale1, scale2)
    ar(x.T, Law(), 0.0, 0.0, 0, **lags)
    x += np.where(first, mean1, mean2)
    return Sample(x.T, latent={"regime": regime.T.astype(np.int64)})


def _quantile(p: float) -> float:
    return NormalDist().inv_cdf(p) if 0 < p < 1 else math.copysign(math.inf, p - 0.5)


@kernel
def _chain(z: Array, at_first: float, from1: float, from2: float) -> None:
    """Turn standard normal draws into states, in place.

    A draw below the quantile that applies leads to state 1. There is one quantile for the first
    time, and one for each state at the time before.
    """
    for t in range(len(z)):
        for r in range(z.shape[1]):
            quantile = at_first if t == 0 else from1 if z[t - 1, r] == 1 else from2
            z[t, r] = 1.0 if z[t, r] < quantile else 2.0
