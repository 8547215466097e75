import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.ar_model import AutoReg

import tsmc
from tests.helpers import ar_sample, plugin_file, series
from tsmc.study.planner.plan import make_plan

X = ar_sample(300, mean=10.0)


def saved(x, name="x.csv"):
    pd.DataFrame({"t": range(len(x)), "x": x}).to_csv(name, index=False)
    return name


def test_the_mean_and_the_intercept_are_told_apart():
    theirs = AutoReg(X, 2).fit()
    fit = tsmc.fit(X, "ar_ols", order=2, intercept=True)
    assert fit.estimates["constant"] == pytest.approx(theirs.params[0])
    assert fit.estimates["mean"] == pytest.approx(theirs.params[0] / (1 - theirs.params[1:].sum()))
    check = acorr_ljungbox(theirs.resid, [12], model_df=2)["lb_pvalue"].item()
    assert fit.diagnostics["ljung_box_p"] == pytest.approx(check)
    burg = tsmc.fit(X, "ar_burg").estimates
    assert (burg["mean"], burg["constant"]) == pytest.approx(
        (X.mean(), X.mean() * (1 - burg["phi1"]))
    )
    assert "mean" not in tsmc.fit(X, "ar_burg", demean=False).estimates


def test_json_from_standard_input(cli):
    text = "\n".join(map(repr, X.tolist()))
    found = json.loads(
        cli(
            "fit", "-", "--estimator", "AR_OLS", "--set", "order=2", "--format", "json", input=text
        ).stdout
    )
    fit = tsmc.fit(X, "ar_ols", order=2)
    assert (found["n"], found["estimates"]) == (300, fit.estimates)
    assert found["standard_errors"] == fit.standard_errors
    assert list(fit.standard_errors) == ["phi1", "phi2"]


def test_several_estimators_and_a_plugin_side_by_side(cli):
    plugin = plugin_file(
        '@tsmc.estimator(parameters=["phi1"])\ndef mine(x, by=1):\n    return x[0] * by'
    )
    words = ["fit", saved(X), "--plugin", plugin, "--set", "order=[1,2]", "--set", "by=2"]
    words += ["--estimator", "ar_burg", "--estimator", "mine", "--estimator", "ar_ochi(c2=1)"]
    table = pd.read_csv(io.StringIO(cli(*words, "--format", "csv").stdout))
    phi = table.query("parameter == 'phi1'").set_index("estimator")["estimate"]
    assert list(phi.index) == [
        "ar_burg(order=1)",
        "ar_burg(order=2)",
        "mine(by=2)",
        "ar_ochi(c2=1)",
    ]
    assert phi["mine(by=2)"] == pytest.approx(2 * X[0])
    assert any(
        all(label in line for label in phi.index) for line in cli(*words).stdout.splitlines()
    )
    assert r"ar\_burg(order=2)" in cli(*words, "--format", "latex").stdout


def test_the_table_of_orders(cli):
    output = cli(
        "fit",
        saved(X),
        "--estimator",
        "ar_select",
        "--set",
        "method=jacobi",
        "--set",
        "max_order=2",
    ).stdout
    assert ["order", "variance", "aic", "iterations", "chosen"] in [
        line.split()[:5] for line in output.splitlines()
    ]


@pytest.mark.parametrize(
    ("x", "words", "cause"),
    [
        (np.ones(50), ["ar_ols"], "is constant"),
        (X[:4], ["ar_ols", "--set", "order=3"], "too short"),
        (X - 10, ["ar_lp"], "row 3: -0.0692"),
        (X, ["ar_ols", "--set", "ordr=2"], "did you mean 'order'"),
        (X, ["ar_ochi", "--set", "c1=0,5"], "comma"),
        (X, ["ar_ols", "--set", "order"], "KEY=VALUE"),
        (X, ["ar_ols", "--column", "y"], "unknown column"),
        (X, ["ar_ols", "--smooth", "s.csv"], "can smooth"),
        (X, ["ar_ols", "--output", "x.csv"], "holds the data"),
        (X, ["ar_ols", "--study", "x.csv"], "exists already"),
    ],
)
def test_bad_input(cli, x, words, cause):
    assert cause in cli("fit", saved(x), "--estimator", *words, status=2).stderr


def test_one_failed_fit_does_not_hide_the_others(cli):
    result = cli(
        "fit",
        "sunspots",
        "--estimator",
        "ar_jacobi",
        "--estimator",
        "ar_ols",
        "--set",
        "order=4",
        status=1,
    )
    assert "diverged" in result.stderr
    assert "ar_ols(order=4)" in result.stdout


@pytest.mark.parametrize(
    ("model", "law", "estimator"),
    [
        (
            {"name": "ar", "phi1": 0.5, "phi2": -0.2, "constant": 7},
            "normal(scale=3)",
            "ar_burg(order=2)",
        ),
        ({"name": "ar", "phi1": 0.5}, "normal", "ar_select"),
        ({"name": "ar", "phi1": 0.5}, "exponential", "ar_lp"),
        ({"name": "garch", "omega": 1e-6, "alpha1": 0.1, "beta1": 0.8}, "normal", "garch_qmle"),
        ({"name": "garch", "alpha1": 0.3}, "normal", "arch_ols"),
        (
            {"name": "arch_noisy_squares", "alpha1": 0.2, "noise_phi": 0.8},
            "normal",
            "arch_acov_squares",
        ),
    ],
)
def test_from_data_to_a_study(cli, model, law, estimator):
    x = series(model, 2000, 1, innovations=law)[0]
    cli("fit", saved(x), "--estimator", estimator, "--study", "like/it.yaml")
    fit, plan = tsmc.fit(x, estimator), make_plan("like/it.yaml")
    assert plan.design.sizes == (2000,)
    assert plan.design.scenarios[0].model == model["name"]
    summary = tsmc.run("like/it.yaml", replications=20).summary
    own = summary[(summary["estimator"] == fit.estimator) & summary["truth"].notna()]
    own = own[own["parameter"].isin(set(fit.estimates) - {"constant"})]
    np.testing.assert_allclose(own["truth"], own["parameter"].map(fit.estimates), rtol=1e-8)
    assert len(own) and summary["label"].nunique() >= 1 + (estimator != "garch_qmle")


KNOWING = """
@tsmc.estimator(parameters=["phi1", "theta1"])
def arma_11(x, theta=0.4):
    return 0.9, theta

@tsmc.estimator(parameters=["phi1"], nonnegative=True)
def positive(x):
    return 0.9
"""


@pytest.mark.parametrize(
    ("estimator", "model", "law"),
    [
        ("arma_11", {"name": "arma", "phi1": 0.9, "theta1": 0.4}, "normal"),
        ("positive", {"name": "ar", "phi1": 0.9}, "exponential"),
    ],
)
def test_a_plugin_without_residuals_leads_to_innovations_of_the_right_size(
    cli, estimator, model, law
):
    x = series(model, 2000, 1, innovations=f"{law}(scale=3)")[0]
    words = ["fit", saved(x), "--plugin", plugin_file(KNOWING), "--estimator", estimator]
    cli(*words, "--study", "it.yaml")
    found = yaml.safe_load(Path("it.yaml").read_text())["innovations"]
    assert found == {"name": law, "scale": pytest.approx(3, abs=4 * 3 / np.sqrt(2000))}


def test_no_study_is_written_from_residuals_that_explode(cli):
    words = ["fit", saved(X), "--plugin", plugin_file(KNOWING), "--estimator", "arma_11(theta=1.1)"]
    assert "not invertible" in cli(*words, "--study", "it.yaml", status=2).stderr
    assert not Path("it.yaml").exists()


def test_smoothed_series_are_written(cli):
    x = series({"name": "arch_noisy_levels", "alpha1": 0.2, "noise_phi": 0.8}, 3000, 1)[0]
    cli("fit", saved(x), "--estimator", "arch_acov_levels", "--smooth", "parts.csv")
    parts = pd.read_csv("parts.csv")
    np.testing.assert_allclose(parts["process"] + parts["error"], x, atol=1e-12)
