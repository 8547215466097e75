"""The sample mean as the forecast at every horizon.

For independent values, the forecast error has variance s^2 (1 + 1/n).
Hyndman and Athanasopoulos, "Forecasting: principles and practice", sections 5.2 and 5.5.
"""

import numpy as np

from tsmc.forecasters.gaussian_intervals import (
    Forecasts,
    gaussian_forecaster,
    mean_and_variance,
    with_intervals,
)
from tsmc.kernel import Array


@gaussian_forecaster(min_length=2, version=1)
def forecast_mean(x: Array, horizon: int, level: float = 0.95) -> Forecasts:
    """The sample mean."""
    mean, variance = mean_and_variance(x)
    growth = np.full(horizon, 1 + 1 / x.shape[1])
    return with_intervals(mean[:, None], np.outer(variance, growth), level)
