"""A missing p-value is explained, and an option named as in another package gets advice."""

import numpy as np
import pytest

import tsmc
from tests.helpers import study
from tsmc.plugins.methods import Estimator, Test
from tsmc.plugins.option_advice import advice_on
from tsmc.plugins.registry import Registry
from tsmc.study.planner.plan import make_plan


@pytest.mark.parametrize("rank", [0, 1])
def test_johansen_says_when_it_has_no_p_value(rank):
    name = f"johansen(rank={rank})"
    fit = tsmc.fit(np.random.default_rng(0).normal(size=(100, 13)).cumsum(axis=0), test=name)
    assert (fit.p_value is None) == ("13 common trends" in "".join(fit.warnings)) == (rank == 0)
    plan = make_plan(study(model="var(dimension=13)", sample_size=100, estimators=[], tests=name))
    assert ("13 common trends" in "".join(plan.warnings)) == (rank == 0)


@pytest.mark.parametrize(
    ("kind", "method", "written", "advice"),
    [
        (Estimator, "ols", "maxlags", "hac: true and bandwidth: L"),
        (Estimator, "mean_hac", "nlags", "set bandwidth: L"),
        (Estimator, "ar_select", "order.max", "'max_order'"),
        (Estimator, "var_ols", "maxlags", "'order'"),
        (Test, "adf", "autolag", "lags: aic"),
        (Test, "adf", "maxlag", "'max_lags'"),
        (Test, "kpss", "regression", "'trend'"),
        (Test, "granger", "maxlag", "'lags'"),
        (Test, "johansen", "K", "K - 1"),
    ],
)
def test_advice_on_names_from_elsewhere(kind, method, written, advice):
    assert advice in advice_on(written, Registry().get(kind, method).options)


def test_no_advice_names_an_option_that_the_method_lacks():
    assert advice_on("regression", Registry().get(Test, "ljung_box").options) is None


def test_the_advice_reaches_a_study():
    with pytest.raises(tsmc.InputError, match="hac: true and bandwidth: L"):
        make_plan(study(model="var(dimension=2)", estimators="ols(maxlags=6)"))
