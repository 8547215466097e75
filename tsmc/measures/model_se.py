"""The standard errors that a method gives, against the real spread of its estimates."""

import numpy as np

from tsmc.kernel import Array, Integers, kernel, reordering_kernel
from tsmc.measures.measure import FromSums, declare
from tsmc.measures.moments import MOMENTS, square_root, variance, variance_mcse
from tsmc.measures.sums import Sums, Totals, declare_sums, root
from tsmc.plugins.methods import ESTIMATE, SE

#: Of the estimates x that have a standard error, v being its square: the count, the mean of x and
#: its central sum of squares, the same of v, and the central sums of x v and x^2 v.
_BITS = {"se_n": 52, "se_mean": 0, "se_m2": 0, "v_mean": 36, "v_m2": 0, "xv": 0, "xxv": 0}
N, MEAN, M2, V_MEAN, V_M2, XV, XXV = range(len(_BITS))


@reordering_kernel
def _reduce(estimates: Array, standard_errors: Array, edges: Integers, nodes: Array) -> None:
    for i in range(len(estimates)):
        for node in range(len(nodes)):
            begin, end, out = edges[node], edges[node + 1], nodes[node, i]
            x, se = estimates[i, begin:end], standard_errors[i, begin:end]
            n, x_total, v_total = 0, 0.0, 0.0
            for r in range(len(x)):
                known = se[r] == se[r]
                n += known
                x_total += x[r] if known else 0.0
                v_total += se[r] * se[r] if known else 0.0
            if n == 0:
                continue
            x_mean, v_mean, xx, vv, xv, xxv = x_total / n, v_total / n, 0.0, 0.0, 0.0, 0.0
            for r in range(len(x)):
                dx = x[r] - x_mean if se[r] == se[r] else 0.0
                dv = se[r] * se[r] - v_mean if se[r] == se[r] else 0.0
                xx += dx * dx
                vv += dv * dv
                xv += dx * dv
                xxv += dx * dx * dv
            out[N], out[MEAN], out[V_MEAN] = n, x_mean, v_mean
            out[M2], out[V_M2], out[XV], out[XXV] = xx, vv, xv, xxv


@kernel
def _merge(left: Array, right: Array) -> Array:
    out = np.zeros(left.shape)
    for i in range(len(out)):
        out[i, N] = left[i, N] + right[i, N]
        if not out[i, N]:
            continue
        for mean in (MEAN, V_MEAN):
            out[i, mean] = left[i, mean] + right[i, N] / out[i, N] * (
                right[i, mean] - left[i, mean]
            )
        for side in (left, right):
            n = side[i, N]
            if n:
                dx, dv = side[i, MEAN] - out[i, MEAN], side[i, V_MEAN] - out[i, V_MEAN]
                xx = side[i, M2] + n * dx**2
                out[i, M2] += xx
                out[i, V_M2] += side[i, V_M2] + n * dv**2
                out[i, XV] += side[i, XV] + n * dx * dv
                out[i, XXV] += side[i, XXV] + 2 * dx * side[i, XV] + dv * xx
    return out


STANDARD_ERRORS = declare_sums(
    Sums(
        "standard_errors",
        SE,
        lambda _: _BITS,
        lambda channels, edges, _, out: _reduce(channels[ESTIMATE], channels[SE], edges, out),
        _merge,
        means=("se_mean", "v_mean"),
    )
)


def _mean_v(s: Totals) -> Array:
    return np.where(s["se_n"] > 0, s["v_mean"], np.nan)


def _mean_v_mcse(s: Totals) -> Array:
    m = s.count("se_n")
    return np.sqrt(s["v_m2"] / (m - 1) / m)


def _ratio(s: Totals) -> Array:
    return np.sqrt(_mean_v(s) / np.where(variance(s) > 0, variance(s), np.nan))


def _ratio_mcse(s: Totals) -> Array:
    v, s2 = _mean_v(s), variance(s)
    covariance = (s["xxv"] + 2 * (s["se_mean"] - s["mean"]) * s["xv"]) / (s["se_n"] * s["n"])
    of_logs = (_mean_v_mcse(s) / v) ** 2 + (variance_mcse(s) / s2) ** 2 - 2 * covariance / (v * s2)
    return _ratio(s) * root(of_logs) / 2


declare(
    FromSums(
        name="model_se",
        title="Model SE",
        needs=("se",),
        sums=(STANDARD_ERRORS,),
        **square_root(_mean_v, _mean_v_mcse),
    ),
    FromSums(
        name="model_se_relative_error",
        title="Relative error of model SE",
        best="zero",
        needs=("se",),
        sums=(MOMENTS, STANDARD_ERRORS),
        value=lambda s: _ratio(s) - 1,
        mcse=_ratio_mcse,
        moment=2,
        robust="coverage",
    ),
)
