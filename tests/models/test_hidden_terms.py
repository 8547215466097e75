"""Mixing series takes their truths away, and integrating a constant makes a trend."""

import numpy as np
import pytest

from tests.helpers import series
from tests.models.test_truths import truths

GARCH = "garch(omega=0.1, alpha1=0.2, beta1=0.7)"


@pytest.mark.parametrize(
    ("model", "estimator", "kept"),
    [
        ("var(correlation=0.7)", "garch_qmle(series=1)", True),
        ("var(correlation=0.7)", "garch_qmle(series=2)", False),
        ("var(correlation=-0.2, dimension=3, phi1=0.5)", "garch_qmle(series=3)", False),
        ("var(correlation=0.7, dimension=1)", "garch_qmle", True),
        ("var", "garch_qmle(series=2)", True),
        ("var(phi1_1_2=0.5)", "garch_qmle(series=1)", False),
        ("arma(theta1=2)", "garch_qmle", False),
    ],
)
def test_only_a_single_garch_series_has_garch_truths(model, estimator, kept):
    found, _ = truths(model, GARCH, estimator)
    found.pop("constant", None)
    assert found == ({"omega": 0.1, "alpha1": 0.2, "beta1": 0.7} if kept else {})


@pytest.mark.parametrize("model", ["ar(phi1=0.5)", "arma(theta1=0.5)", "arma(d=0.3)"])
def test_filtered_garch_gets_the_note(model):
    assert "does not allow for" in truths(model, GARCH, "garch_qmle")[1]


def test_a_mixed_column_keeps_what_sums_keep():
    found, _ = truths("var(correlation=0.7, phi1=0.5)", GARCH, "ar_ols(series=2)")
    assert found == pytest.approx({"phi1": 0.5, "sigma2": 1})
    found, _ = truths("var(correlation=0.7)", "arma(d=0.3)", "local_whittle(series=2)")
    assert found == {"d": 0.3}


@pytest.mark.parametrize(
    ("model", "law"),
    [
        ("arma(d=0.3, constant=5)", "normal"),
        ("arma(d=-0.3, constant=5)", "normal"),
        ("arma(d=0.3)", "exponential"),
        ("arma(d=0.3)", "normal"),
        ("arma(d=1, constant=1)", "normal"),
        ("arma(c=-1, constant=1)", "normal"),
        ("ar(phi1=1, constant=1, burn_in=0)", "normal"),
        ("ar(phi1=-1, constant=1, burn_in=0)", "normal"),
        ("ar(phi1=0.5, constant=1)", "normal"),
        ("var(phi1=1, constant=1, burn_in=0)", "normal"),
        ("var(phi1_1_1=1, phi1_2_1=0.5, constant=1, burn_in=0)", "normal"),
        ("var(phi1_1_1=0, phi1_1_2=-1, phi1_2_1=-1, constant=1, burn_in=0)", "normal"),
    ],
)
def test_the_note_names_a_trend_when_the_mean_moves(model, law):
    estimator = "local_whittle(series=1)" if model.startswith("var") else "local_whittle"
    x = series(model, 400, 200, innovations=law, estimators=estimator).reshape(200, 400, -1)[
        :, :, 0
    ]
    change = x[:, 300:].mean(axis=1) - x[:, 20:120].mean(axis=1)
    moves = abs(change.mean()) > 5 * change.std() / np.sqrt(len(change))
    assert ("a trend" in truths(model, law, estimator)[1]) == moves


def test_a_fitted_intercept_allows_for_a_drift():
    walk = "ar(phi1=1, constant=1, burn_in=0)"
    assert not truths(walk, estimator="ar_ols(intercept=true)")[1]
    assert "a trend" in truths(walk, estimator="ar_ols")[1]
    assert not truths("v" + walk, estimator="var_ols")[1]


def test_an_arch_estimator_is_told_of_garch_in_the_innovations():
    garch = {"name": "garch", "alpha1": 0.1, "beta1": 0.8}
    assert "lags of the variance" in truths("ar", garch, "arch_ols")[1]
    assert not truths("ar", garch, "garch_qmle")[1]
    assert not truths("ar", garch, "ar_ols")[1]
