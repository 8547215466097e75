"""ARCH(1) whose squares are seen with AR(1) noise, x_t = e_t^2 + b_t, by bounded instruments.

This estimator is tsmc's own. The autocovariances of x have a finite variance only if e has an
eighth moment. Covariances with a bounded function g of the past need only the fourth. Write

    c(k) = Cov(x_t, g(x_(t-k))).

The part of c(k) that comes from e^2 decays as alpha1^k. The noise is Gaussian with variance B, so
by Stein's lemma its part is B noise_phi^k E g'(x). For k >= 1 and any law of the innovations, then,

    c(k) = alpha1 c(k - 1) + D noise_phi^(k-1) E g'(x),    with D = B (noise_phi - alpha1).

This is fitted by least squares over k = 1 to `lags`, for three functions g at once. They are s, s^2
and s^3, made uncorrelated with variance 1, where s = u / (1 + |u|) and u is x less its mean, over
its mean absolute deviation. Having several g tells the two roots apart. The noise is not identified
when noise_phi equals alpha1, and a fit fails unless B is between 0 and the variance of x.
"""

from collections.abc import Mapping

import numpy as np

from tsmc.estimators.noisy_arch.root_search import fit_root
from tsmc.estimators.noisy_arch.separation import (
    LARGEST_ROOT,
    AutocovarianceLags,
    noisy_arch_estimator,
    split,
)
from tsmc.kernel import Array, kernel
from tsmc.numerics.matrices import dot

#: An instrument that keeps less than this share of its variance repeats the earlier ones.
_REDUNDANT = 1e-12


def _components(x: Array, estimates: Mapping[str, float], lags: int) -> dict[str, Array]:
    alpha, phi, noise = estimates["alpha1"], estimates["noise_phi"], estimates["noise_variance"]
    return split(x, alpha, (x.var() - noise / (1 - phi**2)) * (1 - alpha**2), phi, noise)


@noisy_arch_estimator(
    covers={"arch_squares": 1, "noise_squares": 1, "mean": 1}, components=_components, version=1
)
def arch_iv_squares(x: Array, lags: AutocovarianceLags = 10) -> Array:
    """ARCH(1) and AR(1) noise from noisy squares, with bounded functions as instruments."""
    mean, variance, c, slopes = _moments(np.ascontiguousarray(x), lags)
    now, before = c[:, :, 1:].reshape(len(x), -1), c[:, :, :-1].reshape(len(x), -1)
    decay = (slopes[:, :, None, None] * np.eye(lags)).reshape(len(x), -1, lags)

    # Regressing both sides on c(k - 1) removes alpha1, and leaves one geometric decay.
    projection = before / (before**2).sum(axis=1, keepdims=True)
    of_now, of_decay = (projection * now).sum(axis=1), (projection[..., None] * decay).sum(axis=1)
    target = now - of_now[:, None] * before
    decay = decay - before[..., None] * of_decay[:, None]
    either_sign = np.stack([target, -target], axis=1)
    size, roots, distance = fit_root(either_sign, decay, -LARGEST_ROOT, np.zeros((len(x), 2)))
    positive = distance[:, 0] <= distance[:, 1]
    d, phi = np.where(positive, size[:, 0], -size[:, 1]), np.where(positive, *roots.T)

    alpha = of_now - d * (of_decay * phi[:, None] ** np.arange(lags)).sum(axis=1)
    b = d / (phi - alpha)
    alpha = np.clip(alpha, 0, LARGEST_ROOT)
    estimates = [mean * (1 - alpha), alpha, phi, b * (1 - phi**2)]
    return np.where((b > 0) & (b < variance), estimates, np.nan).T


@kernel
def _moments(x: Array, lags: int) -> tuple[Array, Array, Array, Array]:
    """Return each row's mean and variance, and for each of its instruments c(k) and E g'."""
    rows, n = x.shape
    means, variances = np.empty(rows), np.empty(rows)
    c, slopes = np.empty((rows, 3, lags + 1)), np.empty((rows, 3))
    centred, work, ones = np.empty(n), np.empty(n), np.ones(n)
    g = np.empty((3, n))
    for r in range(rows):
        mean = dot(x[r], ones) / n
        for t in range(n):
            centred[t] = x[r, t] - mean
            work[t] = abs(centred[t])
        means[r], variances[r], scale = mean, dot(centred, centred) / n, dot(work, ones) / n
        for t in range(n):
            s = centred[t] / (scale + work[t])
            g[0, t], g[1, t], g[2, t] = s, s * s, s * s * s
            work[t] = (1 - abs(s)) ** 2  # ds/du
        slopes[r, 0] = dot(work, ones) / (n * scale)
        slopes[r, 1] = 2 * dot(work, g[0]) / (n * scale)
        slopes[r, 2] = 3 * dot(work, g[1]) / (n * scale)
        for j in range(3):  # Gram-Schmidt
            own, level, whole = g[j], dot(g[j], ones) / n, dot(g[j], g[j])
            for i in range(j):
                earlier, shared = g[i], dot(own, g[i]) / n
                slopes[r, j] -= shared * slopes[r, i]
                for t in range(n):
                    own[t] -= shared * earlier[t]
            left = dot(own, own) - n * level**2
            factor = np.sqrt(n / left) if left > _REDUNDANT * whole else 0.0
            slopes[r, j] *= factor
            for t in range(n):
                own[t] = (own[t] - level) * factor
            for k in range(lags + 1):
                c[r, j, k] = dot(centred[k:], own) / n
    return means, variances, c, slopes
