"""The GARCH process:

    y_t = sqrt(h_t) e_t,    h_t = omega + sum alpha_i y_(t-i)^2 + sum beta_j h_(t-j).

Bollerslev (1986), "Generalized autoregressive conditional heteroskedasticity".
"""

import functools
import math

import numpy as np

from tsmc.kernel import Array, kernel, time_major
from tsmc.models.innovations.laws import Law
from tsmc.models.processes.stationarity import (
    UNIT,
    Coefficients,
    coefficients,
    equal_lags,
    require_intent,
    steps_to_forget,
)
from tsmc.numerics.roots import largest_root
from tsmc.plugins.models import Properties, model
from tsmc.plugins.options import NonNegative, Positive

#: Above this persistence the variance says too little about how fast the start is forgotten.
_SLOW = 0.95


def garch_properties(
    innovations: Law, omega: float, start: float | None, burn_in: int | None, **lags: float
) -> Properties:
    law, (alpha, beta) = innovations, _equal_lags(**lags)
    square = law.variance + law.mean**2  # E e^2
    rate: float | None = None
    if sum(alpha) + sum(beta) >= UNIT:
        require_intent(burn_in, f"its alphas and betas sum to {sum(alpha) + sum(beta):.6g}")
    elif (rate := _rate(alpha, beta, law, square)) >= 1:
        require_intent(burn_in, f"it explodes under {law.label} innovations")
    if burn_in is None:
        burn_in = 0 if start is not None or rate is None else steps_to_forget(rate, len(alpha))

    # y has the mean E sqrt(h) E e, which has no closed form unless it is 0.
    centred = law.mean == 0 and bool(law.uncorrelated)
    p, q = len(coefficients(lags, "alpha")), len(coefficients(lags, "beta"))
    terms = {
        "arch": max(p, 1),
        "garch": q,
        "innovations whose mean is not 0": abs(law.mean) > 0,
        "innovations that are not independent": not law.independent,
    }
    uncorrelated = True if centred else None
    if abs(law.mean) > 0 and p:
        uncorrelated = False
    slack = 1 - square * sum(alpha) - sum(beta)
    return Properties(
        burn_in,
        dict.fromkeys(("constant", "mean", "memory"), 0.0) if centred else {},
        law.nonnegative,
        _warnings(alpha, beta, law, square),
        terms={term: int(order) for term, order in terms.items() if order},
        variance=omega * square / slack if centred and law.independent and slack > 0 else None,
        uncorrelated=uncorrelated,
    )


def _warnings(alpha: Coefficients, beta: Coefficients, law: Law, square: float) -> list[str]:
    warnings = []
    if math.isfinite(square) and not math.isclose(square, 1):
        warnings.append(
            f"{law.label} has E e^2 = {square:.4g}, not 1, so estimators of omega and "
            f"alpha converge to {square:.4g} times the stated values; `standardize: true` avoids it"
        )
    elif law.independent and not math.isfinite(square):
        warnings.append(f"{law.label} has no finite variance, so neither has the series")
    if len(alpha) == 1 and alpha[0] and law.mean == 0 and law.independent:
        a, b = alpha[0] * square, beta[0]
        if not law.kurtosis * a * a + 2 * a * b + b * b < 1:
            warnings.append(
                "the series has an infinite fourth moment, so single replicates can rule an MSE; "
                "median_abs_error is the safer measure"
            )
    return warnings


@model(
    batched=True,
    lags={"alpha": NonNegative, "beta": NonNegative},
    properties=garch_properties,
    version=1,
)
def garch(e: Array, omega: Positive = 1.0, start: float | None = None, **lags: float) -> Array:
    """GARCH of any order; with no beta, ARCH.

    Before the first draw, y^2 and h equal `start` squared, by default omega / (1 - persistence).
    """
    alpha, beta = _equal_lags(**lags)
    persistence = sum(alpha) + sum(beta)
    level = omega / (1 - persistence) if persistence < UNIT else omega
    y = time_major(e)
    before = level if start is None else start**2
    _recurse(y, float(omega), np.array(alpha), np.array(beta), float(before))
    return y.T


@functools.lru_cache(maxsize=256)
def _equal_lags(**lags: float) -> tuple[Coefficients, Coefficients]:
    return equal_lags(lags, "alpha", "beta")


def _rate(alpha: Coefficients, beta: Coefficients, law: Law, square: float) -> float:
    """Return the factor by which the start's effect shrinks at each step. `square` is E e^2."""
    if not any(alpha):
        return largest_root(beta)
    if not (law.independent or math.isfinite(square)):
        square = 1.0  # what a user's model most likely aims at
    if math.isfinite(square):
        rate = largest_root([a * square + b for a, b in zip(alpha, beta, strict=True)])
        if rate < _SLOW or square <= 1 + 1e-9 or not law.independent:
            return rate
    # Half the exponent allows for unlucky paths; a power of two, for rounding between machines.
    exponent = _lyapunov_exponent(alpha, beta, law)
    return math.exp(-(2.0 ** math.floor(math.log2(-exponent / 2)))) if exponent < 0 else 1.0


@functools.lru_cache(maxsize=1024)
def _lyapunov_exponent(alpha: Coefficients, beta: Coefficients, law: Law) -> float:
    """Estimate the mean growth of log h without omega, from fixed draws.

    If it is negative the process is strictly stationary, which heavy tails allow even when the
    variance is infinite. Nelson (1990), "Stationarity and persistence in the GARCH(1,1) model".
    """
    paths, steps, warm_up = 200, 200, 50
    squares = law.sample(np.random.Generator(np.random.SFC64(0)), paths * steps) ** 2
    ahead = np.ones((len(alpha), paths))  # ahead[k]: what the past adds to h, k steps from now
    total = 0.0
    for t, e2 in enumerate(squares.reshape(steps, paths)):
        carried = np.vstack([ahead[1:], np.zeros(paths)])
        ahead = carried + (np.outer(alpha, e2) + np.array(beta)[:, None]) * ahead[0]
        size = ahead.sum(axis=0)
        ahead /= size
        total += np.log(size).mean() if t >= warm_up else 0.0
    return total / (steps - warm_up)


@kernel
def _recurse(y: Array, omega: float, alpha: Array, beta: Array, before: float) -> None:
    """Turn innovations into series, in place."""
    m, lanes = len(alpha), y.shape[1]
    # ahead[k] is what the past adds to h, k steps from now.
    ahead = np.zeros((m + 1, lanes))
    for k in range(m - 1, -1, -1):
        ahead[k, :] = ahead[k + 1, 0] + (alpha[k] + beta[k]) * before
    h, nearest, next_nearest, a, b = np.empty(lanes), ahead[0], ahead[1], alpha[0], beta[0]
    for t in range(len(y)):
        now = y[t]
        for r in range(lanes):
            h_t = omega + nearest[r]
            y_t = math.sqrt(h_t) * now[r]
            now[r], h[r], nearest[r] = y_t, h_t, next_nearest[r] + a * y_t * y_t + b * h_t
        for k in range(1, m):
            for r in range(lanes):
                ahead[k, r] = ahead[k + 1, r] + alpha[k] * now[r] * now[r] + beta[k] * h[r]
