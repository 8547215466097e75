"""A truth is what a consistent estimator approaches in a long series, or it is absent."""

import numpy as np
import pytest

from tests.helpers import estimate, series, study
from tests.models.helpers import simulator
from tsmc.study.planner.plan import make_plan


def truths(model, law="normal", estimator="ar_ols(order=2, intercept=true)", n=100):
    design = make_plan(
        study(model=model, innovations=law, estimators=estimator, sample_size=[n, 400])
    ).design
    (scenario,), (variant,) = design.scenarios, design.variants
    fit = design.fits(scenario)[0]
    found = {name: scenario.true_value(fit, name) for name in variant.parameters}
    return {k: v for k, v in found.items() if not np.isnan(v)}, "".join(scenario.remarks.values())


def properties(model, law="normal"):
    return simulator(model, innovations=law).process.properties(100)


@pytest.mark.parametrize(
    ("model", "law"),
    [
        ("ar(constant=1, phi1=0.5)", "exponential"),
        ("arma(phi1=0.5, d=1)", "normal"),
        ("arma(constant=-1, phi1=0.3, phi2=0.4)", "uniform(loc=1, scale=2)"),
        ("ar(phi1=0.5)", "garch(alpha1=0.1, beta1=0.5, loc=1)"),
        ("ar(phi2=0.5)", "markov_switching(scale2=2)"),
    ],
)
def test_least_squares_approaches_every_truth(model, law):
    found, note = truths(model, law)
    x = series(model, 200_000, 1, innovations=law)[0]
    regressors = np.column_stack([x[1:-1], x[:-2], np.ones(len(x) - 2)])
    fitted, (squares,), *_ = np.linalg.lstsq(regressors, x[2:])
    expected = dict(zip(("phi1", "phi2", "constant"), fitted, strict=True))
    assert found == pytest.approx(expected | {"sigma2": squares / len(x)}, abs=0.04)
    assert not note


@pytest.mark.parametrize(("n", "root"), [(50, 0.9), (100, 0.95)])
def test_under_c_the_root_is_that_of_each_size(n, root):
    assert truths("arma(c=-5)", estimator="ar_ols", n=n)[0]["phi1"] == pytest.approx(root)
    found = truths("arma(c=-5, phi1=0.5)", n=n)[0]
    assert (found["phi1"], found["phi2"]) == pytest.approx((root + 0.5, -root / 2))


@pytest.mark.parametrize(
    ("model", "law"),
    [
        ("arma(d=0.3, phi1=0.5)", "normal"),
        ("arma(d=-1)", "normal"),
        ("arma(phi1=0.5, theta1=-0.5)", "normal"),
        ("arma(d=1, theta1=-1)", "normal"),
        ("ar(phi1=0.5, phi2=0)", "arma(theta1=0.5)"),
        ("garch(alpha1=0.2)", "exponential"),
    ],
)
def test_coefficients_that_nothing_estimates_have_no_truth(model, law):
    assert set(truths(model, law)[0]) <= {"sigma2"}


@pytest.mark.parametrize(
    ("model", "law", "mean", "memory"),
    [
        ("ar(constant=1, phi1=0.5)", "exponential", 4, 0),
        ("ar(phi1=0.5)", "t(df=1)", None, 0),
        ("ar(phi1=1.5, phi2=-0.5, burn_in=0)", "normal", None, 1),
        ("ar(phi1=2, phi2=-1, burn_in=0)", "normal", None, 2),
        ("ar(phi1=-1, burn_in=0)", "normal", None, None),
        ("ar(phi1=0.5)", "arma(constant=1, phi1=0.5)", 4, 0),
        ("ar(phi1=0.5)", "arma(d=0.2)", 0, 0.2),
        ("arma(theta1=0.5)", "exponential", 1.5, 0),
        ("arma(d=0.3)", "normal", 0, 0.3),
        ("arma(d=0.3, constant=1)", "normal", None, 0.3),
        ("arma(d=0.3, phi1=1, burn_in=0)", "normal", None, 1.3),
        ("arma(d=1, theta1=-1)", "normal", None, 0),
        ("arma(trend=1)", "normal", None, 0),
        ("arma(c=-5)", "normal", None, None),
        ("garch(alpha1=0.2)", "normal", 0, 0),
        ("garch(alpha1=0.2)", "uniform", None, None),
        ("arch_noisy_squares(alpha1=0.2)", "normal", 1.25, 0),
        ("markov_switching(mean2=4, stay1=0.7)", "exponential", 4, 0),
        ("ingarch(count1=0.5)", "normal", 2, 0),
    ],
)
def test_the_mean_and_the_memory(model, law, mean, memory):
    truth = properties(model, law).truth
    assert (truth.get("mean"), truth.get("memory")) == pytest.approx((mean, memory))


def test_garch_qmle_is_scored_against_the_mean_and_told_of_the_autoregression():
    found, note = truths("ar(constant=1, phi1=0.5)", "exponential", "garch_qmle")
    assert found == {"constant": 4}
    assert "an autoregression of order 1" in note


def test_garch_innovations_bring_their_truths():
    law = "garch(omega=0.5, alpha1=0.1, beta1=0.7)"
    found, _ = truths("ar(constant=1)", law, "garch_qmle")
    assert found == {"constant": 1, "omega": 0.5, "alpha1": 0.1, "beta1": 0.7}
    assert truths("ar", law.replace(")", ", scale=2)"), "garch_qmle")[0] == {"constant": 0}


def test_a_moving_average_that_is_not_invertible_has_its_twins_truths():
    found = properties("arma(theta1=2.5, theta2=1)")  # (1 + 2L)(1 + L/2)
    assert (found.estimands["theta1"], found.estimands["theta2"]) == pytest.approx((1, 0.25))
    assert found.truth["sigma2"] == pytest.approx(4)


def test_a_column_of_a_var_has_truths_only_if_no_other_drives_it():
    model = "var(phi1=0.5, phi1_1_2=0.3, phi1_2_2=0.8, constant=1, correlation=0.5)"
    found, _ = truths(model, estimator="ar_ols(series=2, order=2, intercept=true)")
    assert found == {"phi1": 0.8, "phi2": 0, "constant": 1, "sigma2": 1}
    x = series(model, 100_000, 1, estimators="ar_ols(series=1)")[0]
    assert estimate("ar_ols", x[:, 1])[0] == pytest.approx(0.8, abs=0.01)
    found, note = truths(model, estimator="ar_ols(series=1)")
    assert not found
    assert "vector autoregression" in note
