import numpy as np
import pytest
from statsmodels.regression.linear_model import burg
from statsmodels.tsa.arima.datasets.brockwell_davis_2002 import lake

from tests.helpers import ar_sample, estimate

X = ar_sample(mean=3.0)


@pytest.mark.parametrize("order", [1, 2, 7])
@pytest.mark.parametrize("demean", [True, False])
def test_against_statsmodels_and_the_lattice(order, demean):
    ours = estimate("ar_burg", X, order=order, demean=demean)
    phi, sigma2 = burg(X, order, demean=demean)
    np.testing.assert_allclose(ours, [*phi, sigma2])
    f = b = X - X.mean() * demean
    for _ in range(order):
        f, b = f[1:], b[:-1]
        kappa = 2 * f @ b / (f @ f + b @ b)
        f, b = f - kappa * b, b - kappa * f
    assert ours[order - 1] == pytest.approx(kappa)


def test_lake_huron():
    """The values are from Brockwell and Davis, example 5.1.3."""
    np.testing.assert_allclose(
        estimate("ar_burg", lake, order=2), [1.0449, -0.2456, 0.4706], atol=5e-5
    )
