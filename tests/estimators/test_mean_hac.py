import numpy as np
import pytest
import statsmodels.api as sm
from arch.covariance.kernel import QuadraticSpectral

from tests.helpers import estimate
from tests.hypothesis_tests.samples import NAMES, real


@pytest.mark.parametrize("lags", [0, 1, 12])
@pytest.mark.parametrize("name", NAMES)
def test_bartlett_equals_statsmodels(name, lags):
    x = real(name)
    theirs = sm.OLS(x, np.ones(len(x))).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    np.testing.assert_allclose(estimate("mean_hac", x, bandwidth=lags), theirs.params)
    np.testing.assert_allclose(estimate("mean_hac", x, se=True, bandwidth=lags), theirs.bse)


@pytest.mark.parametrize("bandwidth", [0, 0.5, 3.7, 900])
def test_quadratic_spectral_equals_arch(bandwidth):
    x = np.tile(real("sunspots"), 3)
    theirs = QuadraticSpectral(x, bandwidth=bandwidth).cov.long_run[0, 0]
    se = estimate("mean_hac", x, se=True, kernel="quadratic_spectral", bandwidth=bandwidth)
    assert se[0] ** 2 * len(x) == pytest.approx(theirs, rel=1e-6)


@pytest.mark.parametrize("name", ["nile", "inflation"])
def test_the_automatic_bandwidth_is_andrews(name):
    x = real(name)
    u, n = x - x.mean(), len(x)
    rho = u[1:] @ u[:-1] / (u[:-1] @ u[:-1])
    alpha1, alpha2 = 4 * rho**2 / ((1 - rho) ** 2 * (1 + rho) ** 2), 4 * rho**2 / (1 - rho) ** 4
    gaps = np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
    weights = np.maximum(1 - gaps / (1.1447 * (alpha1 * n) ** (1 / 3)), 0)
    assert estimate("mean_hac", x, se=True)[0] == pytest.approx((u @ weights @ u) ** 0.5 / n)
    automatic, fixed = (
        estimate("mean_hac", x, se=True, kernel="quadratic_spectral", bandwidth=each)
        for each in ("auto", 1.3221 * (alpha2 * n) ** 0.2)
    )
    np.testing.assert_allclose(automatic, fixed)
