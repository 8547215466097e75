"""Plugins in R behave as those in Python do."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import tsmc
from tests.helpers import TIMEOUT, assert_same, computed, plugin_file, run, series, study_file
from tsmc.plugins.methods import Estimator
from tsmc.plugins.registry import Registry

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
SETTINGS = {"model": "ar", "sample_size": 20, "replications": 60, "plugins": "mine.R"}
X = series("ar", 23, 60).copy()


def values(results, column="estimate", **where):
    return results.replicates(**where)[column].to_numpy()


def test_without_r_the_message_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)
    cli("init", "--r", "first")
    assert "r-base-core" in cli("run", "first.yaml", status=2).stderr


@needs_r
def test_the_starter_gives_the_numbers_of_the_one_in_python(cli):
    cli("init", "--r", "in_r")
    cli("init", "in_python")
    first, second = (
        tsmc.run(f"{name}.yaml", name, replications=40) for name in ("in_r", "in_python")
    )
    assert_same(first, second)


@needs_r
def test_every_kind_of_method(cli, write):
    code = """
    # Two values, with everything
    tsmc_estimator("both", parameters = function(lag) paste0("x", c(1, lag)), intervals = TRUE,
      standard_errors = TRUE, function(x, level, lag = 2, lambda = -0.5, include.mean = TRUE) {
        named <- setNames(x[c(lag, 1)], paste0("x", c(lag, 1)))
        list(named, upper = named + level, lower = x[c(1, lag)] + lambda, se = list(x1 = 1))
      })
    tsmc_test("box", tail = "right", function(x) Box.test(x, 2, type = "Ljung-Box"))
    tsmc_test("bare", tail = "left", function(x) x[1])
    tsmc_forecaster("fading", function(x, horizon) ts(x[length(x)] / seq_len(horizon)))
    tsmc_estimator("rows", parameters = "x2", batched = TRUE, function(x) x[, 2])
    """
    write("mine.R", code)
    methods = {"tests": ["box", "bare"], "forecasters": "fading", "horizons": [1, 3]}
    results = run(estimators=["both(lag=4)", "rows"], level=0.9, **methods, **SETTINGS)
    same = np.testing.assert_array_equal
    same(values(results, parameter="x4"), X[:, 3])
    same(values(results, "lower", parameter="x1"), X[:, 0] - 0.5)
    same(values(results, "upper", parameter="x4"), X[:, 3] + 0.9)
    same(values(results, "se", estimator="both", parameter="x1"), 1)
    same(values(results, "se", parameter="x4"), np.nan)
    same(values(results, estimator="rows"), X[:, 1])
    same(values(results, estimator="bare"), X[:, 0])
    same(values(results, parameter="h3"), X[:, 19] / 3 - X[:, 22])
    c = X[:, :20] - X[:, :20].mean(axis=1, keepdims=True)
    q = 440 * sum(((c[:, k:] * c[:, :-k]).sum(1) / (c * c).sum(1)) ** 2 / (20 - k) for k in (1, 2))
    np.testing.assert_allclose(values(results, "p_value", estimator="box"), stats.chi2.sf(q, 2))

    shown = cli("replay", "out", "--replicate", 7, "--estimator", "fading").stdout
    assert f"h3 = {X[7, 19].item() / 3!r}\nh3 outcome = {X[7, 22].item()!r}" in shown
    listed = " ".join(cli("list", "--plugin", "mine.R").stdout.split())
    assert "Two values" in listed and "lambda=-0.5" in listed
    assert tsmc.fit(X[0], "both", plugins="mine.R", lag=3).estimates == {
        "x1": X[0, 0],
        "x3": X[0, 2],
    }


@needs_r
def test_models_with_columns_truths_and_latent_values(write):
    code = """
    tsmc_model("pair_r", shocks = function(slope) 2, properties = function() list(burn_in = 3),
    function(e, noise, innovations, slope = 2) {
      x <- cbind(e[, 1] + slope * e[, 2], e[, 2] + noise[, 1] / innovations$variance)
      tsmc_sample(x, truth = c(a = e[1, 1]), latent = list(first = e[2, 1]))
    })
    tsmc_estimator("corner_r", parameters = "a", multivariate = TRUE, function(x, latent) {
      x[nrow(x), 1] - x[2, 2] + latent$first
    })
    """
    twins = """
    @tsmc.model(shocks=2, burn_in=3)
    def pair(e, noise, innovations, slope=2):
        second = e[:, 1] + noise[:, 0] / innovations.variance
        x = np.column_stack([e[:, 0] + slope * e[:, 1], second])
        return tsmc.Sample(x, truth={"a": e[0, 0]}, latent={"first": e[1, 0]})

    @tsmc.estimator(parameters=["a"], multivariate=True)
    def corner(x, latent):
        return x[-1, 0] - x[1, 1] + latent["first"]
    """
    settings = {
        "plugins": [write("mine.R", code).name, plugin_file(twins)],
        "innovations": "t(df=5)",
    }
    settings |= {"model": ["pair", "pair_r"], "common_random_numbers": True}
    summary = run(estimators=["corner", "corner_r"], **SETTINGS | settings).summary
    assert len(summary) == 4
    assert summary["mse"].min() == summary["mse"].max() > 0


@needs_r
def test_the_generator_belongs_to_the_replicate(cli, write):
    code = 'tsmc_estimator("%s", parameters = "z", function(x) %s)\n'
    usual = "{set.seed(1); rnorm(1)}"
    write("mine.R", code % ("draw", "rnorm(2)[2]") + code % ("usual", usual))
    settings = SETTINGS | {"replications": 2000}
    results = run(workers=1, estimators=["draw", "usual"], **settings)
    z = values(results, estimator="draw")
    assert len(set(z)) == 2000
    assert stats.kstest(z, "norm").pvalue > 0.001
    assert values(results, estimator="usual") == pytest.approx(-0.6264538)  # as in any R session
    np.testing.assert_array_equal(values(run("two", 2, estimators="draw", **settings)), z)
    assert (
        f"z = {z[1234].item()!r}"
        in cli("replay", "out", "--replicate", 1234, "--estimator", "draw").stdout
    )


@needs_r
@pytest.mark.parametrize("timeout", [None, TIMEOUT])
def test_a_fault_costs_only_its_fit(cli, write, monkeypatch, timeout):
    actions = {
        "RError: too low": "check(x)",
        "non-finite estimate": "return(NA)",
        "wrong shape: expected real numbers, not character": 'return("a")',
        "RConvergenceWarning: convergence problem": 'warning("convergence problem")',
        "the worker process crashed (exit status 3)": "quit(status = 3)",
    } | ({f"timed out after {timeout} s": "repeat NULL"} if timeout else {})
    rows = dict(zip(actions, range(20, 60, 5), strict=False))
    branches = "\n".join(f"if (x[1] == {X[rows[k], 0].hex()}) {v}" for k, v in actions.items())
    code = f"""check <- function(x) {{\n stop("too low")\n}}
    tsmc_estimator("moody", parameters = "phi1", function(x) {{
      cat("noise on standard output")
      if (x[1] == {X[3, 0].hex()}) warning("hm")
      if (x[1] == {X[4, 0].hex()}) {{ tools::pskill(Sys.getpid(), tools::SIGINT); Sys.sleep(0.01) }}
      {branches}
      x[2]
    }})"""
    write("mine.R", code)
    Path("temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("temporary").resolve()))
    results = run(workers=1, estimators="moody", timeout=timeout, **SETTINGS)
    expected = X[:, 1].copy()
    expected[list(rows.values())] = np.nan
    np.testing.assert_array_equal(values(results), expected)
    failures = results.failures().set_index("reason")["first_replicate"].to_dict()
    assert {reason: failures[reason] for reason in rows} == rows
    assert "1 warned  RWarning: hm" in cli("status", "out").stdout
    assert not list(Path("temporary").iterdir())
    shown = cli("replay", "out", status=1).stderr
    assert 'stop("too low") at' in shown and "mine.R:2" in shown


@needs_r
def test_edits_count_in_the_file_and_in_those_it_sources(cli, write):
    main = """
    source("lib/top.R", chdir = TRUE)  # {}
    tsmc_estimator("one", parameters = "a", function(x) {{ source("late.R"); TOP + LATE }})
    tsmc_estimator("two", parameters = "a", function(x) {})
    """

    def outcome(comment="", two=1, deep=1, late=10):
        write("code/mine.R", main.format(comment, two))
        write("code/lib/top.R", 'source("deep.R")')
        write("code/lib/deep.R", f"TOP <- {deep!r}")
        write("code/late.R", f"LATE <- {late}")
        settings = SETTINGS | {"plugins": "code/mine.R", "replications": 2}
        results = run(workers=1, estimators=["one", "two"], **settings)
        return computed(results), results.summary["mean"].tolist()

    assert outcome() == (4, [11, 1])
    assert outcome("a comment", two=2) == (2, [11, 2])
    assert outcome(two=2, deep=1 + 2**-52)[0] == 4
    assert outcome(two=2, late=20) == (4, [21, 2])
    shutil.rmtree("code")
    assert "a = 21.0" in cli("replay", "out", "--replicate", 0, "--estimator", "one").stdout


@needs_r
def test_a_fingerprint_is_the_one_that_earlier_releases_stored(write):
    write("top.R", "TOP <- 2L")
    code = 'source("top.R")\ntsmc_estimator("one", parameters = "a", function(x) TOP)'
    registry = Registry.with_files([write("mine.R", code)])
    assert registry.fingerprint(registry.get(Estimator, "one")) == "980c5b5d9c8384e1"


@needs_r
def test_options_and_paths_are_data(write):
    text, path = '"); file.create("harm"); ("\\ é `', "a b'c\") é $x/mine.R"
    code = 'tsmc_estimator("bytes", parameters = "n", function(x, text) nchar(text, "chars"))'
    write(path, code)
    results = run(estimators={"name": "bytes", "text": text}, **SETTINGS | {"plugins": path})
    assert set(values(results)) == {len(text)}
    assert not Path("harm").exists()


@needs_r
@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x <- 1\ny <- )", "mine.R:2:6: unexpected"),
        ("\nlibrary(no.such.package)", "mine.R:2: there is no package"),
        ('source("gone.R")', "mine.R:1: cannot source gone.R"),
        ('tsmc_test("a", "left", function(x) 1, min_lenght = 2)', "did you mean 'min_length'"),
        ('tsmc_forecaster("a", function(x) 1)', "mine.R:1: a must take an argument `horizon`"),
        ("quit(status = 4)", "R ended with status 4"),
    ],
)
def test_a_faulty_file_is_reported_with_its_line(cli, write, code, message):
    write("mine.R", code)
    assert message in cli("plan", study_file(plugins="mine.R"), status=2).stderr
