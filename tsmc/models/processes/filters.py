"""Moving-average and fractional filters.

Each changes an array (time, replicates) in place, and takes the values before the first as zero.
"""

import numpy as np

from tsmc.kernel import Array, kernel

_DIRECT = 512  # This many lags are summed directly. Beyond them the FFT is faster.
_TILE = 128  # The past of this many replicates fits in the processor's cache.


def moving_average(x: Array, theta: Array, centre: float = 0.0) -> None:
    """Add theta1 (x_(t-1) - centre) + theta2 (x_(t-2) - centre) + ... to x_t."""
    if len(theta):
        _add_past(x, theta)
    if centre:
        reached = np.minimum(np.arange(len(x)), len(theta))
        x -= centre * np.cumsum([0.0, *theta])[reached, None]


def integrate(x: Array, d: float) -> None:
    """Apply (1 - L)^-d, whose weights are pi_j = pi_(j-1) (j - 1 + d) / j.

    Near lags are summed directly. For the others, each complete block of the series adds its share
    to the next block by an FFT, and the blocks double in length. A value then has the same bits
    however long the series is, which one FFT of the whole series would not give.
    """
    lags = np.arange(1, 2 * len(x))
    pi = np.concatenate([[1.0], np.cumprod((lags - 1 + d) / lags)])
    shares = np.zeros_like(x[_DIRECT:])
    for end in range(_DIRECT, len(x), _DIRECT):
        width = end & -end
        spectrum = np.fft.rfft(x[end - width : end], 2 * width, axis=0)
        spectrum *= np.fft.rfft(pi[: 2 * width])[:, None]
        target = shares[end - _DIRECT :][:width]
        target += np.fft.irfft(spectrum, axis=0)[width:][: len(target)]
    for begin in range(0, len(x), _DIRECT):
        _add_past(x[begin : begin + _DIRECT], pi[1:_DIRECT])
    x[_DIRECT:] += shares


@kernel
def _add_past(x: Array, weights: Array) -> None:
    for first in range(0, x.shape[1], _TILE):
        tile = slice(first, first + _TILE)
        for t in range(len(x) - 1, 0, -1):
            now, lags = x[t, tile], min(t, len(weights))
            for j in range(0, lags - 3, 4):  # four lags to each pass over `now`
                a, b, c, d = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
                s = t - 1 - j
                xa, xb, xc, xd = x[s, tile], x[s - 1, tile], x[s - 2, tile], x[s - 3, tile]
                for r in range(len(now)):
                    now[r] += a * xa[r] + b * xb[r] + c * xc[r] + d * xd[r]
            for j in range(lags // 4 * 4, lags):
                past, weight = x[t - 1 - j, tile], weights[j]
                for r in range(len(now)):
                    now[r] += weight * past[r]
