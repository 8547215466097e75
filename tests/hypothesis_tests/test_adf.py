import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import adfuller

from tests.hypothesis_tests.samples import CASES, NAMES, apply, real, walks
from tsmc.hypothesis_tests.unit_root.adf import RegressionsBySize
from tsmc.numerics.dickey_fuller import regression, shortest

pytestmark = pytest.mark.filterwarnings("ignore:.* currently returns a plain tuple:FutureWarning")

each_trend = pytest.mark.parametrize("trend", CASES)


def theirs(y, trend, lags, most=None):
    chosen = {"autolag": lags, "maxlag": most}
    fixed = {"autolag": None, "maxlag": lags}
    options = chosen if isinstance(lags, str) else fixed
    return adfuller(y, regression=CASES[trend], regresults=True, **options)


@each_trend
@pytest.mark.parametrize("lags", [0, 1, 5, "aic", "bic"])
@pytest.mark.parametrize("name", NAMES)
def test_equals_statsmodels(name, trend, lags):
    y = real(name)
    t, asymptotic_p, _, store = theirs(y, trend, lags)
    assert apply("adf", y, trend=trend, lags=lags)[0] == pytest.approx(t, rel=1e-8)
    assert apply("adf", y, trend=trend, lags=lags)[1] == pytest.approx(asymptotic_p, abs=0.015)
    gamma, *zeta = store.resols.params[: store.usedlag + 1]
    rho = (len(y) - store.usedlag) * gamma / (1 - sum(zeta))
    assert apply("adf", y, trend=trend, lags=lags, statistic="rho")[0] == pytest.approx(rho)


@each_trend
@pytest.mark.parametrize(("n", "lags", "most"), [(15, "aic", None), (60, "bic", 3), (60, "aic", 7)])
def test_each_series_gets_its_own_lags(trend, n, lags, most):
    y = lfilter([1, -0.6], [1], walks(12, n))
    ours = apply("adf", y, trend=trend, lags=lags, max_lags=most or "auto")[0]
    expected = [theirs(row, trend, lags, most) for row in y]
    assert len({each[-1].usedlag for each in expected}) > 1
    np.testing.assert_allclose(ours, [each[0] for each in expected], rtol=1e-7)


@each_trend
def test_one_pass_equals_a_regression_at_each_size(trend):
    y, sizes = walks(9, 300), np.array([6, 7, 50, 300])
    expected = np.stack([regression(y[:, :n], trend, 0) for n in sizes], axis=1)
    np.testing.assert_allclose(RegressionsBySize(trend, 0, "auto")(y, sizes), expected, rtol=1e-8)


@pytest.mark.parametrize("name", ["adf", "dfgls", "phillips_perron", "kpss"])
@pytest.mark.parametrize("lags", [0, 3])
def test_a_huge_level_or_trend_changes_nothing(name, lags):
    y = walks(5, 200)
    for trend, terms in (("constant", 1e9), ("linear", 1e9 - 1e6 * np.arange(200))):
        plain, moved = (apply(name, each, trend=trend, lags=lags) for each in (y, y + terms))
        np.testing.assert_allclose(moved, plain, atol=1e-4)


@pytest.mark.parametrize("name", ["adf", "phillips_perron"])
@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_a_series_without_noise_gives_no_statistic(name, trend, lags):
    t = np.arange(80)
    exact = np.array([0 * t + 0.1, 0.1 * t, 1e7 + 0.3 * t, 0.9**t, 1.1**t + 3, (-1.0) ** t])
    assert np.isnan(apply(name, exact, trend=trend, lags=lags)[0]).all()


@each_trend
@pytest.mark.parametrize(
    ("lags", "most"), [(0, "auto"), (1, "auto"), (7, "auto"), ("aic", "auto"), ("bic", 2)]
)
def test_the_shortest_samples_have_a_statistic_and_a_p_value(trend, lags, most):
    for n in shortest(trend, lags, most) + np.arange(4):
        t, p = apply("adf", walks(20, n), trend=trend, lags=lags, max_lags=most)
        assert np.isfinite(t).all()
        assert ((p >= 0) & (p <= 1)).all()
