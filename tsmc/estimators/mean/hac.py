"""The sample mean, whose variance is about lambda^2 / n for the long-run variance lambda^2.

Newey and West (1987), "A simple, positive semi-definite, heteroskedasticity and autocorrelation
consistent covariance matrix". There is no prewhitening, and no correction for degrees of freedom.
"""

import math

import numpy as np

from tsmc.kernel import Array
from tsmc.numerics.hac import Bandwidth, HacKernel, long_run_variance
from tsmc.numerics.trends import detrended
from tsmc.plugins.methods import estimator

_SHORT_MEMORY = ("ar", "ma", "arch", "garch", "var", "regimes", "counts")


@estimator(
    parameters=["mean"],
    batched=True,
    standard_errors=True,
    covers=dict.fromkeys((*_SHORT_MEMORY, "mean", "noise_levels", "noise_squares"), math.inf),
    min_length=lambda bandwidth, **_: 3 if bandwidth == "auto" else max(math.ceil(bandwidth), 2),
    failure="the series is constant or not finite",
    version=1,
)
def mean_hac(
    x: Array, kernel: HacKernel = "bartlett", bandwidth: Bandwidth = "auto"
) -> tuple[Array, Array]:
    """The sample mean, with a standard error that allows for autocorrelation."""
    x = np.ascontiguousarray(x)
    se = np.sqrt(long_run_variance(detrended(x, "constant"), kernel, bandwidth) / x.shape[1])
    return np.where(np.isnan(se), np.nan, x.mean(axis=1)), se
