import numpy as np
import pytest
from scipy import special
from scipy.signal import fftconvolve, lfilter
from statsmodels.tsa.arima_process import arma_acovf

from tests.helpers import assert_within_mcse, series, study
from tsmc import InputError
from tsmc.study.planner.plan import make_plan

SHARED = {"common_random_numbers": True}
ARMA = {"name": "arma", "phi1": 0.9, "phi2": -0.3, "theta1": 0.5, "theta3": -0.4}


@pytest.mark.parametrize(
    ("law", "mean", "variance"), [("normal(loc=1, scale=2)", 1, 4), ("exponential", 1, 1)]
)
def test_it_starts_in_its_stationary_law(law, mean, variance):
    c = series(ARMA | {"constant": 2}, 5, 30_000, innovations=law) - (2 + 1.1 * mean) / 0.4
    gamma = arma_acovf([1, -0.9, 0.3], [1, 0.5, 0, -0.4], 5, sigma2=variance)
    assert_within_mcse(c[:, 0], 0)
    for lag in range(5):
        assert_within_mcse(c[:, 0] * c[:, lag], gamma[lag])


def test_from_a_given_start_it_is_its_recursion():
    e = series("ar", 30, 2, **SHARED)
    x = series(ARMA | {"start": 0, "constant": 1, "trend": 0.1}, 30, 2, **SHARED)
    w = lfilter([1], [1, -0.9, 0.3], 1 + lfilter([1, 0.5, 0, -0.4], [1], e))
    np.testing.assert_allclose(x, w + 0.1 * np.arange(1, 31))


@pytest.mark.parametrize("d", [-1, -0.3, 0.4, 1, 1.7, 2])
def test_d_integrates_the_stationary_part_from_zero(d):
    n, j = 2100, np.arange(2100)
    w = series(ARMA, n, 3, **SHARED)
    x = series(ARMA | {"d": d}, n, 3, **SHARED)
    weights = special.binom(j + d - 1, j) if d > 0 else (-1.0) ** j * special.binom(-d, j)
    plain = fftconvolve(w, weights[None], axes=1)[:, :n]
    np.testing.assert_allclose(x, plain, atol=1e-10 * np.abs(plain).max())
    for shorter in (7, 513, 1500):
        one = series(ARMA | {"d": d}, shorter, 1, start=2, **SHARED)
        np.testing.assert_array_equal(one[0], x[2, :shorter])


@pytest.mark.parametrize("n", [20, 50])
def test_c_gives_each_size_its_own_root(n):
    x = series({"name": "arma", "c": -5, "theta1": 0.5}, n, 2, **SHARED)
    w = series({"name": "arma", "theta1": 0.5}, n, 2, **SHARED)
    np.testing.assert_allclose(x, lfilter([1], [1, -(1 - 5 / n)], w))


def test_only_c_makes_it_depend_on_the_size():
    models = [ARMA, ARMA | {"d": 0.3}, ARMA | {"c": [0, -5]}]
    scenarios = make_plan(study(model=models)).design.scenarios
    assert [each.sized for each in scenarios] == [False, False, False, True]


@pytest.mark.parametrize(
    ("values", "message"),
    [({"phi1": 1}, "burn_in: 0"), ({"d": 1, "start": 2}, "starts from zero"), ({"d": 99}, "10")],
)
def test_bad_parameters_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        make_plan(study(model={"name": "arma"} | values))
