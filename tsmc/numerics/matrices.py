"""Small matrix problems, solved in kernels because calling LAPACK costs more than the work."""

import math

import numpy as np

from tsmc.kernel import Array, kernel, reordering_kernel

#: A pivot this small beside its diagonal entry is rounding error: the matrix is singular.
_SINGULAR = 1e-13
#: Rows with a squared cosine below this change each other's lengths by rounding error at most.
_ORTHOGONAL = 1e-24


@reordering_kernel
def dot(a: Array, b: Array) -> float:
    """Return the sum of a[t] b[t] over the length of `a`. The array `b` may be longer."""
    total = 0.0
    for t in range(len(a)):
        total += a[t] * b[t]
    return total


@kernel
def invert(a: Array, k: int) -> bool:
    """Invert a[:k, :k] in place by Gauss-Jordan. Return False if it is not positive definite."""
    for c in range(k):
        explained = 0.0  # what the earlier columns have taken off this diagonal entry
        for i in range(c):
            explained += a[i, c] * a[i, c] / a[i, i]
        pivot = a[c, c]
        if not pivot > _SINGULAR * explained:
            return False
        a[c, c] = 1.0
        for j in range(k):
            a[c, j] /= pivot
        for i in range(k):
            if i != c:
                factor = a[i, c]
                a[i, c] = 0.0
                for j in range(k):
                    a[i, j] -= factor * a[c, j]
    return True


@kernel
def bounded_step(
    theta: Array, gradient: Array, hessian: Array, low: Array, high: Array, damping: float
) -> tuple[Array, float]:
    """Take one damped Newton step inside a box, holding parameters that press against a bound.

    Return the new point and the Newton decrement g' H^-1 g, which is NaN if the damped Hessian is
    not positive definite.
    """
    k = len(theta)
    held = np.empty(k, dtype=np.bool_)
    for i in range(k):
        held[i] = (theta[i] <= low[i] and gradient[i] >= 0) or (
            theta[i] >= high[i] and gradient[i] <= 0
        )
    a = np.empty((k, k))
    for i in range(k):
        for j in range(k):
            a[i, j] = 0.0 if held[i] or held[j] else hessian[i, j]
        a[i, i] = 1.0 if held[i] else hessian[i, i] + damping * (abs(hessian[i, i]) + 1e-12)
    trial = theta.copy()
    if not invert(a, k):
        return trial, np.nan
    decrement = 0.0
    for i in range(k):
        if not held[i]:
            step = 0.0
            for j in range(k):
                step += a[i, j] * gradient[j]
            decrement += step * gradient[i]
            trial[i] = min(max(theta[i] - step, low[i]), high[i])
    return trial, decrement


@kernel
def squared_singular_values(a: Array, out: Array) -> None:
    """Fill `out` with the squared singular values of `a`, the smallest first.

    Jacobi's rotations turn pairs of rows, in place, until all are orthogonal. Golub and Van Loan,
    "Matrix computations", section 8.6.
    """
    rows, columns = a.shape
    for _ in range(100):
        turned = False
        for i in range(rows):
            for j in range(i):
                ii = jj = ij = 0.0
                for k in range(columns):
                    ii, jj, ij = ii + a[i, k] ** 2, jj + a[j, k] ** 2, ij + a[i, k] * a[j, k]
                if ij * ij > _ORTHOGONAL * ii * jj:
                    turned, half = True, (jj - ii) / 2
                    tangent = ij / (half + math.copysign(math.sqrt(half**2 + ij**2), half))
                    cosine = 1 / math.sqrt(1 + tangent**2)
                    for k in range(columns):
                        one, other = cosine * a[i, k], cosine * a[j, k]
                        a[i, k], a[j, k] = one - tangent * other, other + tangent * one
        if not turned:
            break
    for i in range(rows):
        value, at = 0.0, i
        for k in range(columns):
            value += a[i, k] ** 2
        while at and out[at - 1] > value:
            out[at], at = out[at - 1], at - 1
        out[at] = value
