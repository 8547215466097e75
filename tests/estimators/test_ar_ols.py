import numpy as np
import pytest
from statsmodels.tsa.ar_model import AutoReg

from tests.helpers import ar_sample, estimate

X = ar_sample(mean=3.0)


@pytest.mark.parametrize("order", [1, 2, 7])
@pytest.mark.parametrize("demean", [True, False])
def test_against_statsmodels_and_the_normal_equations(order, demean):
    x = X - X.mean() * demean
    theirs, options = AutoReg(x, order, trend="n").fit(), {"order": order, "demean": demean}
    lags = np.column_stack([x[order - k : -k] for k in range(1, order + 1)])
    ours = estimate("ar_ols", X, **options)
    np.testing.assert_allclose(ours[:-1], np.linalg.lstsq(lags, x[order:], rcond=None)[0])
    np.testing.assert_allclose(ours, [*theirs.params, theirs.sigma2])
    np.testing.assert_allclose(estimate("ar_ols", X, se=True, **options)[:-1], theirs.bse)


def test_the_intercept():
    theirs, options = AutoReg(X, 3, trend="c").fit(), {"order": 3, "intercept": True}
    ours, se = (estimate("ar_ols", X, se=e, **options) for e in (False, True))
    np.testing.assert_allclose(ours, [*np.roll(theirs.params, -1), theirs.sigma2])
    np.testing.assert_allclose(se[:-1], np.roll(theirs.bse, -1))


@pytest.mark.parametrize("name", ["ar_ols", "ar_burg", "ar_yule_walker"])
def test_a_huge_mean_costs_no_accuracy(name):
    np.testing.assert_allclose(estimate(name, X + 1e8, order=2), estimate(name, X, order=2), 1e-6)


def test_collinear_lags_fail():
    assert np.isnan(estimate("ar_ols", [1.0, -1.0] * 20, order=2)).all()
