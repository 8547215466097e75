import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf

from tests.helpers import assert_within_mcse, series, study
from tsmc import InputError
from tsmc.models.innovations.laws import Law
from tsmc.models.processes.ar import ar
from tsmc.models.processes.garch import garch
from tsmc.study.planner.plan import make_plan

E = np.random.default_rng(0).normal(size=(3, 50))


def test_ar_is_its_recursion():
    x = ar(E.copy(), Law(), constant=1.0, start=2.0, phi1=0.5, phi3=-0.2)
    for row, e in zip(x, E, strict=True):
        plain = [2.0] * 3
        for shock in e:
            plain.append(1 + 0.5 * plain[-1] - 0.2 * plain[-3] + shock)
        np.testing.assert_allclose(row, plain[3:])


def test_garch_is_its_recursion():
    y = garch(E.copy(), 0.3, start=2.0, alpha1=0.1, alpha2=0.2, beta1=0.3, beta3=0.1)
    for row, e in zip(y, E, strict=True):
        plain, h = [2.0] * 3, [4.0] * 3
        for shock in e:
            h.append(0.3 + 0.1 * plain[-1] ** 2 + 0.2 * plain[-2] ** 2 + 0.3 * h[-1] + 0.1 * h[-3])
            plain.append(h[-1] ** 0.5 * shock)
        np.testing.assert_allclose(row, plain[3:])


@pytest.mark.parametrize(
    ("law", "mean", "variance"), [("normal(loc=1, scale=2)", 1, 4), ("exponential", 1, 1)]
)
def test_ar_starts_in_its_stationary_law(law, mean, variance):
    model = {"name": "ar", "constant": 2, "phi1": 1.1, "phi2": -0.5, "phi3": 0.35}
    c = series(model, 4, 30_000, innovations=law) - (2 + mean) / 0.05
    gamma = arma_acovf([1, -1.1, 0.5, -0.35], [1], 4, sigma2=variance)
    assert_within_mcse(c[:, 0], 0)
    for lag in range(4):
        assert_within_mcse(c[:, 0] * c[:, lag], gamma[lag])
    assert_within_mcse((c[:, 1] - c[:, 0]) ** 2, 2 * (gamma[0] - gamma[1]))


@pytest.mark.parametrize(("lags", "law"), [({"beta1": 0.6}, "normal"), ({}, "t(df=4)")])
def test_garch_starts_in_its_stationary_law(lags, law):
    alpha = 0.3 if lags else 0.55  # with raw t(4) the variance is infinite, yet it is stationary
    y = series({"name": "garch", "alpha1": alpha} | lags, 200, 20_000, innovations=law)
    assert_within_mcse(np.log(np.abs(y[:, 0] / y[:, -1])), 0)


def test_a_unit_root_runs_from_zero_when_it_is_meant():
    shared = {"common_random_numbers": True}
    walk = series({"name": "ar", "phi1": 1, "burn_in": 0}, 20, 2, **shared)
    np.testing.assert_allclose(walk, series("ar", 20, 2, **shared).cumsum(axis=1))


def test_noisy_models_add_ar1_noise():
    shared, arch = {"common_random_numbers": True}, {"alpha1": 0.2}
    clean = series({"name": "garch"} | arch, 5, 20_000, **shared)
    for name, signal in (("arch_noisy_levels", clean), ("arch_noisy_squares", clean**2)):
        model = {"name": name, "noise_phi": -0.8, "noise_variance": 2} | arch
        b = series(model, 5, 20_000, **shared) - signal
        assert_within_mcse(b[:, 0] ** 2, 2 / 0.36)
        assert_within_mcse(lfilter([1, 0.8], [1], b)[:, 3] ** 2, 2)
        assert_within_mcse(b[:, 0] * signal[:, 0], 0)


@pytest.mark.parametrize(
    ("model", "law"),
    [
        ({"name": "ar", "phi1": -1}, "normal"),
        ({"name": "ar", "phi1": 0.5, "phi2": 0.3, "phi3": 0.2}, "normal"),
        ({"name": "ar", "phi1": 2, "phi2": -1, "burn_in": 5}, "normal"),
        ({"name": "garch", "alpha1": 0.2, "beta1": 0.8}, "normal"),
        ({"name": "garch", "alpha1": 0.3, "beta1": 0.69}, "t(df=3)"),
        ({"name": "arch_noisy_levels", "noise_phi": 1}, "normal"),
    ],
)
def test_a_model_that_is_not_stationary_needs_saying_so(model, law):
    with pytest.raises(InputError, match=r"not stationary.*burn_in: 0"):
        make_plan(study(model=model, innovations=law))
    assert make_plan(study(model=model | {"burn_in": 0}, innovations=law)).design.scenarios


def test_the_planner_warns_of_raw_t_errors_and_of_an_infinite_fourth_moment():
    def warnings(alpha, law):
        model = {"name": "garch", "alpha1": alpha}
        return " ".join(
            make_plan(study(model=model, innovations=law, estimators="arch_ols")).warnings
        )

    assert "1.667 times" in warnings(0.1, "t(df=5)")
    assert warnings(0.1, "t(df=5, standardize=true)") == warnings(0.57, "normal") == ""
    assert "fourth moment" in warnings(0.58, "normal")
