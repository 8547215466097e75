"""Asymptotic p-values of Johansen's statistics, from a gamma law with their mean and variance.

Doornik (1998), "Approximations to the asymptotic distributions of cointegration tests". The
coefficients of its response surfaces are as gretl quotes them. An unrestricted constant is taken
to give the series a drift, and an unrestricted trend a quadratic one.
"""

import math
from typing import Literal

import numpy as np

from tsmc.kernel import Array

Case = Literal["constant", "none", "linear", "restricted_constant", "restricted_trend"]
#: The p-values are checked against MacKinnon, Haug and Michelis (1999), whose tables stop here.
MOST_TRENDS = 12
_Surfaces = dict[str, dict[str, tuple[float, ...]]]

# For m common trends, these are the coefficients of m^2, m, 1, [m = 1], [m = 2] and sqrt(m).
_MEAN: _Surfaces = {
    "trace": {
        "none": (2, -1.00, 0.07, 0.07, 0, 0),
        "restricted_constant": (2, 2.01, 0, 0.06, 0.05, 0),
        "constant": (2, 1.05, -1.55, -0.50, -0.23, 0),
        "restricted_trend": (2, 4.05, 0.50, -0.23, -0.07, 0),
        "linear": (2, 2.85, -5.10, -0.10, -0.06, 1.35),
    },
    "max_eigen": {
        "none": (0, 6.0019, -2.7558, 0.67185, 0.1149, -2.7764),
        "restricted_constant": (0, 5.9498, 0.43402, 0.04836, 0.018198, -2.3669),
        "constant": (0, 5.8271, -1.6487, -1.6118, -0.25949, -1.5666),
        "restricted_trend": (0, 5.8658, 2.5595, -0.34443, -0.077991, -1.7552),
        "linear": (0, 5.6364, -0.90531, -3.5166, -0.47966, -0.21447),
    },
}
_VARIANCE: _Surfaces = {
    "trace": {
        "none": (3, -0.33, -0.55, 0, 0, 0),
        "restricted_constant": (3, 3.6, 0.75, -0.4, -0.3, 0),
        "constant": (3, 1.8, 0, -2.8, -1.1, 0),
        "restricted_trend": (3, 5.7, 3.2, -1.3, -0.5, 0),
        "linear": (3, 4.0, 0.8, -5.8, -2.66, 0),
    },
    "max_eigen": {
        "none": (0, 1.8806, -15.499, 1.1136, 0.070508, 14.714),
        "restricted_constant": (0, 2.2231, -7.9064, 0.58592, -0.034324, 12.058),
        "constant": (0, 2.0785, -9.7846, -3.368, -0.24528, 13.074),
        "restricted_trend": (0, 1.9955, -5.5428, 1.2425, 0.41949, 12.841),
        "linear": (0, 2.0899, -5.3303, -7.1523, -0.2526, 12.393),
    },
}


def p_value(value: Array, statistic: str, case: str, trends: int) -> Array | None:
    """Return the p-values for this many common trends, or None if there are too many."""
    from scipy.special import gammaincc

    if trends > MOST_TRENDS:
        return None
    terms = trends**2, trends, 1, trends == 1, trends == 2, math.sqrt(trends)
    mean, variance = (np.dot(surfaces[statistic][case], terms) for surfaces in (_MEAN, _VARIANCE))
    return gammaincc(mean**2 / variance, value * (mean / variance))
