import shutil

import numpy as np
import pytest
from scipy.signal import lfilter

import tsmc
from benchmarks.arma_likelihood import log_likelihood, shortfalls
from tests.helpers import estimate
from tests.hypothesis_tests.samples import real
from tsmc.estimators.arma.likelihood import LOSS, coefficients, evaluate
from tsmc.numerics.roots import largest_root

# R 4's arima(x, c(p, 0, q), include.mean = demean, method = "ML") with reltol = 1e-14: the
# coefficients and sigma2, the standard errors, the mean and the log likelihood.
FROM_R = [
    ("nile", 1, 1, [0.8610325, -0.5176777, 19891.69], [0.1067, 0.1908], 920.6945, -637.03878),
    ("sunspots", 2, 1, [1.470739, -0.7551213, -0.1536921, 270.8783], [0.04976, 0.04537, 0.07095],
     49.7492, -1305.13860),
    ("sunspots", 3, 0, [1.300811, -0.5080929, -0.1296496, 270.1044], [0.05637, 0.08848, 0.05643],
     49.74995, -1304.70181),
    ("inflation", 0, 2, [0.4473705, 0.2438721, 7.110665], [0.08482, 0.06868], 3.943769, -487.27707),
    ("inflation", 1, 1, [0.9792949, -0.6140426, 5.30799], [0.01307, 0.06065], None, -458.38401),
]  # fmt: skip


def sample(phi, theta, rows, n):
    e = np.random.default_rng(0).normal(size=(rows, n + 100))
    return lfilter([1, *theta], [1, *-np.array(phi)], e)[:, 100:]


@pytest.mark.parametrize(("name", "p", "q", "values", "se", "mean", "likelihood"), FROM_R)
def test_equals_r_on_real_series(name, p, q, values, se, mean, likelihood):
    fit = tsmc.fit(real(name), "arma_mle", p=p, q=q, demean=mean is not None)
    names = [each for each in fit.estimates if each not in ("constant", "mean")]
    np.testing.assert_allclose([fit.estimates[each] for each in names], values, rtol=3e-5)
    np.testing.assert_allclose([fit.standard_errors[each] for each in names[:-1]], se, 2e-3)
    assert fit.estimates.get("mean") == (mean and pytest.approx(mean, rel=1e-5))
    assert fit.diagnostics["log_likelihood"] == pytest.approx(likelihood, abs=1e-5)


@pytest.mark.parametrize("demean", [True, False])
@pytest.mark.parametrize(("p", "q"), [(0, 0), (3, 0), (0, 3), (1, 4), (4, 2)])
def test_the_filter_gives_the_normal_density(p, q, demean):
    x = 1 + sample([0.5], [], 70, 30)
    points = np.random.default_rng(1).uniform(-1, 1, (len(x), p + q))
    loss = evaluate(x.T.copy(), np.arange(len(x)), points, np.zeros((1, p + q)), p, demean)[LOSS]
    plain = [
        log_likelihood(*each, p, demean) for each in zip(x, coefficients(points, p), strict=True)
    ]
    np.testing.assert_allclose(-loss[:, 0], plain, rtol=1e-6)


@pytest.mark.parametrize(("phi", "theta"), [(0.5, -0.45), (-0.9, 0.85), (0.3, -1), (0.4, 2)])
def test_no_point_of_a_fine_grid_is_higher(phi, theta):
    x, angles = sample([phi], [theta], 25, 50), np.linspace(-1.55, 1.55, 60)
    grid = np.array([(a, np.sin(b)) for a in angles for b in angles])
    least = evaluate(x.T.copy(), np.arange(len(x)), np.zeros((len(x), 2)), grid, 1, True)[LOSS]
    fits = estimate("arma_mle", x)
    assert (abs(fits[:, :2]) <= 1).all()
    ours = [log_likelihood(row, fit[:2], 1, True) for row, fit in zip(x, fits, strict=True)]
    np.testing.assert_array_less(-least.min(axis=1) - 1e-6, ours)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize(
    ("phi", "theta", "p", "q"), [([0.9], [-0.85], 1, 1), ([], [-1.5, 0.5], 0, 2), ([], [], 2, 2)]
)
def test_the_likelihood_is_as_high_as_rs(phi, theta, p, q):
    x = sample(phi, theta, 25, 60)
    fits = estimate("arma_mle", x, p=p, q=q)
    assert (shortfalls(x, fits[:, :-1], p) < 1e-4).all()
    assert max(largest_root(list(-fit[p:-1])) for fit in fits) < 1 + 1e-6


def test_a_fit_does_not_depend_on_its_batch():
    x = sample([], [], 300, 30)
    np.testing.assert_array_equal(estimate("arma_mle", x)[250:], estimate("arma_mle", x[250:]))


def test_a_series_without_noise_gives_no_fit():
    t = np.arange(60.0)
    exact = np.array([0 * t + 0.1, (-1) ** t, np.sin(t), t])
    assert np.isnan(estimate("arma_mle", exact, p=2, q=1)).all()


def test_a_root_on_the_unit_circle_is_pointed_out():
    fit = tsmc.fit(np.diff(sample([], [], 1, 200)[0]), "arma_mle", p=0)
    assert fit.estimates["theta1"] == pytest.approx(-1, abs=1e-4)
    assert any("unit circle" in warning for warning in fit.warnings)
