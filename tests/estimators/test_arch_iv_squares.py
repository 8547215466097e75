import numpy as np
import pytest
from scipy.optimize import least_squares

import tsmc
from tests.helpers import estimate, series


def model(alpha, phi, variance):
    noise = {"noise_phi": phi, "noise_variance": variance}
    return {"name": "arch_noisy_squares", "alpha1": alpha, **noise}


@pytest.mark.parametrize("phi", [-0.6, 0.8])
def test_against_plain_numpy(phi):
    x = series(model(0.3, phi, 0.5), 20_000, 1)[0]
    n, centred = len(x), x - x.mean()

    def instruments(shift):
        u = (centred + shift) / np.abs(centred).mean()
        return (u / (1 + np.abs(u))) ** np.array([[1], [2], [3]])

    g = instruments(0) - instruments(0).mean(axis=1, keepdims=True)
    slopes = (instruments(1e-6) - instruments(-1e-6)).mean(axis=1) / 2e-6
    c = np.array([g[:, : n - k] @ centred[k:] / n for k in range(11)])
    weight = np.linalg.cholesky(np.linalg.inv(np.cov(g)))

    def residuals(theta):
        alpha, root, b = theta
        noise = b * (root - alpha) * np.outer(root ** np.arange(10), slopes)
        return ((c[1:] - alpha * c[:-1] - noise) @ weight).ravel()

    alpha, root, b = least_squares(residuals, [0.3, phi, 1], xtol=1e-14, ftol=1e-14).x
    expected = [x.mean() * (1 - alpha), alpha, root, b * (1 - root**2)]
    np.testing.assert_allclose(estimate("arch_iv_squares", x), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("alpha", "phi", "variance", "law"),
    [
        (0.3, 0.7, 0.25, "normal"),
        (0.45, -0.6, 0.5, "normal"),
        (0.5, 0.1, 1, "uniform(standardize=true)"),
        (0.1, 0.8, 0.5, "t(df=8, standardize=true)"),
    ],
)
def test_consistency(alpha, phi, variance, law):
    x = series(model(alpha, phi, variance), 400_000, 10, innovations=law)
    short, long = (
        np.abs(estimate("arch_iv_squares", each) - [1, alpha, phi, variance])
        for each in (x.reshape(-1, 10_000), x)
    )
    # With 40 times the data, errors should be about a sixth as large.
    assert (np.median(long, axis=0) < np.nanmedian(short, axis=0) / 2).all()


def test_units_and_other_replicates_do_not_matter():
    x = series(model(0.2, -0.6, 1), 2000, 3)
    together = estimate("arch_iv_squares", np.vstack([x, np.ones(2000)]))
    assert np.isnan(together[3]).all()
    np.testing.assert_array_equal(estimate("arch_iv_squares", x[1]), together[1])
    rescaled = estimate("arch_iv_squares", x / 100) * [100, 1, 1, 1e4]
    np.testing.assert_allclose(rescaled, together[:3], atol=1e-4)


def test_smoothing_removes_noise():
    shared = {"common_random_numbers": True}
    x = series(model(0.2, 0.8, 0.5), 20_000, 1, **shared)[0]
    clean = series({"name": "garch", "alpha1": 0.2}, 20_000, 1, **shared)[0] ** 2
    parts = tsmc.fit(x, "arch_iv_squares", components=True).components
    assert np.var(parts["process"] - clean) < 0.7 * np.var(x - clean)
