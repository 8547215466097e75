"""Bias, variance, MSE and the other measures that the moments of the estimates give.

After Morris, White and Crowther (2019), "Using simulation studies to evaluate statistical
methods", except that no MCSE assumes that the estimates are normal. Central sums merge by the
formulas of Pebay (2008), "Formulas for robust, one-pass parallel computation of covariances and
arbitrary-order statistical moments".
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tsmc.kernel import Array, Integers, light_kernel, reordering_kernel
from tsmc.measures.measure import FromSums, declare
from tsmc.measures.sums import UNSHIFTED, Sums, Totals, declare_sums, root
from tsmc.plugins.methods import ESTIMATE

#: The count, the mean, central sums of the powers 2 to 8 that the MCSEs need, and the sum of the
#: absolute errors.
_BITS = {"n": 52, "mean": 52, "m2": 28, "m3": 16, "m4": 16, "m5": 0, "m6": 0, "m7": 0, "m8": 0}
_BITS |= {"absolute": 20}
N, MEAN, M2, M3, M4, M5, M6, M7, M8, ABSOLUTE = range(len(_BITS))


@reordering_kernel
def _reduce(estimates: Array, edges: Integers, truth: Array, nodes: Array) -> None:
    for i in range(len(estimates)):
        theta = truth[i] if truth[i] == truth[i] else 0.0
        for node in range(len(nodes)):
            x, out = estimates[i, edges[node] : edges[node + 1]], nodes[node, i]
            origin = x[0] if x[0] == x[0] else 0.0  # equal values then have no variance at all
            n, total, absolute = 0, 0.0, 0.0
            for r in range(len(x)):
                n += x[r] == x[r]
                total += x[r] - origin if x[r] == x[r] else 0.0
                absolute += abs(x[r] - theta) if x[r] == x[r] else 0.0
            if n == 0:
                continue
            mean = origin + total / n
            m2 = m3 = m4 = m5 = m6 = m7 = m8 = 0.0
            for r in range(len(x)):
                d = x[r] - mean if x[r] == x[r] else 0.0
                d2 = d * d
                d3, d4 = d2 * d, d2 * d2
                m2, m3, m4, m5 = m2 + d2, m3 + d3, m4 + d4, m5 + d4 * d
                m6, m7, m8 = m6 + d4 * d2, m7 + d4 * d3, m8 + d4 * d4
            out[N], out[MEAN], out[M2], out[M3], out[M4] = n, mean, m2, m3, m4
            out[M5], out[M6], out[M7], out[M8], out[ABSOLUTE] = m5, m6, m7, m8, absolute


def _merge(left: Array, right: Array) -> Array:
    out = np.zeros(left.shape)
    _merge_into(left, right, out)
    return out


@light_kernel
def _merge_into(left: Array, right: Array, out: Array) -> None:
    """Move each side's central sums to the joint mean, by the binomial theorem, and add them."""
    for i in range(len(out)):
        out[i, N] = left[i, N] + right[i, N]
        if not out[i, N]:
            continue
        share = right[i, N] / out[i, N]
        out[i, MEAN] = left[i, MEAN] + share * (right[i, MEAN] - left[i, MEAN])
        for side in (left, right):
            n, d = side[i, N], side[i, MEAN] - out[i, MEAN]
            if not n:
                continue
            m2, m3, m4, m5 = side[i, M2], side[i, M3], side[i, M4], side[i, M5]
            m6, m7, m8, tail = side[i, M6], side[i, M7], side[i, M8], n * d * d
            out[i, M2] += m2 + tail
            out[i, M3] += m3 + d * (3 * m2 + tail)
            out[i, M4] += m4 + d * (4 * m3 + d * (6 * m2 + tail))
            out[i, M5] += m5 + d * (5 * m4 + d * (10 * m3 + d * (10 * m2 + tail)))
            out[i, M6] += m6 + d * (6 * m5 + d * (15 * m4 + d * (20 * m3 + d * (15 * m2 + tail))))
            inner = 35 * m4 + d * (35 * m3 + d * (21 * m2 + tail))
            out[i, M7] += m7 + d * (7 * m6 + d * (21 * m5 + d * inner))
            inner = 56 * m5 + d * (70 * m4 + d * (56 * m3 + d * (28 * m2 + tail)))
            out[i, M8] += m8 + d * (8 * m7 + d * (28 * m6 + d * inner))
            out[i, ABSOLUTE] += side[i, ABSOLUTE]


def moments_of(name: str, channel: str, prefix: str) -> Sums:
    fields = {prefix + field: bits for field, bits in _BITS.items()}
    return Sums(
        name,
        channel,
        lambda _: fields,
        lambda channels, edges, scoring, out: _reduce(channels[channel], edges, scoring.truth, out),
        _merge,
        means=(prefix + "mean",),
        counts=(prefix + "n",),
    )


MOMENTS = declare_sums(moments_of("moments", ESTIMATE, ""))
_UNSHIFTED = declare_sums(moments_of("unshifted", UNSHIFTED, "unshifted_"))


def bias(s: Totals) -> Array:
    return np.where(s["n"] > 0, s["mean"], np.nan) - s.truth


def variance(s: Totals) -> Array:
    return s["m2"] / (s.count("n") - 1)


def variance_mcse(s: Totals) -> Array:
    n = s.count("n")
    return root((s["m4"] / n - (n - 3) / (n - 1) * variance(s) ** 2) / n)


def mse(s: Totals) -> Array:
    return s["m2"] / s.count("n") + bias(s) ** 2


def _bias_mcse(s: Totals) -> Array:
    return s.known(np.sqrt(variance(s) / s["n"]))


def _mse_mcse(s: Totals) -> Array:
    n, b = s.count("n"), bias(s)
    spread = s["m4"] + 4 * b * s["m3"] + 4 * b**2 * s["m2"] - s["m2"] ** 2 / n
    return root(spread / (n - 1) / n)


def _of_estimates(s: Totals, field: str) -> Array:
    """Return a moment of the estimates themselves, even where their errors are scored."""
    return np.where(s["unshifted_n"] > 0, s[f"unshifted_{field}"], s[field])


def _nonzero_truth(s: Totals) -> Array:
    return np.where(s.truth == 0, np.nan, s.truth)


def _squared_bias_mcse(s: Totals) -> Array:
    u = _bias_mcse(s)
    return u * np.sqrt(np.maximum(4 * bias(s) ** 2 - 2 * u**2, 2 * u**2))


def _mae(s: Totals) -> Array:
    return s.known(s["absolute"] / s.count("n"))


def square_root(
    value: Callable[[Totals], Array], mcse: Callable[[Totals], Array]
) -> dict[str, Any]:
    """Return the arguments that declare a measure as the square root of another."""
    return {
        "value": lambda s: root(value(s)),
        "mcse": lambda s: np.where(mcse(s) == 0, 0.0, mcse(s) / (2 * np.sqrt(value(s)))),
        "nonnegative": True,
        "power": 2,
    }


_measure = partial(FromSums, sums=(MOMENTS,))
_location = partial(_measure, needs=("truth",), moment=1, robust="median_bias")
_spread = partial(_measure, best="low", nonnegative=True, moment=2, robust="mad")
_error = partial(_spread, needs=("truth",), robust="median_abs_error")

declare(
    _location(name="bias", title="Bias", best="zero", value=bias, mcse=_bias_mcse),
    _spread(name="variance", title="Variance", value=variance, mcse=variance_mcse),
    _error(name="mse", title="MSE", value=mse, mcse=_mse_mcse),
    FromSums(
        name="mean",
        title="Mean",
        sums=(MOMENTS, _UNSHIFTED),
        value=lambda s: np.where(s["n"] > 0, _of_estimates(s, "mean"), np.nan),
        mcse=lambda s: np.sqrt(_of_estimates(s, "m2") / (s.count("n") - 1) / s["n"]),
        moment=1,
        robust="median",
    ),
    _location(
        name="relative_bias",
        title="Relative bias",
        best="zero",
        needs=("truth", "nonzero truth"),
        value=lambda s: bias(s) / _nonzero_truth(s),
        mcse=lambda s: _bias_mcse(s) / np.abs(_nonzero_truth(s)),
    ),
    _location(
        name="squared_bias",
        title="Squared bias",
        best="low",
        nonnegative=True,
        power=0.5,
        value=lambda s: bias(s) ** 2,
        mcse=_squared_bias_mcse,
    ),
    _spread(name="empirical_se", title="SD", **square_root(variance, variance_mcse)),
    _error(name="rmse", title="RMSE", **square_root(mse, _mse_mcse)),
    _error(
        name="mae",
        title="Mean absolute error",
        moment=1,
        value=_mae,
        mcse=lambda s: root((mse(s) - _mae(s) ** 2) / (s.count("n") - 1)),
    ),
)
