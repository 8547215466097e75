import numpy as np
import pytest
from scipy.linalg import solve_toeplitz, toeplitz
from scipy.optimize import least_squares
from statsmodels.tsa.stattools import acovf

import tsmc
from tests.helpers import estimate, series


def model(alpha, phi, variance):
    noise = {"noise_phi": phi, "noise_variance": variance}
    return {"name": "arch_noisy_levels", "alpha1": alpha, **noise}


def plain(x, lags=10):
    """Return the estimates, and whether the restriction to normal innovations was dropped."""
    gamma = acovf(x, nlag=lags)
    psi = np.r_[1, -solve_toeplitz(gamma[:-1], gamma[1:])]
    w = np.convolve(x, psi, "valid")
    z, n = (w - w.mean()) / w.std(), len(w)
    second, u2 = acovf(z, nlag=lags), (z**2 - 1) ** 2
    observed = np.r_[second, acovf(z**2, nlag=lags) - 2 * second**2]
    of_fourth = [np.var(z**4 - 6 * z**2), *(u2[k:] @ u2[:-k] / n for k in range(1, lags + 1))]
    spread = np.sqrt(np.r_[2, np.ones(lags), of_fourth])
    p, times = np.r_[psi, np.zeros(lags)], np.arange(2 * lags + 1)
    shifted, eye = [np.roll(p, k) for k in range(lags + 1)], np.eye(len(p))

    def residuals(theta):
        m, alpha, b, phi, *free = theta
        a = free[0] if free else 2 * m**2 / (1 - 3 * alpha**2)
        of_x, of_squares = m * eye + b * toeplitz(phi**times), a * toeplitz(alpha**times)
        fourth = [
            p**2 @ of_squares @ q**2 + 2 * (p * q) @ (of_squares - (a + m**2) * eye) @ (p * q)
            for q in shifted
        ]
        return (np.r_[[p @ of_x @ q for q in shifted], fourth] - observed) / spread

    normal = least_squares(residuals, [0.6, 0.2, 0.5, 0.7], xtol=1e-12, ftol=1e-12)
    free = least_squares(residuals, [*normal.x, 1], xtol=1e-12, ftol=1e-12)
    dropped = 2 * n * (normal.cost - free.cost) > np.log(n)
    m, alpha, b, phi = (free if dropped else normal).x[:4]
    return [w.var() * m * (1 - alpha), alpha, phi, w.var() * b * (1 - phi**2)], dropped


@pytest.mark.parametrize("law", ["normal", "uniform(standardize=true)"])
def test_against_plain_numpy(law):
    x = series(model(0.2, 0.8, 0.25), 20_000, 1, innovations=law)[0]
    expected, dropped = plain(x)
    assert dropped == (law != "normal")
    np.testing.assert_allclose(estimate("arch_prewhitened", x), expected, atol=2e-4)


@pytest.mark.parametrize(
    ("alpha", "phi", "variance", "law"),
    [
        (0.1, 0.9, 1, "normal"),
        (0.2, -0.6, 0.5, "normal"),
        (0.2, 0.8, 0.25, "uniform(standardize=true)"),
        (0.1, 0.8, 0.25, "t(df=12, standardize=true)"),
    ],
)
def test_consistency(alpha, phi, variance, law):
    x = series(model(alpha, phi, variance), 200_000, 10, innovations=law)
    errors = estimate("arch_prewhitened", x) - [1, alpha, phi, variance]
    assert (np.sqrt((errors**2).mean(axis=0)) < 0.03).all()


def test_units_and_other_replicates_do_not_matter():
    x = series(model(0.2, 0.8, 1), 2000, 3)
    together = estimate("arch_prewhitened", np.vstack([x, np.ones(2000)]))
    assert np.isnan(together[3]).all()
    np.testing.assert_array_equal(estimate("arch_prewhitened", x[1]), together[1])
    rescaled = estimate("arch_prewhitened", 5 + x / 100) * [1e4, 1, 1, 1e4]
    np.testing.assert_allclose(rescaled, together[:3], atol=1e-4)


def test_smoothing_removes_noise():
    shared = {"common_random_numbers": True}
    x = series(model(0.1, 0.9, 1), 20_000, 1, **shared)[0]
    clean = series({"name": "garch", "alpha1": 0.1}, 20_000, 1, **shared)[0]
    parts = tsmc.fit(x, "arch_prewhitened", components=True).components
    assert np.var(parts["process"] - clean) < 0.7 * np.var(clean)
