"""The roots of an autoregression."""

from collections.abc import Sequence

import numpy as np

from tsmc.kernel import Array


def largest_root(phi: Sequence[float] | Array) -> float:
    """Return the largest modulus among the roots of det(z^p - phi1 z^(p-1) - ... - phip).

    `phi` holds numbers, or matrices as an array (lags, rows, columns).
    """
    if not len(phi):
        return 0.0
    if len(phi) == 1 and isinstance(phi[0], float):  # a large grid asks this of every scenario
        return abs(phi[0])
    top = np.hstack([np.atleast_2d(matrix) for matrix in phi])
    companion = np.eye(top.shape[1], k=-len(top))
    companion[: len(top)] = top
    return float(np.abs(np.linalg.eigvals(companion)).max())
