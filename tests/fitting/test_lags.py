"""`fit` shows the lags that a unit-root test used, and warns if it needed some."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import adfuller

import tsmc

SHOCKS = np.random.default_rng(3).normal(size=(300, 2))
PERSISTENT = lfilter([1], [1, -0.5, -0.3], SHOCKS, axis=0)


@pytest.mark.parametrize("name", ["adf", "dfgls", "phillips_perron", "kpss", "engle_granger"])
def test_only_a_test_that_lacks_needed_lags_warns(name):
    def fit(shocks, **options):
        x = shocks if name == "kpss" else shocks.cumsum(axis=0)
        return tsmc.fit(x if name == "engle_granger" else x[:, 0], name, **options)

    assert "residuals are autocorrelated" in fit(PERSISTENT).warnings[0]
    assert (fit(SHOCKS).warnings, fit(SHOCKS).diagnostics) == ([], {"lags": 0})
    with_lags = fit(PERSISTENT, lags=3)
    assert (with_lags.warnings, with_lags.diagnostics) == ([], {"lags": 3})
    rule = fit(PERSISTENT, lags="long" if name in ("kpss", "phillips_perron") else "aic")
    assert fit(PERSISTENT, lags=rule.diagnostics["lags"]).statistic == pytest.approx(rule.statistic)


@pytest.mark.filterwarnings("ignore:adfuller currently")
@pytest.mark.parametrize("rule", ["aic", "bic"])
def test_the_chosen_lags_are_those_of_statsmodels(rule):
    y = PERSISTENT[:, 0].cumsum()
    assert tsmc.fit(y, "adf", lags=rule).diagnostics["lags"] == adfuller(y, autolag=rule)[2]


def test_the_command_shows_the_options(cli):
    result = cli("fit", "sunspots", "--test", "kpss")
    assert "kpss uses trend=constant, lags=0." in result.stdout
    assert "Warning: kpss: it uses 0 lags" in result.stderr
    assert "lags=0" in cli("fit", "sunspots", "--test", "kpss", "--format", "csv").stdout
