"""Lagged sums of products: one pass over a series serves every sample size and most estimators."""

from dataclasses import dataclass

import numpy as np

from tsmc.kernel import Array, Integers, inlined_kernel, kernel, time_major

# These are the columns of the sums. From PRODUCTS on come p + 1 products, the first p values, and
# the last p values in reverse order.
N, SHIFT, TOTAL, PRODUCTS = 0, 1, 2, 3
# At order 1, the columns from PRODUCTS on have these names.
SQUARES, CROSS, FIRST, LAST = range(PRODUCTS, PRODUCTS + 4)


@dataclass(frozen=True)
class LaggedSums:
    """This reduces series to the sums from which an autoregression can be fitted.

    With z_t = x_t - shift, or x_t^2 - shift if `square` is set, they are n, the shift, sum z_t, sum
    z_t z_(t-k) for k = 0 to `order`, and the `order` values of z at each end.

    Estimators that will subtract a mean set `shifted`. The shift is then the first value, which is
    the same for every sample size, and keeps a series far from zero from losing digits.
    """

    order: int
    shifted: bool = False
    square: bool = False

    def __call__(self, x: Array, sizes: Integers) -> Array:
        out = np.empty((PRODUCTS + 3 * self.order + 1, len(sizes), len(x)))
        _accumulate(time_major(x), sizes, self.order, self.shifted, self.square, out)
        return out

    def of(self, x: Array) -> Array:
        """Return the sums of each whole row of x, as an array (replicates, statistics)."""
        return self(x, np.array([x.shape[1]]))[:, 0].T


@kernel
def _accumulate(x: Array, sizes: Integers, p: int, shifted: bool, square: bool, out: Array) -> None:
    lanes = x.shape[1]
    shift, total = np.zeros(lanes), np.zeros(lanes)
    if shifted:
        for r in range(lanes):
            shift[r] = x[0, r] * x[0, r] if square else x[0, r]
    products, first = np.zeros((p + 1, lanes)), np.zeros((p, lanes))
    recent = np.zeros((p + 1, lanes))  # z_t in row t mod (p + 1)
    begin = ahead = 0
    for i in range(len(sizes)):
        n = sizes[i]
        for t in range(begin, n):
            if t < ahead:
                continue
            if p == 1 and 0 < t <= n - 4:
                _four_times(x[t : t + 4], shift, square, total, products, recent[1 - t % 2])
                ahead = t + 4
                continue
            row, z, squares = x[t], recent[t % (p + 1)], products[0]
            for r in range(lanes):
                value = (row[r] * row[r] if square else row[r]) - shift[r]
                z[r] = value
                total[r] += value
                squares[r] += value * value
            for k in range(1, min(t, p) + 1):
                past, product = recent[(t - k) % (p + 1)], products[k]
                for r in range(lanes):
                    product[r] += z[r] * past[r]
            if t < p:
                for r in range(lanes):
                    first[t, r] = z[r]
        begin = n
        for r in range(lanes):
            out[N, i, r], out[SHIFT, i, r], out[TOTAL, i, r] = n, shift[r], total[r]
            for k in range(p + 1):
                out[PRODUCTS + k, i, r] = products[k, r]
            for k in range(p):
                out[PRODUCTS + p + 1 + k, i, r] = first[k, r]
                out[PRODUCTS + 2 * p + 1 + k, i, r] = recent[(n - 1 - k) % (p + 1), r]


@inlined_kernel
def _four_times(
    x: Array, shift: Array, square: bool, total: Array, products: Array, last: Array
) -> None:
    """Add four times to the sums of order 1 at once.

    The additions and their order are those of the plain loop, with a third of its use of memory.
    """
    squares, cross = products[0], products[1]
    for r in range(len(total)):
        a, b, c, d = x[0, r], x[1, r], x[2, r], x[3, r]
        if square:
            a, b, c, d = a * a, b * b, c * c, d * d
        a, b, c, d = a - shift[r], b - shift[r], c - shift[r], d - shift[r]
        total[r] = total[r] + a + b + c + d
        squares[r] = squares[r] + a * a + b * b + c * c + d * d
        cross[r] = cross[r] + a * last[r] + b * a + c * b + d * c
        last[r] = d


@kernel
def lag_total(s: Array, i: int, skip: int) -> float:
    """Return the sum of z_(t-i) over t > skip, from one replicate's sums s.

    It needs i <= skip <= order.
    """
    p = (len(s) - PRODUCTS - 1) // 3
    total = s[TOTAL]
    for t in range(skip - i):
        total -= s[PRODUCTS + p + 1 + t]
    for t in range(i):
        total -= s[PRODUCTS + 2 * p + 1 + t]
    return total


@kernel
def lag_product(s: Array, i: int, j: int, skip: int, mean: float) -> float:
    """Return the sum of (z_(t-i) - mean)(z_(t-j) - mean) over t > skip.

    It needs i, j <= skip <= order.
    """
    p = (len(s) - PRODUCTS - 1) // 3
    first, last = PRODUCTS + p + 1, PRODUCTS + 2 * p + 1
    near, far = min(i, j), max(i, j)
    total = s[PRODUCTS + far - near]
    for t in range(skip - far):
        total -= s[first + t] * s[first + t + far - near]
    for t in range(near):
        total -= s[last + t] * s[last + t + far - near]
    if mean != 0:
        total -= mean * (lag_total(s, i, skip) + lag_total(s, j, skip) - (s[N] - skip) * mean)
    return total


@kernel
def fill_gram(s: Array, p: int, skip: int, mean: float, g: Array) -> None:
    """Fill g[i, j] with the `lag_product` of lags i and j, for lags 0 to p."""
    for i in range(p + 1):
        for j in range(i + 1):
            g[i, j] = g[j, i] = lag_product(s, i, j, skip, mean)


@kernel
def sum_of_squares(g: Array, phi: Array, p: int) -> float:
    """Return the residual sum of squares of phi[:p], over the times that `g` was filled for."""
    total = g[0, 0]
    for i in range(p):
        total -= 2 * phi[i] * g[0, i + 1]
        for j in range(p):
            total += phi[i] * phi[j] * g[i + 1, j + 1]
    return max(total, 0.0) if total == total else total
