"""Least squares for one geometric decay that is seen through a known linear map."""

import numpy as np

from tsmc.estimators.noisy_arch.separation import LARGEST_ROOT
from tsmc.kernel import Array, kernel

_GRID_STEP = 0.05
_HALVINGS = 16


@kernel
def fit_root(targets: Array, maps: Array, least: float, tied: Array) -> Array:
    """Minimise |y - scale M (1, root, root^2, ...)'|^2 over scale >= 0 and root >= `least`.

    Each replicate has one matrix M in `maps`, and several vectors y in `targets`, which is an array
    (replicates, vectors, moments). The result holds the scales, the roots and the least distances,
    each as (replicates, vectors).

    With p for the powers of the root, the best scale is y'Mp / p'M'Mp, a ratio of two polynomials.
    The root is the best point of a grid, which is then refined by halving the step.

    Where `tied`, an array (replicates, vectors), is positive, the scale is not free. It is then
    tied / (1 - 3 root^2), as is the variance of the squares of a normal ARCH(1) process.
    """
    replicates, vectors, moments = targets.shape
    powers = maps.shape[2]
    out = np.empty((3, replicates, vectors))
    match, length = np.empty(powers), np.empty(2 * powers - 1)
    points = int((LARGEST_ROOT - least) / _GRID_STEP) + 1
    for r in range(replicates):
        length[:] = 0.0
        for k in range(moments):
            for i in range(powers):
                for j in range(powers):
                    length[i + j] += maps[r, k, i] * maps[r, k, j]
        for v in range(vectors):
            match[:], total = 0.0, 0.0
            for k in range(moments):
                total += targets[r, v, k] ** 2
                for i in range(powers):
                    match[i] += targets[r, v, k] * maps[r, k, i]
            scale, root, most = 0.0, np.nan, -np.inf
            centre, step = least, _GRID_STEP
            for halving in range(_HALVINGS + 1):
                for at in range(-1, 2, 2) if halving else range(0, points, 1):
                    trial = min(max(centre + at * step, least), LARGEST_ROOT)
                    above, below = _polynomial(match, trial), _polynomial(length, trial)
                    size = tied[r, v] / (1 - 3 * trial**2) if tied[r, v] > 0 else above / below
                    explained = size * (2 * above - size * below)
                    if size > 0 and explained > most:
                        scale, root, most = size, trial, explained
                if scale == 0:
                    most = 0.0
                    break
                centre, step = root, step / 2
            out[0, r, v], out[1, r, v], out[2, r, v] = scale, root, total - most
    return out


@kernel
def _polynomial(coefficients: Array, x: float) -> float:
    value = 0.0
    for i in range(len(coefficients) - 1, -1, -1):
        value = value * x + coefficients[i]
    return value
