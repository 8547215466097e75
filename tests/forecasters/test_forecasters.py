import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import norm
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.tsatools import lagmat

from tests.helpers import ar_sample, estimate, run
from tests.systems import apply
from tsmc import InputError
from tsmc.forecasters.ar import AR_ESTIMATORS

X = ar_sample(120, mean=6.0)


def assert_interval(ours, centre, sd, rtol=1e-9):
    half = norm.ppf(0.9) * sd
    for channel, expected in (
        ("estimate", centre),
        ("lower", centre - half),
        ("upper", centre + half),
    ):
        np.testing.assert_allclose(ours[channel], expected, rtol=rtol)


def test_the_mean_has_the_error_of_a_new_observation():
    theirs = sm.OLS(X, np.ones(len(X))).fit().get_prediction(np.ones(3))
    assert_interval(apply("forecast_mean", X, 3, 0.8), theirs.predicted_mean, theirs.se_obs)


def test_the_naive_forecast_is_a_random_walks():
    theirs = ARIMA(X, order=(0, 1, 0)).filter([np.mean(np.diff(X) ** 2)]).get_forecast(5)
    assert_interval(apply("forecast_naive", X, 5, 0.8), theirs.predicted_mean, theirs.se_mean)


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize(
    ("options", "trend", "mean"),
    [({}, "n", X.mean()), ({"intercept": True}, "c", 0), ({"demean": False}, "n", 0)],
)
def test_iterated_forecasts_equal_statsmodels(order, options, trend, mean):
    theirs = AutoReg(X - mean, order, trend).fit().get_prediction(len(X), len(X) + 5)
    ours = apply("forecast_ar", X, 6, 0.8, order=order, **options)
    assert_interval(ours, mean + theirs.predicted_mean, theirs.se_mean)


@pytest.mark.parametrize("intercept", [False, True])
def test_direct_forecasts_are_one_regression_for_each_horizon(intercept):
    z = X - X.mean()
    past = np.column_stack([lagmat(z, 1, trim="both", original="in"), *[np.ones(119)] * intercept])
    fits = [sm.OLS(z[1 + h :], past[:-h]).fit() for h in range(1, 5)]
    centre = X.mean() + np.array([fit.params @ past[-1] for fit in fits])
    ours = apply("forecast_ar", X, 4, 0.8, order=2, direct=True, intercept=intercept)
    assert_interval(ours, centre, np.sqrt([fit.ssr / fit.nobs for fit in fits]))


@pytest.mark.parametrize("method", AR_ESTIMATORS)
def test_a_method_supplies_the_coefficient(method):
    plugin = AR_ESTIMATORS[method]
    options = {name: 1 for name in ("order", "max_order") if name in plugin.options}
    seen = X if plugin.nonnegative or plugin.defaults.get("demean") else X - X.mean()
    position = plugin.reported(plugin.defaults | options).index("phi1")
    phi = estimate(method, seen, **options)[position]
    expected = X.mean() + phi ** np.arange(1, 4) * (X[-1] - X.mean())
    np.testing.assert_allclose(apply("forecast_ar", X, 3, method=method)["estimate"], expected)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ("method=ar_ochi, order=2", "ar_ochi cannot fit order 2"),
        ("method=ar_burg, direct=true", "apply only to method: ar_ols"),
        ("order=10, direct=true", "30 is too short for forecast_ar: it needs 32"),
    ],
)
def test_options_that_cannot_work_are_refused(options, fault):
    with pytest.raises(InputError, match=fault):
        run(forecasters=f"forecast_ar({options})", horizons=[1, 12])
