"""Separating a process from its noise, by fitting geometric decays to the autocovariances."""

from functools import partial
from typing import Annotated

import numpy as np
from annotated_types import Interval

from tsmc.kernel import Array, kernel, reordering_kernel
from tsmc.numerics.matrices import bounded_step
from tsmc.plugins.methods import estimator

AutocovarianceLags = Annotated[int, Interval(ge=4, le=200)]
LARGEST_ROOT = 0.999

noisy_arch_estimator = partial(
    estimator,
    parameters=["omega", "alpha1", "noise_phi", "noise_variance"],
    batched=True,
    min_length=lambda lags: 3 * lags,
    failure="no convergence: the autocovariances do not separate the process from the noise",
)


@reordering_kernel
def autocovariances(x: Array, lags: int) -> Array:
    """Return the autocovariances of each row at lags 0 to `lags`, with divisor n."""
    n = x.shape[1]
    gamma, c = np.empty((len(x), lags + 1)), np.empty(n)
    for r in range(len(x)):
        mean = x[r].mean()
        for t in range(n):
            c[t] = x[r, t] - mean
        for k in range(lags + 1):
            later, total = c[k:], 0.0
            for t in range(n - k):
                total += c[t] * later[t]
            gamma[r, k] = total / n
    return gamma


def fit_geometric(gamma: Array, least_roots: list[float], first_lag: int = 0) -> Array:
    """Fit a sum of one or two geometric terms to each row of autocovariances.

    This minimises sum_k (gamma_k - sum_i A_i root_i^k)^2 over k >= `first_lag`, with A_i >= 0 and
    root_i >= least_roots[i]. Each row of the result is (A_1, root_1, ...), or NaN if the fit
    failed. The best point on a grid of roots starts a Levenberg-Marquardt search.
    """
    low = np.array([[0.0, root] for root in least_roots]).ravel()
    high = np.array([np.inf, LARGEST_ROOT] * len(least_roots))
    axes = [np.arange(round(root, 1) + 0.025, 1, 0.05) for root in least_roots]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    grid = grid[(np.abs(np.diff(grid)) > 0.01).all(axis=1)]
    basis = grid[:, :, None] ** np.arange(first_lag, gamma.shape[1])
    projection = np.linalg.solve(basis @ basis.transpose(0, 2, 1), basis)
    return _search(np.ascontiguousarray(gamma), first_lag, grid, basis, projection, low, high)


@kernel
def _search(
    gamma: Array, first: int, grid: Array, basis: Array, projection: Array, low: Array, high: Array
) -> Array:
    terms = grid.shape[1]
    out, point = np.full((len(gamma), 2 * terms), np.nan), np.empty(2 * terms)
    for r in range(len(gamma)):
        scale = np.abs(gamma[r]).max()
        g, most = gamma[r] / scale, 0.0
        theta = np.zeros(2 * terms)
        for at in range(len(grid)):
            explained = 0.0
            for i in range(terms):
                weight = match = 0.0
                for k in range(basis.shape[2]):
                    weight += projection[at, i, k] * g[first + k]
                    match += basis[at, i, k] * g[first + k]
                point[2 * i], point[2 * i + 1] = weight, grid[at, i]
                explained += weight * match if weight > 0 else -np.inf
            if explained > most:
                theta, most = point.copy(), explained
        if most > 0 and _descend(g, first, theta, low, high):
            for i in range(terms):
                out[r, 2 * i], out[r, 2 * i + 1] = theta[2 * i] * scale, theta[2 * i + 1]
    return out


@kernel
def _descend(g: Array, first: int, theta: Array, low: Array, high: Array) -> bool:
    """Move theta to the least distance, in place, and tell whether the search converged."""
    distance, gradient, curvature = _distance(g, first, theta)
    damping = 1e-3
    for _ in range(2000):
        if bounded_step(theta, gradient, curvature, low, high, 1e-9)[1] < 1e-10 * distance + 1e-24:
            return True
        trial, _ = bounded_step(theta, gradient, curvature, low, high, damping)
        tried = _distance(g, first, trial)
        if tried[0] < distance:
            for i in range(len(theta)):
                theta[i] = trial[i]
            distance, gradient, curvature = tried
            damping /= 3
        elif damping > 1e8:  # no step, however short, is downhill
            return True
        else:
            damping = max(4 * damping, 1e-9)
    return False


@kernel
def _distance(g: Array, first: int, theta: Array) -> tuple[float, Array, Array]:
    """Return half the squared distance, its gradient and its Gauss-Newton curvature."""
    m = len(theta)
    distance, gradient, curvature, slope = 0.0, np.zeros(m), np.zeros((m, m)), np.empty(m)
    for k in range(first, len(g)):
        residual = -g[k]
        for i in range(0, m, 2):
            slope[i] = theta[i + 1] ** k
            slope[i + 1] = theta[i] * k * theta[i + 1] ** (k - 1) if k else 0.0
            residual += theta[i] * slope[i]
        distance += residual**2 / 2
        for i in range(m):
            gradient[i] += residual * slope[i]
            for j in range(m):
                curvature[i, j] += slope[i] * slope[j]
    return distance, gradient, curvature


def split(x: Array, root: float, variance: float, phi: float, noise: float) -> dict[str, Array]:
    """Return the best linear estimate of each of two independent AR(1) terms that sum to x.

    The process has the coefficient `root`, the innovation variance `variance` and the mean of x.
    The noise b, which is returned as `error`, has the coefficient `phi`, the innovation variance
    `noise` and mean zero. With Q for their tridiagonal precision matrices, b solves (Q_process +
    Q_noise) b = Q_process (x - mean).
    """
    from scipy.linalg import solveh_banded

    def precision(a: float, innovation_variance: float) -> Array:
        bands = np.array([np.full(len(x), -a), np.full(len(x), 1 + a * a)])
        bands[1, [0, -1]] = 1
        return bands / innovation_variance

    q, c = precision(root, variance), x - x.mean()
    right = q[1] * c
    right[1:] += q[0, 1:] * c[:-1]
    right[:-1] += q[0, 1:] * c[1:]
    b = solveh_banded(q + precision(phi, noise), right)
    return {"process": x - b, "error": b}
