"""An estimator gets a note exactly when the model is outside its family or order."""

import pytest

from tests.helpers import run, study
from tsmc.engine.preflight import plan_study

WITHIN = [
    ("ar_ols", "ar(phi1=0.5, constant=1)"),
    ("ar_ols(demean=false, intercept=true)", "ar(phi1=0.5, constant=1)"),
    ("ar_ochi", "ar(phi1=1, burn_in=0)"),
    ("ar_burg(order=2)", "arma(phi1=0.5, d=1)"),
    ("ar_yule_walker", "ar(phi1=1, burn_in=0)"),
    ("ar_select", "ar(phi4=0.5)"),
    ("arch_ols", "garch(alpha1=0.2)"),
    ("arch_ols(squared=true)", "arch_noisy_squares(alpha1=0.2, noise_variance=0)"),
    ("arch_acov_squares", "arch_noisy_squares(alpha1=0.2)"),
    ("arch_acov_levels", "arch_noisy_levels(alpha1=0.2)"),
    ("garch_qmle", "garch(alpha1=0.1, beta1=0.8)"),
    ("local_whittle", "arma(phi1=0.5, theta1=0.3, d=0.7)"),
    ("local_whittle", "arma(d=1)"),
    ("var_ols", "var(phi1=0.5)"),
    ("var_ols(order=2)", "var(phi2_1_2=0.5, constant=1)"),
]
BEYOND = [
    ("ar_ols", "ar(phi2=0.5)"),
    ("ar_ols(demean=false)", "ar(phi1=0.5, constant=1)"),
    ("ar_ochi", "ar(phi1=0.5, constant=1)"),
    ("ar_burg", "arma(theta1=0.5)"),
    ("ar_jacobi", "arma(phi1=0.5, trend=1)"),
    ("ar_yule_walker(order=2)", "arma(phi1=0.5, d=1)"),
    ("ar_select", "ar(phi5=0.5)"),
    ("ar_ols", "garch(alpha1=0.2)"),
    ("arch_ols", "garch(alpha1=0.1, beta1=0.8)"),
    ("arch_ols(squared=true)", "garch(alpha1=0.2)"),
    ("arch_ols", "arch_noisy_squares(alpha1=0.2, noise_variance=0)"),
    ("arch_acov_squares", "arch_noisy_levels(alpha1=0.2)"),
    ("garch_qmle", "ar(phi1=0.5)"),
    ("garch_qmle(q=0)", "garch(alpha1=0.1, beta1=0.8)"),
    ("local_whittle", "arma(d=1.3)"),
    ("var_ols", "var(phi2_1_2=0.5)"),
    ("var_ols(trend=none)", "var(phi1=0.5, constant=1)"),
]


def scenario(estimator, model, **changes):
    plan = plan_study(study(estimators=estimator, model=model, **changes))
    return plan.design.scenarios[0]


@pytest.mark.parametrize(("estimator", "model"), WITHIN + BEYOND)
def test_the_note(estimator, model):
    assert bool(scenario(estimator, model).remarks) == ((estimator, model) in BEYOND)


def test_the_nonnegative_estimators_expect_a_mean():
    assert not scenario(["ar_lp", "ar_natural"], "ar(phi1=0.5)", innovations="exponential").remarks


def test_garch_qmles_constant_is_scored_against_the_mean():
    changes = {"innovations": "exponential", "sample_size": 400, "replications": 20}
    estimators = ["garch_qmle", "ar_ols(intercept=true)"]
    summary = run(estimators=estimators, model="ar(constant=1, phi1=0.5)", **changes).summary
    constants = summary.query("parameter == 'constant'").set_index("estimator")
    assert constants["truth"].to_dict() == {"garch_qmle": 4, "ar_ols": 2}
    assert (constants["bias"].abs() < 0.2).all()
