"""The last value as the forecast at every horizon.

For a random walk, the forecast error at horizon h has variance h sigma2, where sigma2 is the mean
squared change.
Hyndman and Athanasopoulos, "Forecasting: principles and practice", sections 5.2 and 5.5.
"""

import numpy as np

from tsmc.forecasters.gaussian_intervals import Forecasts, gaussian_forecaster, with_intervals
from tsmc.kernel import Array
from tsmc.numerics.sums import PRODUCTS, LaggedSums, N


@gaussian_forecaster(min_length=2, version=1)
def forecast_naive(x: Array, horizon: int, level: float = 0.95) -> Forecasts:
    """The last value."""
    changes = LaggedSums(0).of(np.diff(x)).T
    sigma2 = changes[PRODUCTS] / changes[N]
    return with_intervals(x[:, -1:], np.outer(sigma2, np.arange(1, horizon + 1)), level)
