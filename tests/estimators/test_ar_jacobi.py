import numpy as np
import pandas as pd
import pytest

from tests.helpers import ar_sample, estimate, run

X = ar_sample(200)


@pytest.mark.parametrize("scheme", ["jacobi", "gauss_seidel"])
def test_equation_2_10(scheme):
    x, n, p = X - X.mean(), len(X), 3
    g = np.array(
        [
            [sum(x[t - i] * x[t - j] for t in range(max(i, j), n)) for j in range(p + 1)]
            for i in range(p + 1)
        ]
    )
    phi, sweeps = np.zeros(p), 0
    while True:
        old = phi.copy()
        for j in range(p):
            used = old if scheme == "jacobi" else phi
            phi[j] = used[j] + (g[0, j + 1] - used @ g[1:, j + 1]) / g[j + 1, j + 1]
        if abs(phi - old).max() < 1e-6:
            break
        sweeps += 1
    sigma2 = (np.convolve(x, [1, *-phi], "valid") ** 2).sum() / (n - p - 1)
    ours = estimate("ar_jacobi", X, order=p, scheme=scheme, abs_aic=True)
    np.testing.assert_allclose(ours, [*phi, sigma2, sweeps, n * abs(np.log(sigma2)) + 2 * p])


@pytest.mark.parametrize("scheme", ["jacobi", "gauss_seidel", "direct"])
def test_the_common_window_gives_least_squares(scheme):
    ours = estimate("ar_jacobi", X, order=2, window="common", scheme=scheme, tolerance=1e-12)
    np.testing.assert_allclose(ours[:2], estimate("ar_ols", X, order=2)[:2])


def test_the_iteration_limit():
    needed = int(estimate("ar_jacobi", X, order=2)[-1])
    assert np.isfinite(estimate("ar_jacobi", X, order=2, max_iterations=needed)).all()
    assert np.isnan(estimate("ar_jacobi", X, order=2, max_iterations=needed - 1)[-1])


def test_divergence_is_a_counted_failure_that_gauss_seidel_avoids():
    jacobi = {"name": "ar_jacobi", "order": 3, "scheme": ["jacobi", "gauss_seidel"]}
    results = run(model={"name": "ar", "phi1": 0.8}, sample_size=200, estimators=jacobi)
    assert results.totals()["failed"].tolist() == [300, 0]
    assert "diverged" in results.failures()["reason"].item()


def test_table_5(data):
    """The values are from Ekhosuehi (2006). This copy of the data has two decimals."""
    x = pd.read_csv(data / "viscosity.csv")["viscosity"]
    printed = [
        ([0.4470], 4.6992),
        ([0.6130, -0.3836], 3.8754),
        ([0.5507, -0.2822, -0.1682], 3.7493),
        ([0.5459, -0.2896, -0.1526, -0.0297], 3.7162),
    ]
    for phi, variance in printed:
        ours = estimate("ar_jacobi", x, order=len(phi))
        np.testing.assert_allclose(ours[:-2], phi, atol=0.0005)
        assert ours[-2] == pytest.approx(variance, abs=0.003)
    assert estimate("ar_select", x, min_order=1, criterion="abs_aic", method="ar_jacobi")[0] == 3
