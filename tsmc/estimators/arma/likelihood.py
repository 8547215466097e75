"""The exact Gaussian likelihood of an ARMA model, at many points at once.

With v_t the prediction error of x_t given its past, and sigma2 F_t the variance of v_t, the
likelihood is highest at sigma2 = sum (v_t^2 / F_t) / n. Minus its logarithm is then a constant plus

    loss = (n log sigma2 + sum log F_t) / 2.

The Kalman filter has m = max(p, q) states a, and a matrix T that shifts them up and adds phi times
the first. Started in the stationary law, it needs no covariance matrix (Chandrasekhar's form):

    v = x_t - a_1,    alpha = L_1 / F,    a <- T a + K v / F,
    K <- K - alpha T L,    L <- T L - alpha K,    F <- (1 - alpha^2) F.

Filtering a series of ones beside x gives the mean by generalised least squares.

A model is given as a *point*. It holds the arcsines of the p partial autocorrelations of
1 - phi1 B - ..., and then the q partial autocorrelations of 1 + theta1 B + .... Any angles give a
stationary model, which is invertible if the last q coordinates are between -1 and 1. A polynomial
is an array whose last axis holds its coefficients, starting with the 1.
"""

import math

import numpy as np

from tsmc.kernel import Array, Integers, kernel
from tsmc.numerics.levinson import extend

LOSS, SIGMA2, MEAN = range(3)
_LANES = 64  # points filtered side by side
# These are the rows of one work array, because with many arrays the compiler would not vectorise.
# For the series of ones, w is the prediction error and b the state. The last five rows repeat for
# each state.
_X, _F, _DET, _VV, _VW, _WW, _V, _W, _ALPHA, _A1, _B1, _L1, _PHI, _A, _B, _K, _L = range(17)
_PER_STATE = 5


def evaluate_at(x: Array, series: Integers, points: Array, p: int, demean: bool) -> Array:
    """Return the loss, sigma2 and the mean at each point, as `evaluate` does with no offset."""
    here = np.zeros((1, points.shape[1]))
    return evaluate(x, series, np.ascontiguousarray(points), here, p, demean)[:, :, 0]


@kernel
def evaluate(
    x: Array, series: Integers, points: Array, offsets: Array, p: int, demean: bool
) -> Array:
    """Return the loss, sigma2 and the mean at every point plus every offset.

    Each of the three is an array (points, offsets). `x` is (time, replicates), and `series` gives
    the column of `x` for each point.
    """
    n, k, total = len(x), points.shape[1], len(points) * len(offsets)
    m = max(p, k - p, 1)
    out, columns = np.empty((3, len(points), len(offsets))), np.zeros(_LANES, dtype=np.uint64)
    point, scratch = np.empty(k), np.empty((4, 2 * m + 2))
    for first in range(0, total, _LANES):
        w, lanes = np.zeros((_PHI + _PER_STATE * (m + 1), _LANES)), min(_LANES, total - first)
        for r in range(lanes):
            i, s = divmod(first + r, len(offsets))
            for j in range(k):
                point[j] = points[i, j] + offsets[s, j]
            columns[r] = series[i]
            _start(point, p, m, scratch, w, r)
        for t in range(n):
            for r in range(_LANES):
                w[_X, r] = x[t, columns[r]]
            for r in range(_LANES):
                f, v, one = w[_F, r], w[_X, r] - w[_A, r], 1 - w[_B, r]
                inverse = 1 / f
                # L dies away, and must not linger among the slow subnormal numbers.
                alpha = w[_L, r] * inverse if abs(w[_L, r]) > 1e-30 else 0.0
                w[_VV, r] += v * inverse * v
                w[_VW, r] += v * inverse * one
                w[_WW, r] += one * inverse * one
                w[_DET, r] *= f
                w[_F, r] = f - alpha * w[_L, r]
                w[_V, r], w[_W, r], w[_ALPHA, r] = v * inverse, one * inverse, alpha
                w[_A1, r], w[_B1, r] = w[_A, r], w[_B, r]
                w[_L1, r] = w[_L, r] if alpha != 0 else 0.0
            for j in range(0, _PER_STATE * m, _PER_STATE):
                now, up = w[j:], w[j + _PER_STATE :]
                for r in range(_LANES):
                    phi, gain, alpha = now[_PHI, r], now[_K, r], w[_ALPHA, r]
                    moved = phi * w[_L1, r] + up[_L, r]
                    now[_A, r] = phi * w[_A1, r] + up[_A, r] + gain * w[_V, r]
                    now[_B, r] = phi * w[_B1, r] + up[_B, r] + gain * w[_W, r]
                    now[_K, r], now[_L, r] = gain - alpha * moved, moved - alpha * gain
        for r in range(lanes):
            i, s = divmod(first + r, len(offsets))
            mean = w[_VW, r] / w[_WW, r] if demean else 0.0
            sigma2 = (w[_VV, r] - mean * w[_VW, r]) / n
            loss = (n * np.log(sigma2) + np.log(w[_DET, r])) / 2
            # F_t is never below 1, unless rounding has ruined the filter.
            out[LOSS, i, s] = loss if math.isfinite(loss) and w[_F, r] > 0.999 else np.inf
            out[SIGMA2, i, s], out[MEAN, i, s] = sigma2, mean
    return out


@kernel
def _start(point: Array, p: int, m: int, scratch: Array, w: Array, r: int) -> None:
    """Put the filter's first state for one point into column r of `w`.

    With the autocovariances gamma, F = gamma_0 and K_j = L_j = gamma_j - sum_{i<j} phi_i
    gamma_(j-i).
    """
    phi, psi, rho, gamma = scratch[0], scratch[1], scratch[2], scratch[3]
    q, unexplained = len(point) - p, 1.0
    rho[0] = 1.0
    for k in range(1, m + q + 1):  # the autoregression's own autocorrelations, by Durbin-Levinson
        if k <= p:
            extend(phi, k, math.sin(point[k - 1]))
            unexplained *= math.cos(point[k - 1]) ** 2
        rho[k] = 0.0
        for i in range(min(k, p)):
            rho[k] += phi[i] * rho[k - 1 - i]
    for k in range(1, q + 1):
        extend(psi, k, point[p + k - 1])  # minus theta
    for k in range(m + 1):
        gamma[k] = 0.0
        for i in range(q + 1):
            for j in range(q + 1):
                weight = (-psi[i - 1] if i else 1.0) * (-psi[j - 1] if j else 1.0)
                gamma[k] += weight * rho[abs(k + i - j)] / unexplained
    w[_F, r], w[_DET, r] = gamma[0], 1.0
    for j in range(m):
        gain, row = gamma[j + 1], _PER_STATE * j
        for i in range(min(j, p)):
            gain -= phi[i] * gamma[j - i]
        w[row + _PHI, r] = phi[j] if j < p else 0.0
        w[row + _K, r] = w[row + _L, r] = gain


def polynomials(points: Array, p: int) -> tuple[Array, Array]:
    """Return the autoregressive and moving-average polynomials of each point."""
    return _step_up(np.sin(points[..., :p])), _step_up(points[..., p:])


def coefficients(points: Array, p: int) -> Array:
    """Return phi1 to phip, and then theta1 to thetaq, for each point."""
    ar, ma = polynomials(points, p)
    return np.concatenate([-ar[..., 1:], ma[..., 1:]], axis=-1)


def point_of(ar: Array, ma: Array, edge: float = 0.99999) -> Array:
    """Return the point of two polynomials, with partial autocorrelations clipped at `edge`."""
    return np.concatenate([np.arcsin(_step_down(ar, edge)), _step_down(ma, edge)], axis=-1)


def product(a: Array, b: Array) -> Array:
    """Multiply two polynomials."""
    shape = np.broadcast_shapes(a.shape[:-1], b.shape[:-1])
    result = np.zeros((*shape, a.shape[-1] + b.shape[-1] - 1))
    for j in range(b.shape[-1]):
        result[..., j : j + a.shape[-1]] += b[..., j, None] * a
    return result


def _step_up(partials: Array) -> Array:
    """Return the polynomial that has these partial autocorrelations."""
    a = np.zeros((*partials.shape[:-1], partials.shape[-1] + 1))
    a[..., 0] = 1
    for k in range(1, a.shape[-1]):
        a[..., 1 : k + 1] -= partials[..., k - 1, None] * a[..., k - 1 :: -1]
    return a


def _step_down(a: Array, edge: float) -> Array:
    """Return the partial autocorrelations of a polynomial, each clipped at `edge`."""
    partials = np.empty_like(a[..., 1:])
    for k in range(a.shape[-1] - 1, 0, -1):
        kappa = partials[..., k - 1 : k] = np.clip(-a[..., k : k + 1], -edge, edge)
        a = (a[..., :k] + kappa * a[..., k:0:-1]) / (1 - kappa**2)
    return partials
