"""The tests on several columns against statsmodels and R, on US macroeconomic series."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.linalg import eigh
from statsmodels.tsa.coint_tables import c_sja, c_sjt
from statsmodels.tsa.stattools import coint, grangercausalitytests
from statsmodels.tsa.tsatools import add_trend, lagmat
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import tsmc
from tests.helpers import assert_within_mcse
from tests.systems import TRENDS, apply, macro
from tsmc.hypothesis_tests.cointegration.doornik import p_value
from tsmc.hypothesis_tests.cointegration.johansen import johansen
from tsmc.numerics.matrices import squared_singular_values


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("lags", [0, 3, "aic", "bic"])
@pytest.mark.parametrize("columns", [2, 3])
def test_engle_granger_equals_statsmodels(trend, lags, columns):
    x = macro()[:, :columns]
    choice = {"autolag": lags} if isinstance(lags, str) else {"maxlag": lags, "autolag": None}
    t, p, _ = coint(x[:, 0], x[:, 1:], TRENDS[trend], **choice)
    ours = apply("engle_granger", x, trend=trend, lags=lags)
    assert ours["estimate"] == pytest.approx(t, rel=1e-7)
    assert ours["p_value"] == pytest.approx(p, abs=0.02)  # theirs is asymptotic


def by_rank(**options):
    return [apply("johansen", macro(), rank=rank, **options)["estimate"][0] for rank in range(3)]


@pytest.mark.parametrize(("trend", "det_order"), [("none", -1), ("constant", 0)])
@pytest.mark.parametrize("lags", [1, 4])
def test_johansen_equals_statsmodels(trend, det_order, lags):
    theirs = coint_johansen(macro(), det_order, lags)
    for statistic, values in (("trace", theirs.lr1), ("max_eigen", theirs.lr2)):
        ours = by_rank(trend=trend, lags=lags, statistic=statistic)
        np.testing.assert_allclose(ours, values, rtol=1e-6)


@pytest.mark.parametrize(
    ("trend", "trace"),
    [  # urca's ca.jo(x, K = 3, spec = "transitory") with ecdet none, const and trend
        ("constant", [30.641066265, 10.550790904, 2.957828697]),
        ("restricted_constant", [88.149519969, 19.686971015, 5.818066868]),
        ("restricted_trend", [34.141254755, 13.854154756, 4.747468021]),
    ],
)
def test_johansen_equals_r(trend, trace):
    np.testing.assert_allclose(by_rank(trend=trend, lags=2), trace, rtol=1e-6)


def test_johansen_without_lags_and_with_a_trend_solves_the_eigenvalue_problem():
    """statsmodels is no guide here: it takes x_t for x_(t-1), and detrends in another way."""
    x = macro()
    terms = np.vander(np.arange(len(x) - 1), 2)
    r0, r1 = (sm.OLS(each, terms).fit().resid for each in (np.diff(x, axis=0), x[:-1]))
    roots = eigh(r1.T @ r0 @ np.linalg.solve(r0.T @ r0, r0.T @ r1), r1.T @ r1)[0][::-1]
    ours = by_rank(trend="linear", statistic="max_eigen")
    np.testing.assert_allclose(ours, -len(r0) * np.log(1 - roots), rtol=1e-7)


@pytest.mark.parametrize(("det_order", "trend"), list(enumerate(TRENDS, -1)))
@pytest.mark.parametrize(
    ("statistic", "table", "gap"), [("trace", c_sjt, 0.0025), ("max_eigen", c_sja, 0.0055)]
)
def test_p_values_are_near_the_levels_of_mackinnon_haug_and_michelis(
    det_order, trend, statistic, table, gap
):
    for trends in range(1, 13):
        ours = p_value(table(trends, det_order), statistic, trend, trends)
        np.testing.assert_allclose(ours, [0.1, 0.05, 0.01], atol=gap)


@pytest.mark.parametrize("trend", ["restricted_constant", "restricted_trend"])
@pytest.mark.parametrize("statistic", ["trace", "max_eigen"])
def test_the_restricted_cases_have_their_size(trend, statistic):
    walks = np.random.default_rng(3).normal(size=(3000, 400, 2)).cumsum(axis=1)
    assert_within_mcse(johansen(walks, trend, statistic=statistic)[1] <= 0.1, 0.1)


@pytest.mark.parametrize(("name", "columns"), [("engle_granger", 7), ("johansen", 13)])
def test_there_is_no_p_value_beyond_the_tables(name, columns):
    ours = apply(name, np.random.default_rng(4).normal(size=(100, columns)).cumsum(axis=0))
    assert np.isfinite(ours["estimate"])
    assert np.isnan(ours.get("p_value", np.nan))


@pytest.mark.parametrize("lags", [1, 4])
def test_granger_equals_statsmodels(lags):
    x = np.diff(macro(), axis=0)[:, :2]
    f, p, *_ = grangercausalitytests(x, [lags])[lags][0]["ssr_ftest"]
    ours = apply("granger", x, lags=lags)
    assert (ours["estimate"][0], ours["p_value"][0]) == pytest.approx((f, p), rel=1e-8)


@pytest.mark.parametrize("trend", TRENDS)
def test_granger_tests_all_the_other_columns_together(trend):
    x = np.diff(macro(), axis=0)
    full, own = (
        sm.OLS(x[2:, 0], add_trend(lagmat(each, 2, trim="both"), TRENDS[trend])).fit()
        for each in (x, x[:, 0])
    )
    ours = apply("granger", x, trend=trend, lags=2)
    assert (ours["estimate"][0], ours["p_value"][0]) == pytest.approx(full.compare_f_test(own)[:2])


@pytest.mark.parametrize(("name", "count"), [("engle_granger", 36), ("johansen", 54)])
def test_no_published_critical_value_differs(name, count):
    values = tsmc.verify(tsmc.run(name, replications=2000)).query("kind == 'value'")
    assert (values["distance"].abs() < 4).sum() == count


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (3, 3), (12, 13)])
def test_the_singular_values_are_lapacks(shape):
    a, ours = np.random.default_rng(5).normal(size=shape), np.empty(shape[0])
    theirs = np.linalg.svd(a, compute_uv=False)[::-1] ** 2
    squared_singular_values(a, ours)
    np.testing.assert_allclose(ours, theirs, rtol=1e-11)
