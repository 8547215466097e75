"""ARCH(1) seen with AR(1) noise, x_t = e_t + b_t, from the cumulants of the prewhitened series.

This estimator is tsmc's own. Persistent noise swamps the autocovariances of x^2, so it is first
filtered out: w_t = sum_i psi_i x_(t-i) is the residual of an autoregression of order `lags`. Write
m = E e^2, A = Var(e^2) and B = Var(b). Gaussian noise has no fourth cumulant, so if e is symmetric

    gamma_w(k)                      = m G_k0 + B sum_d G_kd noise_phi^d,
    gamma_(w^2)(k) - 2 gamma_w(k)^2 = A sum_d P_kd alpha1^d - 2 m^2 P_k0.

With p_i = psi_i and q_i = psi_(i-k), the weights are sums over the pairs with |i - j| = d:

    G_kd = sum p_i q_j,    P_kd = sum (p_i^2 q_j^2 + 2 p_i q_i p_j q_j),    P_k0 = sum p_i^2 q_i^2.

Both lines are fitted together for k = 0 to `lags`, by least squares with each moment divided by its
standard deviation. So the second line identifies m where noise_phi is near 0 and the first cannot.

Normal innovations give A = 2 m^2 / (1 - 3 alpha1^2), which makes the fit much more precise. That
restriction is kept unless it raises n times the distance by more than log n, as in Schwarz's
criterion. The estimator is therefore consistent for other symmetric laws too.
"""

import numpy as np

from tsmc.estimators.noisy_arch.levels import split_levels
from tsmc.estimators.noisy_arch.root_search import fit_root
from tsmc.estimators.noisy_arch.separation import (
    LARGEST_ROOT,
    AutocovarianceLags,
    autocovariances,
    noisy_arch_estimator,
)
from tsmc.kernel import Array, kernel
from tsmc.numerics.levinson import extend
from tsmc.numerics.matrices import dot

_GRID = 16  # The search for m starts from this many points.
_HALVINGS = 12


@noisy_arch_estimator(
    covers={"arch": 1, "noise_levels": 1, "mean": 1}, components=split_levels, version=1
)
def arch_prewhitened(x: Array, lags: AutocovarianceLags = 10) -> Array:
    """ARCH(1) and AR(1) noise from the cumulants of a noisy series after prewhitening."""
    x, n = np.ascontiguousarray(x), x.shape[1] - lags
    psi = _whitening_filter(autocovariances(x, lags))
    variance, moments, spread = _moments(x, psi)
    moments, weights = moments / spread, _weights(psi) / spread[..., None]
    free, normal = _fit(moments, weights, normal=False), _fit(moments, weights, normal=True)
    m, alpha, b, phi, _ = np.where(n * (normal[-1] - free[-1]) > np.log(n), free, normal)
    estimates = [variance * m * (1 - alpha), alpha, phi, variance * b * (1 - phi**2)]
    return np.where((m > 0) & (b > 0) & (alpha >= 0), estimates, np.nan).T


def _fit(moments: Array, weights: Array, normal: bool) -> Array:
    """Return m, alpha1, B, noise_phi and the least distance, each with one number per replicate.

    For a given m, each line of the equations is one geometric decay. So the search is over m alone.
    """
    (gamma, cumulants), (g, p) = moments[:, :, None], weights
    most = gamma[:, :, 0] / g[:, :1, 0]  # At this m, the process has all the variance of w.

    def best_of(m: Array) -> Array:
        twice_square = 2 * m**2
        b, phi, first = fit_root(gamma - m[..., None] * g[:, None, :, 0], g, -LARGEST_ROOT, 0 * m)
        shifted = cumulants + twice_square[..., None] * p[:, None, :, 0]
        _, alpha, second = fit_root(shifted, p, 0.0, twice_square if normal else 0 * m)
        distance = first + second
        return np.array([m, alpha, b, phi, distance])[:, np.arange(len(m)), distance.argmin(axis=1)]

    step = most / _GRID
    best = best_of(step * np.arange(1, _GRID + 1))
    for _ in range(_HALVINGS):
        step = step / 2
        nearby = best_of(np.minimum(best[0][:, None] + step * [-1, 1], most))
        best = np.where(nearby[-1] < best[-1], nearby, best)
    return best


@kernel
def _whitening_filter(gamma: Array) -> Array:
    """Return psi = (1, -phi_1, -phi_2, ...) for the Yule-Walker fit to each row."""
    psi, phi = np.ones(gamma.shape), np.empty(gamma.shape[1] - 1)
    for r in range(len(gamma)):
        variance = gamma[r, 0]
        for k in range(1, gamma.shape[1]):
            unexplained = gamma[r, k]
            for j in range(1, k):
                unexplained -= phi[j - 1] * gamma[r, k - j]
            extend(phi, k, unexplained / variance)
            variance *= 1 - phi[k - 1] ** 2
        for j in range(len(phi)):
            psi[r, j + 1] = -phi[j]
    return psi


@kernel
def _moments(x: Array, psi: Array) -> tuple[Array, Array, Array]:
    """Return the variance of w, and the two lines' left sides with their standard deviations.

    The last two are for w scaled to variance 1, and are arrays (line, replicates, lag).
    """
    lags = psi.shape[1] - 1
    n = x.shape[1] - lags
    variance = np.empty(len(x))
    moments, spread = np.empty((2, len(x), lags + 1)), np.ones((2, len(x), lags + 1))
    w, u, u2 = np.empty(n), np.empty(n), np.empty(n)  # u = w^2 - 1, and u2 is its square
    for r in range(len(x)):
        w[:] = 0.0
        for i in range(lags + 1):
            past, weight = x[r, lags - i :], psi[r, i]
            for t in range(n):
                w[t] += weight * past[t]
        mean = w.mean()
        for t in range(n):
            w[t] -= mean
        variance[r] = dot(w, w) / n
        scale = 1 / np.sqrt(variance[r])
        for t in range(n):
            w[t] *= scale
            u[t] = w[t] * w[t] - 1
            u2[t] = u[t] * u[t]
        for k in range(lags + 1):
            moments[0, r, k] = dot(w[k:], w) / n
            moments[1, r, k] = dot(u[k:], u) / n - 2 * moments[0, r, k] ** 2
            spread[1, r, k] = np.sqrt(dot(u2[k:], u2) / n)
        for t in range(n):
            u[t] = u2[t] - 4 * u[t]  # The cumulant at lag 0 varies as the mean of w^4 - 6 w^2.
        spread[0, r, 0] = np.sqrt(2.0)
        spread[1, r, 0] = np.sqrt(dot(u, u) / n - (moments[1, r, 0] + 2) ** 2)
    return variance, moments, spread


@kernel
def _weights(psi: Array) -> Array:
    """Return G and P, as an array (line, replicates, k, d)."""
    lags = psi.shape[1] - 1
    weights = np.zeros((2, len(psi), lags + 1, 2 * lags + 1))
    for r in range(len(psi)):
        for k in range(lags + 1):
            for i in range(lags + 1):
                for j in range(k, k + lags + 1):
                    pair = psi[r, i] * psi[r, j - k]
                    weights[0, r, k, abs(i - j)] += pair
                    weights[1, r, k, abs(i - j)] += pair * pair
                    if i != j and i >= k and j <= lags:
                        weights[1, r, k, abs(i - j)] += 2 * pair * psi[r, i - k] * psi[r, j]
    return weights
