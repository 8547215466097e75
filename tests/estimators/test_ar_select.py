import numpy as np
import pytest
from statsmodels.tsa.ar_model import ar_select_order

import tsmc
from tests.helpers import ar_sample, estimate, run, study


@pytest.mark.parametrize("criterion", ["aic", "bic", "hqic"])
@pytest.mark.parametrize("seed", range(5))
def test_the_criteria_are_statsmodels_up_to_a_constant(criterion, seed):
    x = ar_sample(60, seed=seed)
    theirs = getattr(ar_select_order(x - x.mean(), 5, ic=criterion, trend="n"), criterion)
    theirs = {len(lags) if lags else 0: np.sum(value) for lags, value in theirs.items()}
    fit = tsmc.fit(x, "ar_select", max_order=5, criterion=criterion)
    assert fit.estimates["order"] == min(theirs, key=theirs.get)
    assert np.ptp([row[criterion] - theirs[row["order"]] for row in fit.table]) < 1e-8
    assert fit.estimates[criterion] == min(row[criterion] for row in fit.table)


@pytest.mark.parametrize("method", ["ar_ols", "ar_burg", "ar_yule_walker", "ar_jacobi"])
def test_the_coefficients_are_the_methods_own(method):
    x = ar_sample(500, mean=2.0)
    ours = estimate("ar_select", x, max_order=3, criterion="bic", method=method)
    np.testing.assert_allclose(ours[:4], [2, *estimate(method, x, order=2)[:2], 0])


def test_sunspots():
    assert tsmc.fit("sunspots", "ar_select", max_order=16).estimates["order"] == 9


def test_the_summary_gives_how_often_each_order_is_chosen_zero_included():
    select = {"name": "ar_select", "max_order": 2, "criterion": "bic"}
    summary = run(model="ar", sample_size=400, estimators=select).summary.set_index("parameter")
    shares = summary["mean"][["order_0", "order_1", "order_2"]]
    assert shares.sum() == pytest.approx(1)
    assert shares["order_0"] > 0.9
    assert summary["truth"][["order", "phi2"]].tolist() == [0, 0]
    assert np.isnan(summary["bias"]["bic"])


@pytest.mark.parametrize("options", [{"min_order": 5}, {"scheme": "gauss_seidel"}])
def test_options_that_do_not_go_together(options):
    with pytest.raises(tsmc.InputError, match=r"above max_order|only to method"):
        tsmc.run(study(estimators={"name": "ar_select"} | options))
