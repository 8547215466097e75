import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import least_squares
from statsmodels.tsa.stattools import acovf

import tsmc
from tests.helpers import estimate, run, series
from tsmc.estimators.noisy_arch.separation import autocovariances, fit_geometric, split

LAGS = np.arange(11)


def model(reading, phi):
    return {"name": f"arch_noisy_{reading}", "alpha1": 0.2, "noise_phi": phi, "noise_variance": 0.5}


@pytest.mark.parametrize("reading", ["squares", "levels"])
def test_consistency(reading):
    settings = {"sample_size": 50_000, "replications": 200, "estimators": f"arch_acov_{reading}"}
    summary = run(model=model(reading, [-0.6, 0.8]), **settings).summary
    assert len(summary) == 8
    assert (summary["failed"] == 0).all()
    assert (summary["bias"].abs() < 0.03).all()


def test_minimum_distance_against_scipy():
    x = series(model("squares", 0.8), 10_000, 1)[0]
    gamma = acovf(x, nlag=10)
    np.testing.assert_allclose(autocovariances(np.array([x]), 10)[0], gamma)
    a, alpha, b, phi = least_squares(
        lambda v: v[0] * v[1] ** LAGS + v[2] * v[3] ** LAGS - gamma,
        [3, 0.2, 1, 0.8],
        xtol=1e-14,
        ftol=1e-14,
    ).x
    assert a > 0
    plain = [x.mean() * (1 - alpha), alpha, phi, b * (1 - phi**2)]
    np.testing.assert_allclose(estimate("arch_acov_squares", x), plain, rtol=1e-4)


def test_the_third_moment_labels_the_roots():
    x = series(model("squares", 0.05) | {"alpha1": 0.35, "noise_variance": 6}, 10**6, 5)
    _, alpha, phi, _ = np.median(estimate("arch_acov_squares", x), axis=0)
    assert alpha > 0.25 > phi


def test_exact_autocovariances_are_recovered():
    found = fit_geometric(np.array([2 * (-0.63) ** LAGS]), [-0.999], first_lag=1)
    np.testing.assert_allclose(found[0], [2, -0.63], rtol=1e-6)


def test_smoothing_is_the_best_linear_estimate():
    x, lags = np.random.default_rng(0).normal(3, 2, 40), np.arange(40)
    process, noise = toeplitz(1.5 / 0.91 * 0.3**lags), toeplitz(0.7 / 0.64 * (-0.6) ** lags)
    plain = noise @ np.linalg.solve(process + noise, x - x.mean())
    np.testing.assert_allclose(split(x, 0.3, 1.5, -0.6, 0.7)["error"], plain)


@pytest.mark.parametrize("reading", ["squares", "levels"])
def test_smoothing_removes_noise(reading):
    shared = {"common_random_numbers": True}
    x = series(model(reading, 0.8), 20_000, 1, **shared)[0]
    clean = series({"name": "garch", "alpha1": 0.2}, 20_000, 1, **shared)[0]
    clean = clean**2 if reading == "squares" else clean
    parts = tsmc.fit(x, f"arch_acov_{reading}", components=True).components
    np.testing.assert_allclose(parts["process"] + parts["error"], x, atol=1e-12)
    assert np.var(parts["process"] - clean) < 0.7 * np.var(x - clean)
