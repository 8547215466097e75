"""`ols` and `var_ols` against statsmodels, on US macroeconomic series."""

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.stattools import durbin_watson
from statsmodels.tsa.api import VAR
from statsmodels.tsa.tsatools import add_trend

import tsmc
from tests.helpers import run
from tests.systems import TRENDS, apply, macro


def design(x, trend, lag):
    return x[lag:, 0], add_trend(x[: len(x) - lag, 1:], TRENDS[trend])


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("lag", [0, 2])
def test_ols_equals_statsmodels(trend, lag):
    theirs, ours = (
        sm.OLS(*design(macro(), trend, lag)).fit(),
        apply("ols", macro(), trend=trend, lag=lag),
    )
    np.testing.assert_allclose(ours["estimate"], theirs.params[:2], rtol=1e-9)
    np.testing.assert_allclose(ours["se"], theirs.bse[:2], rtol=1e-9)


@pytest.mark.parametrize("trend", TRENDS)
def test_hac_errors_are_newey_and_wests(trend):
    theirs = sm.OLS(*design(macro(), trend, 1)).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    ours = apply("ols", macro(), trend=trend, lag=1, hac=True, bandwidth=4)
    np.testing.assert_allclose(ours["se"], theirs.bse[:2], rtol=1e-8)


def test_a_distant_origin_costs_few_digits():
    near, far = apply("ols", macro()), apply("ols", macro() + 1e6)
    np.testing.assert_allclose(far["estimate"], near["estimate"], rtol=1e-6)


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("order", [1, 3])
def test_var_ols_equals_statsmodels(trend, order):
    theirs = VAR(macro()).fit(order, trend=TRENDS[trend])
    ours = apply("var_ols", macro(), order=order, trend=trend)
    se = theirs.stderr_endog_lagged.reshape(order, 3, 3).transpose(0, 2, 1)
    np.testing.assert_allclose(ours["estimate"], theirs.coefs.ravel(), rtol=1e-7)
    np.testing.assert_allclose(ours["se"], se.ravel(), rtol=1e-6)


@pytest.mark.parametrize("trend", TRENDS)
def test_a_single_ols_fit_adds_the_deterministic_terms_and_diagnostics(trend):
    theirs = sm.OLS(*design(macro(), trend, 0)).fit()
    ours = tsmc.fit(macro(), "ols", trend=trend)
    np.testing.assert_allclose(list(ours.estimates.values()), theirs.params, rtol=1e-8)
    assert ours.diagnostics["r_squared"] == pytest.approx(theirs.rsquared, rel=1e-10)
    assert ours.diagnostics["durbin_watson"] == pytest.approx(durbin_watson(theirs.resid))


def test_a_single_var_fit_adds_its_largest_root():
    root = tsmc.fit(macro(), "var_ols", order=2).diagnostics["largest_root"]
    assert root == pytest.approx(1 / abs(VAR(macro()).fit(2).roots).min())


@pytest.mark.parametrize(
    ("estimator", "dimension", "fault"),
    [
        ("var_ols(order=200)", 1000, "200,000,000 coefficients are above the limit"),
        ("var_ols(order=8)", 3, "30 is too short for var_ols: it needs 34"),
        ("ols", 1, "needs at least 2 columns"),
        ("ols(bandwidth=4)", 2, "apply only with hac: true"),
    ],
)
def test_what_cannot_be_fitted_is_refused(estimator, dimension, fault):
    with pytest.raises(tsmc.InputError, match=fault):
        run(estimators=estimator, model={"name": "var", "dimension": dimension})
