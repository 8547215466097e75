"""The four ARCH(1) estimators of Dou (2017), against the matrices as the paper prints them."""

import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS, yule_walker

from tests.helpers import estimate

Y = np.random.default_rng(3).standard_t(6, size=60)
S = Y**2
Z = np.column_stack([np.ones(60), S])


@pytest.mark.parametrize(("c1", "c2"), [(0, 0), (0.2, 0.7), (1, 1)])
def test_ochi_is_equation_7(c1, c2):
    matrix = Z[1:-1].T @ Z[1:-1] + c1 * np.outer(Z[0], Z[0]) + c2 * np.outer(Z[-1], Z[-1])
    plain = np.linalg.solve(matrix, Z[:-1].T @ S[1:])
    np.testing.assert_allclose(estimate("arch_ochi", Y, c1=c1, c2=c2), plain)


def test_least_squares():
    np.testing.assert_allclose(estimate("arch_ols", Y), OLS(S[1:], Z[:-1]).fit().params)


def test_burg_minimises_both_errors_and_is_not_ochi():
    plain = OLS(np.r_[S[1:], S[:-1]], np.vstack([Z[:-1], Z[1:]])).fit().params
    np.testing.assert_allclose(estimate("arch_burg", Y), plain)
    assert abs(plain[1] - estimate("arch_ochi", Y, c1=0.5, c2=0.5)[1]) > 1e-4


def test_yule_walker_is_equation_18():
    ((alpha,), _) = yule_walker(S, 1, method="mle")
    np.testing.assert_allclose(estimate("arch_yule_walker", Y), [S.mean() * (1 - alpha), alpha])


@pytest.mark.parametrize("name", ["arch_ochi", "arch_ols", "arch_burg", "arch_yule_walker"])
def test_squared_takes_the_squares(name):
    np.testing.assert_array_equal(estimate(name, S, squared=True), estimate(name, Y))
