"""The mean, variance, kurtosis and least value of each compiled law."""

import math

import numpy as np

_FIXED = {
    "normal": (0.0, 1.0, 3.0, -math.inf),
    "exponential": (1.0, 1.0, 9.0, 0.0),
    "uniform": (0.5, 1 / 12, 1.8, 0.0),
}


def native_moments(name: str, **shapes: float) -> tuple[float, float, float, float]:
    """Return the mean, variance, kurtosis and least value of a compiled law."""
    if name == "t":
        df = shapes["df"]
        variance = df / (df - 2) if df > 2 else math.inf
        kurtosis = 3 + 6 / (df - 4) if df > 4 else math.inf
        return 0.0 if df > 1 else math.nan, variance, kurtosis, -math.inf
    with np.errstate(all="ignore"):
        if name == "lognormal":
            w = np.exp(shapes["s"] ** 2)
            return float(w**0.5), float(w * (w - 1)), float(w**4 + 2 * w**3 + 3 * w**2 - 3), 0.0
        if name == "mixture":
            share, scale = shapes["share"], np.float64(shapes["scale"])
            second, fourth = (1 - share + share * scale**power for power in (2, 4))
            return 0.0, float(second), float(3 * fourth / second**2), -math.inf
    if name == "skew_t":
        return 0.0, 1.0, _skew_t_kurtosis(**shapes), -math.inf
    return _FIXED[name]


def skew_t_centre(df: float, skew: float) -> tuple[float, float]:
    """Return the mean a and standard deviation b of the two-piece t law.

    The skewed t of Hansen (1994), "Autoregressive conditional density estimation", is that law
    standardised.
    """
    c = math.exp(math.lgamma((df + 1) / 2) - math.lgamma(df / 2)) / math.sqrt(math.pi * (df - 2))
    a = 4 * skew * c * (df - 2) / (df - 1)
    return a, math.sqrt(1 + 3 * skew**2 - a * a)


def _skew_t_kurtosis(df: float, skew: float) -> float:
    if df <= 4:
        return math.inf
    a, b = skew_t_centre(df, skew)
    second = 1 + 3 * skew**2
    third = 4 * a * (1 + skew**2) * (df - 2) / (df - 3)
    fourth = 3 * (df - 2) / (df - 4) * (1 + 10 * skew**2 + 5 * skew**4)
    return (fourth - 4 * a * third + 6 * a * a * second - 3 * a**4) / b**4
