"""Tests, forecasters, intervals and several columns on a user's series."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR
from statsmodels.tsa.stattools import adfuller

import tsmc
from tests.helpers import ar_sample, plugin_file
from tsmc.study.planner.plan import make_plan

X, Y = ar_sample(120, mean=100.0), ar_sample(120, seed=1)
PLUGINS = """
    @tsmc.test(tail="right")
    def first(x, p=0.25):
        return x[0], p

    @tsmc.test(tail="right")
    def bare(x):
        return x[0]

    @tsmc.forecaster(intervals=True)
    def drift(x, horizon, level, sign=1):
        path = x[-1] + np.arange(1, horizon + 1)
        return path, path - sign * level, path + sign * level

    @tsmc.estimator(parameters=["m"], intervals=True)
    def ranged(x):
        return x.mean(), x.min(), x.max()

    @tsmc.estimator(parameters=["m"])
    def own(x, transform="none", missing=0, level=0):
        return x[0] + len(transform) + missing + level

    @tsmc.estimator(parameters=["m"])
    def oracle(x, latent):
        return 0
"""


@pytest.fixture
def fit(cli):
    months = pd.period_range("2010-01", periods=120, freq="M")
    pd.DataFrame({"month": months, "x_1": X, "y": Y}).to_csv("x.csv", index=False)
    plugins = plugin_file(PLUGINS)
    return lambda words, status=0: cli(
        "fit", "x.csv", "--plugin", plugins, *words.split(), status=status
    )


MIXED = "--column x_1 --estimator ranged --test first --test bare"
MIXED += " --forecaster drift --horizon 2 --level 0.5"


def test_every_kind_in_every_format(fit):
    ranged, first, bare, drift = json.loads(fit(f"{MIXED} --format json").stdout)
    assert (ranged["lower"], ranged["level"]) == ({"m": X.min()}, None)
    assert (first["statistic"], first["p_value"], bare["p_value"]) == (X[0], 0.25, None)
    assert drift["estimates"] == {"h1": X[-1] + 1, "h2": X[-1] + 2}
    assert (drift["upper"]["h2"], drift["level"]) == (X[-1] + 2.5, 0.5)

    table = pd.read_csv(io.StringIO(fit(f"{MIXED} --format csv").stdout), index_col=0)
    assert table.loc["first", "p_value"] == 0.25
    assert table.loc["drift", "lower"].tolist() == pytest.approx(X[-1] + [0.5, 1.5])
    for format in ("text", "latex"):
        output = fit(f"{MIXED} --format {format}").stdout
        assert all(each in output for each in ("p-value", "0.25", f"{X[-1] + 2.5:.6g}", "horizon"))


@pytest.mark.parametrize("format", ["text", "json", "csv", "latex"])
def test_every_format_names_what_was_used(fit, format):
    words = "--test first --column X_1 --from 2011 --to 2015Q2 --transform log,diff"
    output = fit(f"{words} --format {format}").stdout.replace("\\_", "_")
    assert all(each in output for each in ("x_1", "2011-01", "2015-06", "log", "diff", "53"))


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_name_of_any_kind_in_python():
    statistic, p_value, *_ = adfuller(X, 1, autolag=None)
    found = tsmc.fit(X, "adf", lags=1)
    assert (found.statistic, found.p_value) == pytest.approx((statistic, p_value), abs=1e-3)
    assert tsmc.fit(X, test="adf(lags=1)") == found
    assert tsmc.fit(X, "forecast_naive", horizon=2).estimates == {"h1": X[-1], "h2": X[-1]}


def test_several_columns(fit):
    both = np.column_stack([Y, X])
    words = "--column y --column x_1 --estimator var_ols --test first(series=2) --format json"
    var, first = json.loads(fit(words).stdout)
    assert var["estimates"]["phi1_1_2"] == pytest.approx(VAR(both).fit(1).coefs[0, 0, 1])
    assert (var["column"], first["column"], first["statistic"]) == (["y", "x_1"], "x_1", X[0])
    assert tsmc.fit(both, "var_ols").estimates == var["estimates"]
    assert tsmc.fit("x.csv", "var_ols").column == ["x_1", "y"]


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("--column y", 2, "--estimator, --test or --forecaster"),
        ("--column y --estimator first", 2, "name it with --test"),
        ("--column y --column x_1 --test first", 2, "as in first(series=1)"),
        ("--column y --column x_1 --test first --set series=3", 2, "asks for series 3"),
        ("--column y --column y --estimator var_ols", 2, "one column twice"),
        ("--column y --estimator var_ols", 2, "needs at least 2 columns"),
        ("--column y --estimator oracle", 2, "only a simulated series"),
        ("--column y --forecaster drift --horizon 0", 2, "horizon must be"),
        ("--column y --forecaster drift --level 95", 2, "level must lie"),
        ("--column y --forecaster drift --set horizon=2", 2, "set with --horizon"),
        ("--column y --test first --study s.yaml", 2, "an estimator has fitted"),
        ("--column y --test first --horizon 2", 0, "applies to forecasters"),
        ("--column y --test first(p=1.5)", 1, "the p-value is not between 0 and 1"),
        ("--column y --forecaster drift(sign=-1)", 1, "lower end is above its upper"),
    ],
)
def test_bad_input_and_impossible_output(fit, words, status, cause):
    assert cause in fit(words, status).stderr


def test_a_methods_option_comes_before_a_keyword_of_its_name():
    plugins = [plugin_file(PLUGINS)]
    found = tsmc.fit(X, "own", plugins=plugins, transform="log", missing=10, level=100)
    assert (found.estimates["m"], found.transform) == (pytest.approx(X[0] + 113), [])
    found = tsmc.fit(X, "own(transform=ab)", plugins=plugins, transform="log")
    assert found.estimates["m"] == pytest.approx(np.log(X[0]) + 2)


def test_python_takes_the_flags():
    dated = pd.Series([*X[:5], -999, *X[5:]], pd.date_range("2020-01-01", periods=121))[::-1]
    options = {"na": -999, "missing": "drop", "transform": ["log", "diff"], "to": "2020-03"}
    expected = tsmc.fit(np.diff(np.log(X[2:90])), "ar_ols").estimates
    for start in ({"from_": "2020-01-03"}, {"from": "2020-01-03"}):
        assert tsmc.fit(dated, "ar_ols", **options, **start).estimates == expected


def test_prices_get_a_hint_about_returns(fit):
    assert "--transform log,diff" in fit("--column x_1 --estimator arch_ols").stderr
    assert "prices" not in fit("--column x_1 --estimator arch_ols --transform returns").stderr


def test_a_study_takes_the_tests_and_forecasters_along(fit):
    fit("--column y --estimator ar_ols --test first --forecaster drift --horizon 2 --study s.yaml")
    variants = {each.name: each.parameters for each in make_plan("s.yaml").design.variants}
    assert (variants["first"], variants["drift"]) == (("statistic",), ("h1", "h2"))


def test_a_study_of_an_arma_fit_keeps_its_moving_average(fit):
    found = json.loads(fit("--column y --estimator arma_mle --study s.yaml --format json").stdout)
    (scenario,) = make_plan("s.yaml").design.scenarios
    assert scenario.parameters["theta1"] == pytest.approx(found["estimates"]["theta1"])


def test_summarize_takes_intervals_and_p_values(cli):
    p = np.linspace(0.005, 0.995, 100)
    pd.DataFrame({"b": p, "lo": p - 0.2, "hi": p + 0.2, "se": 0.1, "p": p}).to_csv("f.csv")

    def summary(words):
        cli("summarize", "f.csv", *words.split())
        return tsmc.load("results/f").summary.iloc[0]

    rates = summary("--p-value p --significance 0.01,0.1")[["rejection_0.01", "rejection_0.1"]]
    assert rates.tolist() == pytest.approx([0.01, 0.1])
    own = summary("--estimate b --truth 0.5 --lower lo --upper hi --quantiles 0.5")
    assert own[["coverage", "quantile_0.5"]].tolist() == pytest.approx([0.4, 0.5], abs=0.006)
    # The t quantile for 3 degrees of freedom is 3.182.
    assert summary("--estimate b --truth 0.5 --se se --df 3")["coverage"] == pytest.approx(0.64)
