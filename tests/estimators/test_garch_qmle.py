import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import tsmc
from tests.helpers import estimate, series
from tsmc.estimators.arch.garch_qmle import DH, _minimise, _starts, derivatives, loss, scores

MODEL = {"name": "garch", "omega": 0.1, "alpha1": 0.1, "beta1": 0.8}


def plain_losses(theta, y, p):
    u = (y - theta[0]) ** 2
    past_u, past_h = [u.mean()] * 9, [u.mean()] * 9
    for value in u:
        arch = sum(a * past_u[-1 - i] for i, a in enumerate(theta[2 : 2 + p]))
        past_h.append(
            theta[1] + arch + sum(b * past_h[-1 - j] for j, b in enumerate(theta[2 + p :]))
        )
        past_u.append(value)
    return (np.log(past_h[9:]) + u / past_h[9:]) / 2


@pytest.mark.parametrize(("p", "q"), [(1, 0), (1, 1), (3, 1), (1, 2), (2, 3)])
@pytest.mark.parametrize("n", [60, 61])
def test_analytic_derivatives_against_numerical_ones(p, q, n):
    y = np.random.default_rng(0).normal(size=n)
    theta = np.array([0.3, 0.4, *np.linspace(0.1, 0.15, p), *np.linspace(0.2, 0.1, q)])
    work = np.empty((DH + len(theta), max(p, q) + n))
    assert loss(y, theta, p, work) == pytest.approx(plain_losses(theta, y, p).sum())
    gradient, hessian = derivatives(y, theta, p, work)
    each = approx_fprime(theta, plain_losses, args=(y, p), centered=True)
    np.testing.assert_allclose(scores(n, work), each.T, atol=1e-7)
    np.testing.assert_allclose(gradient, each.sum(axis=0), atol=1e-6)
    numerical = approx_hess(theta, lambda point: plain_losses(point, y, p).sum())
    np.testing.assert_allclose(hessian, numerical, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("units", [1, 100])
def test_the_dem_gbp_benchmark(data, units):
    """The values are those of Fiorentini, Calzolari and Panattoni (1996), as in R's fGarch."""
    fit = tsmc.fit(pd.read_csv(data / "dem2gbp.csv")["return"] / units, "garch_qmle")
    scale = np.array([units, units**2, 1, 1])
    *estimates, log_likelihood = fit.estimates.values()
    np.testing.assert_allclose(
        estimates * scale, [-0.00619041, 0.0107613, 0.153134, 0.805974], 1e-4
    )
    se = list(fit.standard_errors.values()) * scale
    np.testing.assert_allclose(se, [0.00846212, 0.00285271, 0.0265228, 0.0335527], 1e-4)
    assert log_likelihood - 1974 * np.log(units) == pytest.approx(-1106.608, abs=1e-3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("p", "q", "n"), [(1, 1, 1000), (1, 1, 200), (2, 0, 300), (2, 2, 500)])
def test_the_likelihood_is_as_high_as_the_arch_packages(p, q, n):
    x = series(MODEL, n, 25)
    for row, ours in zip(x, estimate("garch_qmle", x, p=p, q=q, constant=False), strict=True):
        theirs = arch_model(row, mean="Zero", p=p, q=q).fit(disp="off", backcast=(row**2).mean())
        assert ours[-1] > theirs.loglikelihood - 1e-6


def test_robust_standard_errors_against_the_arch_package():
    x = series(MODEL, 3000, 1, innovations="t(df=6, standardize=true)")[0]
    theirs = arch_model(x, mean="Zero").fit(disp="off", backcast=(x**2).mean())
    ours = tsmc.fit(x, "garch_qmle", constant=False).robust_standard_errors
    np.testing.assert_allclose(list(ours.values()), theirs.std_err, rtol=5e-3)


def test_an_estimate_on_its_bound_is_pointed_out():
    x = np.tile(
        [2.0, -0.5, -2.0, 0.5], 50
    )  # large and small alternate, so alpha1 would be negative
    fit = tsmc.fit(x, "garch_qmle", q=0)
    assert fit.estimates["alpha1"] == 0
    assert "alpha1 is on its bound" in fit.warnings[0]


def test_a_search_converges_though_rounding_hides_its_last_gains():
    x = np.random.default_rng(1).normal(size=10**6)
    y, work = (x - x.mean()) / x.std(), np.empty((DH + 4, len(x) + 1))
    box = np.array([-np.inf, 1e-9, 0, 0]), np.array([np.inf, np.inf, np.inf, 1])
    for start in _starts(1, 1)[:5]:
        value, *_ = _minimise(y, start.copy(), 1, work, *box, np.full(4, np.nan), np.inf)
        assert value <= len(y) / 2  # the loss of a constant variance
