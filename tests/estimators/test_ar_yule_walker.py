import numpy as np
import pytest
from scipy.linalg import toeplitz
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.arima.datasets.brockwell_davis_2002 import lake

import tsmc
from tests.helpers import ar_sample, estimate

X = ar_sample(mean=3.0)


@pytest.mark.parametrize("order", [1, 2, 7])
@pytest.mark.parametrize("demean", [True, False])
def test_against_statsmodels_and_the_equations(order, demean):
    x, options = X - X.mean() * demean, {"order": order, "demean": demean}
    gamma = np.correlate(x, x, "full")[len(x) - 1 :] / len(x)
    inverse = np.linalg.inv(toeplitz(gamma[:order]))
    phi, sigma = yule_walker(X, order, method="mle", demean=demean)
    ours, se = (estimate("ar_yule_walker", X, se=e, **options) for e in (False, True))
    np.testing.assert_allclose(ours, [*phi, sigma**2])
    np.testing.assert_allclose(ours[:-1], inverse @ gamma[1 : order + 1])
    np.testing.assert_allclose(se[:-1], sigma * np.sqrt(np.diag(inverse) / len(x)))


def test_lake_huron():
    """The values are from Brockwell and Davis, example 5.1.4."""
    ours = estimate("ar_yule_walker", lake, order=2)
    np.testing.assert_allclose(ours, [1.0538, -0.2668, 0.4920], atol=5e-5)


def test_sunspots():
    """The values are those in statsmodels' own tests."""
    ours = list(tsmc.fit("sunspots", "ar_yule_walker", order=4).estimates.values())[:4]
    np.testing.assert_allclose(ours, [1.28310031, -0.45240924, -0.20770299, 0.04794365], atol=1e-8)
