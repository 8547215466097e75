"""GARCH(p, q) by Gaussian quasi-maximum likelihood:

    y_t = constant + e_t,    h_t = omega + sum_{i<=p} alpha_i e_(t-i)^2 + sum_{j<=q} beta_j h_(t-j),

with omega > 0, alpha >= 0 and 0 <= beta <= 1. Stationarity is not imposed. The series is scaled to
unit variance first, so nothing depends on its units. A fit counts only if the Newton decrement,
which measures the likelihood still to be gained, falls below a tolerance.

Before the sample, e^2 and h both equal the mean of e^2 at the trial constant, as in Fiorentini,
Calzolari and Panattoni (1996), "Analytic derivatives and the computation of GARCH estimates".

Standard errors come from the Hessian. `tsmc fit` adds the robust ones of Bollerslev and Wooldridge
(1992), "Quasi-maximum likelihood estimation and inference in dynamic models with time-varying
covariances".
"""

import functools
import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from annotated_types import Interval

from tsmc.kernel import Array, kernel, reordering_kernel
from tsmc.numerics.matrices import bounded_step, dot, invert
from tsmc.plugins.methods import Details, estimator

_LEAST_OMEGA = 1e-9
_TOLERANCE, _TOLERANCE_IF_STALLED = 1e-11, 1e-6
#: The less the likelihood gains over a constant variance, the more peaks it tends to have. With a
#: gain below each of these, that many starts are followed.
_STARTS_BY_GAIN = ((math.inf, 3), (12.0, 5), (4.0, 99))
_SAME_PEAK = 0.03  # a search this close to the best estimate so far is given up


def _names(p: int, q: int, constant: bool, **_: Any) -> list[str]:
    lags = [f"alpha{i + 1}" for i in range(p)] + [f"beta{j + 1}" for j in range(q)]
    names = ["omega", *lags, "log_likelihood"]
    return ["constant", *names] if constant else names


def _standardised(x: Array, p: int, q: int, constant: bool) -> tuple[Array, Array, Array]:
    """Scale each series to unit variance.

    Also return the offset and units for which `offset + theta * units` is in the original units.
    """
    x = np.ascontiguousarray(x)
    offset, units = np.zeros((len(x), 2 + p + q)), np.ones((len(x), 2 + p + q))
    offset[:, 0] = x.mean(axis=1) if constant else 0.0
    y = x - offset[:, :1]
    units[:, 1] = (y * y).mean(axis=1)
    units[:, 0] = np.sqrt(units[:, 1])
    return y / units[:, :1], offset, units


def _details(x: Array, estimates: Mapping[str, float], p: int, q: int, constant: bool) -> Details:
    (y,), (offset,), (units,) = _standardised(x[None], p, q, constant)
    names = _names(p, q, constant=True)[:-1]
    theta = (np.array([estimates.get(name, 0.0) for name in names]) - offset) / units
    work = np.empty((DH + len(theta), max(p, q) + len(y)))
    loss(y, theta, p, work)
    free = slice(0 if constant else 1, None)
    inverse = derivatives(y, theta, p, work)[1][free, free].copy()
    robust = {}
    if invert(inverse, len(inverse)):
        se = np.sqrt(((inverse @ scores(len(y), work)[free]) ** 2).sum(axis=1)) * units[free]
        robust = dict(zip(names[free], se.tolist(), strict=True))
    bound = [name for name, value in zip(names[1:], theta[1:], strict=True) if value < 2e-9]
    persistence = float(theta[2:].sum())
    warnings = [f"{name} is on its bound, where standard errors do not hold" for name in bound]
    if persistence >= 1:
        warnings.append("the fitted model has no finite variance")
    return Details(
        diagnostics={"persistence": persistence},
        robust_standard_errors=robust,
        residuals=(y - theta[0]) / np.sqrt(work[H, -len(y) :]),
        warnings=warnings,
    )


@estimator(
    parameters=_names,
    covers=lambda p, q, constant: {"arch": p, "garch": q, "mean": constant},
    estimands={"constant": "mean"},
    batched=True,
    standard_errors=True,
    min_length=lambda p, q, **_: 5 * (p + q + 1),
    failure="no convergence",
    details=_details,
    version=1,
)
def garch_qmle(
    x: Array,
    p: Annotated[int, Interval(ge=1, le=50)] = 1,
    q: Annotated[int, Interval(ge=0, le=50)] = 1,
    constant: bool = True,
) -> tuple[Array, Array]:
    """Quasi-maximum likelihood for GARCH with p ARCH lags and q GARCH lags."""
    y, offset, units = _standardised(x, p, q, constant)
    n, free = x.shape[1], slice(0 if constant else 1, None)
    reach = np.inf if constant else 0.0
    low = np.array([-reach, _LEAST_OMEGA] + [0.0] * (p + q))
    high = np.array([reach] + [np.inf] * (1 + p) + [1.0] * q)
    theta, variance, least = _fit(y, p, max(p, q), _starts(p, q), low, high)
    log_likelihood = -least - n / 2 * np.log(2 * math.pi * units[:, 1])
    return (
        np.column_stack([(offset + theta * units)[:, free], log_likelihood]),
        np.column_stack([(np.sqrt(variance) * units)[:, free], np.full(len(x), np.nan)]),
    )


@functools.cache
def _starts(p: int, q: int) -> Array:
    """Return the starting values of theta, the most different first. Each has unit variance."""
    totals = [(0.1, 0.0), (0.5, 0.0)]
    if q:
        totals = [(0.08, 0.85), (0.015, 0.98), (0.2, 0.3), (0.001, 0.998), (0.1, 0.01)]
        totals += [(0.02, 0.6), (0.01, 0.85), (0.005, 0.96), (0.5, 0.45)]
    starts = [[0, 1 - a - b] + [a / p] * p + [b / max(q, 1)] * q for a, b in totals]
    if q > 1:  # peaks also differ in which lag carries the memory
        starts[3:3] = [[0, 0.05] + [0.1 / p] * p + list(0.85 * lag) for lag in np.eye(q)]
    return np.array(starts, dtype=float)


@kernel
def _fit(
    series: Array, p: int, m: int, starts: Array, low: Array, high: Array
) -> tuple[Array, Array, Array]:
    """Return each series' best theta, the variances of those estimates, and the least loss."""
    (rows, n), k = series.shape, len(low)
    best, variance = np.full((rows, k), np.nan), np.full((rows, k), np.nan)
    least, work = np.full(rows, np.inf), np.empty((DH + k, m + n))
    for r in range(rows):
        y, wanted = series[r], len(starts)
        for s in range(len(starts)):
            if s >= wanted:
                break
            value, theta, hessian = _minimise(
                y, starts[s].copy(), p, work, low, high, best[r], least[r]
            )
            if value < least[r] - 1e-9:
                if low[0] == high[0]:  # the mean is not estimated
                    hessian[0, :] = hessian[:, 0] = 0.0
                    hessian[0, 0] = 1.0
                least[r], regular = value, invert(hessian, k)
                for i in range(k):
                    best[r, i], variance[r, i] = theta[i], hessian[i, i] if regular else np.nan
                for gain, count in _STARTS_BY_GAIN:
                    if n / 2 - value < gain:
                        wanted = count + 2 * (theta[2:].min() == 0)  # a bound is a bad sign too
    return best, variance, least


@kernel
def _minimise(
    y: Array, theta: Array, p: int, work: Array, low: Array, high: Array, best: Array, least: float
) -> tuple[float, Array, Array]:
    """Minimise the loss from `theta`, by Newton's method with Levenberg's damping.

    Return the loss, the point reached and its Hessian. The loss is NaN if the search did not
    converge, or was heading for the known peak `best`, whose loss is `least`.
    """
    value, damping = loss(y, theta, p, work), 1e-4
    rounding, tolerance = 1e-15 * len(y), _TOLERANCE
    for _ in range(200):
        gradient, hessian = derivatives(y, theta, p, work)
        if bounded_step(theta, gradient, hessian, low, high, 1e-9)[1] < tolerance:
            return value, theta, hessian
        while damping < 1e12:
            trial, decrement = bounded_step(theta, gradient, hessian, low, high, damping)
            tried = loss(y, trial, p, work) if decrement == decrement else np.nan
            if tried < value + rounding:
                # Once rounding hides the gains, as in very long series, no more can be asked.
                tolerance = _TOLERANCE if tried < value - rounding else _TOLERANCE_IF_STALLED
                theta, value, damping = trial, tried, damping / 10
                near = value > least
                for i in range(2, len(theta)):
                    near &= abs(theta[i] - best[i]) < _SAME_PEAK * min(1.0, 5 * (1.02 - best[i]))
                if near:
                    return np.nan, theta, hessian
                break
            damping = max(5 * damping, 1e-6)
        else:
            break
    return np.nan, theta, hessian


# The rest of this module is the likelihood, with its analytic first and second derivatives.
# With theta = (mu, omega, alpha_1..p, beta_1..q) and u_t = (y_t - mu)^2, the loss is
# sum (log h_t + u_t / h_t) / 2.
#
# The array `work` has m = max(p, q) columns before the sample, and then one for each observation.
# Its rows are u, h, du/dmu, the loss's first and second derivatives in h, the first of those
# filtered backwards, scratch space, and then dh/dtheta for each parameter.
U, H, DU, W, V, ADJOINT, SCRATCH, DH = range(8)


@kernel
def _add(target: Array, weight: float, source: Array) -> None:
    for t in range(len(target)):
        target[t] += weight * source[t]


@reordering_kernel
def _filter(z: Array, m: int, beta: Array) -> None:
    """Add sum_j beta_j z_(t-j) to each z_t from t = m on, in place."""
    if len(beta) == 1:  # two steps at a time halves the chain of dependent operations
        b, last = beta[0], z[m - 1]
        for t in range(m, len(z) - 1, 2):
            first, second = z[t], z[t + 1]
            z[t] = first + b * last
            last = (second + b * first) + b * b * last
            z[t + 1] = last
        if (len(z) - m) % 2:
            z[-1] += b * last
    elif len(beta):
        for t in range(m, len(z)):
            for j in range(len(beta)):
                z[t] += beta[j] * z[t - 1 - j]


@reordering_kernel
def loss(y: Array, theta: Array, p: int, work: Array) -> float:
    """Return minus the log likelihood, up to a constant, and fill rows U and H of `work`."""
    n, m = len(y), work.shape[1] - len(y)
    u, h = work[U, m:], work[H, m:]
    mu, omega, total = theta[0], theta[1], 0.0
    for t in range(n):
        u[t] = (y[t] - mu) ** 2
        h[t] = omega
        total += u[t]
    work[U, :m] = work[H, :m] = total / n
    for i in range(p):
        _add(h, theta[2 + i], work[U, m - 1 - i :])
    _filter(work[H], m, theta[2 + p :])
    total = 0.0
    for t in range(n):
        total += u[t] / h[t]
    for begin in range(0, n, 16):  # one logarithm serves sixteen terms
        product = 1.0
        for t in range(begin, min(begin + 16, n)):
            product *= h[t]
        total += math.log(product)
    return total / 2


@reordering_kernel
def derivatives(y: Array, theta: Array, p: int, work: Array) -> tuple[Array, Array]:
    """Return the gradient and Hessian of the loss, at the point where `loss` was last called.

    The Hessian needs sum_t w_t d2h_t. As d2h obeys the same recursion as h, that equals the sum of
    its source terms weighted by w filtered backwards, so no second derivative is ever stored.
    """
    n, m, k = len(y), work.shape[1] - len(y), len(theta)
    beta = theta[2 + p :]
    u, h, du, w, v = work[U, m:], work[H, m:], work[DU, m:], work[W, m:], work[V, m:]
    adjoint, scratch = work[ADJOINT, m:], work[SCRATCH, m:]
    mean_du = direct = precision = 0.0
    for t in range(n):
        inverse = 1 / h[t]
        du[t] = -2 * (y[t] - theta[0])
        w[t] = (1 - u[t] * inverse) * inverse / 2
        v[t] = (2 * u[t] * inverse - 1) * inverse * inverse / 2
        scratch[t] = -du[t] * inverse * inverse / 2
        mean_du += du[t]
        direct += du[t] * inverse / 2
        precision += inverse

    work[DH:, :] = 0.0
    work[DU, :m] = work[DH, :m] = mean_du / n
    work[DH + 1, m:] = 1.0
    for i in range(p):
        _add(work[DH, m:], theta[2 + i], work[DU, m - 1 - i :])
        _add(work[DH + 2 + i, m:], 1.0, work[U, m - 1 - i :])
    for j in range(len(beta)):
        _add(work[DH + 2 + p + j, m:], 1.0, work[H, m - 1 - j :])
    for a in range(k):
        _filter(work[DH + a], m, beta)
    work[ADJOINT, :m] = 0.0
    for t in range(n):
        adjoint[t] = w[n - 1 - t]
    _filter(work[ADJOINT], m, beta)
    for t in range(n // 2):
        adjoint[t], adjoint[n - 1 - t] = adjoint[n - 1 - t], adjoint[t]

    gradient, half = np.empty(k), np.zeros((k, k))  # the Hessian is half + half'
    for a in range(k):
        gradient[a] = dot(w, work[DH + a, m:])
        half[0, a] += dot(scratch, work[DH + a, m:])
        for j in range(len(beta)):
            half[2 + p + j, a] += dot(adjoint, work[DH + a, m - 1 - j :])
    gradient[0] += direct
    half[0, 0] += precision / 2 + theta[2 : 2 + p].sum() * adjoint.sum()
    for i in range(p):
        half[0, 2 + i] += dot(adjoint, work[DU, m - 1 - i :])
    for t in range(len(beta)):  # the pre-sample h moves with mu
        half[0, 0] += adjoint[t] * beta[t:].sum()
    hessian = np.empty((k, k))
    for a in range(k):
        slope = work[DH + a, m:]
        for t in range(n):
            scratch[t] = v[t] * slope[t]
        for b in range(a + 1):
            hessian[a, b] = hessian[b, a] = dot(scratch, work[DH + b, m:]) + half[a, b] + half[b, a]
    return gradient, hessian


def scores(n: int, work: Array) -> Array:
    """Return each observation's gradient, as an array (parameters, n). Call `derivatives` first."""
    rows = work[:, -n:]
    gradients = rows[W] * rows[DH:]
    gradients[0] += rows[DU] / rows[H] / 2
    return gradients
