"""The vector autoregression x_t = constant + growth t + Phi_1 x_(t-1) + ... + Phi_p x_(t-p) + u_t.

Each shock in u_t has the innovations' mean and variance, and every two have the same `correlation`.
They are made from independent innovations by the Cholesky factor of that matrix.
"""

import functools
import math
from dataclasses import replace
from typing import Annotated

import numpy as np
from annotated_types import Ge

from tsmc.kernel import Array, Integers, kernel
from tsmc.models.innovations.laws import Law
from tsmc.models.processes.ar import ar
from tsmc.models.processes.stationarity import UNIT, require_intent, steps_to_forget
from tsmc.models.processes.var_system import ENTRY, System, truths_of
from tsmc.plugins.models import Properties, model


def _properties(
    innovations: Law,
    dimension: int,
    constant: float,
    growth: float,
    correlation: float,
    start: float | None,
    burn_in: int | None,
    **lags: float,
) -> Properties:
    least = -1 / max(dimension - 1, 1)
    if not least < correlation < 1:
        raise ValueError(
            "has a correlation matrix that is not positive definite; in this dimension "
            f"the correlation must be above {least:.4g} and below 1"
        )
    system = System.read(dimension, lags)
    if system.root >= UNIT:
        require_intent(burn_in, f"its largest root has modulus {system.root:.6g}")
    if growth:
        require_intent(burn_in, "its constant grows")
    if system.starts_exactly(innovations, start, burn_in):
        burn_in = system.order
    elif burn_in is None:
        chain = system.order * max(
            len(system.named_columns), 1
        )  # how long a shock can be handed on
        burn_in = 0 if start is not None else steps_to_forget(system.root, chain)
    signs = -abs(correlation), constant, growth, start or 0, *system.weights.values()
    properties = truths_of(system, innovations, constant, growth, correlation, lags)
    return replace(
        properties, burn_in=burn_in, nonnegative=min(signs) >= 0 and innovations.nonnegative
    )


@model(
    batched=True,
    shocks=lambda dimension: dimension,
    lags={"phi": float, ENTRY: float},
    properties=_properties,
    version=1,
)
def var(
    e: Array,
    innovations: Law,
    dimension: Annotated[int, Ge(1)] = 2,
    constant: float = 0.0,
    growth: float = 0.0,
    correlation: float = 0.0,
    start: float | None = None,
    burn_in: int | None = None,
    **lags: float,
) -> Array:
    """Vector autoregression or panel; phi1_1_2 is by lag, row and column, and phi1 a diagonal."""
    x, system = np.ascontiguousarray(np.moveaxis(e, 0, -1)), _system(dimension, **lags)
    law, mean = innovations, system.mean(constant + innovations.mean)
    exact = system.order if system.entries and system.starts_exactly(law, start, burn_in) else 0
    if exact:
        assert mean is not None
        first = x[:exact].reshape(exact * dimension, -1)
        # Not a matrix product, whose rounding could depend on the number of replicates.
        terms = map(np.outer, _stationary_factor(system, correlation).T, first - law.mean)
        first[:] = sum(terms, np.tile(mean, exact)[:, None])
    if correlation:
        _correlate(x[exact:], correlation, law.mean if math.isfinite(law.mean) else 0.0)
    if growth:
        x += growth * np.arange(1, len(x) + 1)[:, None, None]
    if system.entries:
        if constant:
            x[exact:] += constant
        before = np.full(dimension, start or 0.0) if mean is None or start is not None else mean
        places = np.array(list(system.weights), dtype=np.int64).reshape(-1, 3) - [0, 1, 1]
        _recurse(x, exact, places, np.array(list(system.weights.values()), dtype=float), before)
    else:
        ar(x.reshape(len(x), -1).T, law, constant, start, burn_in, **lags)
    return np.moveaxis(x, -1, 0)


@functools.lru_cache(maxsize=16)
def _system(dimension: int, **lags: float) -> System:
    return System.read(dimension, lags)


@functools.lru_cache(maxsize=16)
def _stationary_factor(system: System, correlation: float) -> Array:
    """Return the Cholesky factor of the covariance of (x_1, ..., x_p), for shocks of variance 1.

    With the companion matrix F, the covariance is the sum of F^j Sigma F^j'. Each pass of the loop
    doubles the number of terms in that sum.
    """
    k, p = system.dimension, system.order
    f, gamma = np.eye(k * p, k=k), np.zeros((k * p, k * p))
    f[-k:] = np.hstack(list(system.matrices(list(range(1, k + 1)))[::-1]))
    gamma[-k:, -k:] = correlation + (1 - correlation) * np.eye(k)
    while np.abs(f).max() > 1e-12:
        gamma, f = gamma + f @ gamma @ f.T, f @ f
    return np.asarray(np.linalg.cholesky(gamma), dtype=float)


@kernel
def _correlate(x: Array, rho: float, mean: float) -> None:
    """Turn independent innovations into shocks with the correlation rho, in place.

    Each column of the Cholesky factor is constant below its diagonal, so a running sum of the
    earlier innovations gives each shock.
    """
    lanes = x.shape[2]
    common = np.empty(lanes)
    for t in range(len(x)):
        common[:], explained = mean, 0.0
        for i in range(x.shape[1]):
            now, own = x[t, i], math.sqrt(1 - explained)
            below = (rho - explained) / own
            explained += below * below
            for r in range(lanes):
                z = now[r] - mean
                now[r] = common[r] + own * z
                common[r] += below * z


@kernel
def _recurse(x: Array, first: int, places: Integers, phi: Array, before: Array) -> None:
    """Turn shocks into series, in place, from time `first`.

    A row of `places` holds the lag, row and column of one coefficient in `phi`.
    """
    for t in range(first, len(x)):
        for j in range(len(phi)):
            lag, now, column, weight = places[j, 0], x[t, places[j, 1]], places[j, 2], phi[j]
            if t < lag:
                for r in range(len(now)):
                    now[r] += weight * before[column]
            else:
                past = x[t - lag, column]
                for r in range(len(now)):
                    now[r] += weight * past[r]
