import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.helpers import run
from tests.report.compiling import compiled, needs_latex
from tsmc.report.wording.numbers import with_mcse
from tsmc.study.bundled import bundled_studies

NASTY = r"=a_b % & #1 $x$ \input <script>alert(1)</script> {~^|} [2] --"


def nasty():
    estimators = [{"name": "ar_ols", "label": NASTY}, {"name": "ar_burg", "label": "_β [b]"}]
    table = {
        "caption": NASTY,
        "label": NASTY,
        "rows": ["label", "phi1"],
        "where": {"parameter": "phi1"},
    }
    return run(
        title=NASTY,
        estimators=estimators,
        model={"name": "ar", "phi1": [-0.5, 0.7]},
        tables=[table],
    )


def compiled_text(cli, *words):
    return compiled(cli("report", *words, "--standalone", "--format", "latex").stdout)


def test_flags_pivot_the_summary(cli):
    summary = run().summary.query("parameter == 'phi1' and sample_size == 60")
    words = [
        "--rows",
        "PHI1",
        "--columns",
        "label",
        "--measures",
        "mse",
        "--where",
        "sample_size=50..70",
    ]
    text = cli("report", "out", *words, "--where", "parameter=phi1", "--format", "csv").stdout
    table = pd.read_csv(io.StringIO(text), index_col="phi1")
    assert list(table) == ["ar_ols", "ar_ols_mcse", "ar_ochi", "ar_ochi_mcse"]
    expected = summary.pivot(index="phi1", columns="label", values="mse")
    np.testing.assert_allclose(table[list(expected)], expected, rtol=1e-13)


def test_factors_that_are_not_placed_are_added_and_never_averaged(cli):
    run()
    text = cli("report", "out", "--rows", "phi1", "--columns", "measure", "--format", "csv").stdout
    table = pd.read_csv(io.StringIO(text))
    assert (list(table)[:4], len(table)) == (["phi1", "sample_size", "label", "parameter"], 12)


@pytest.mark.parametrize(("slope", "heading"), [(0, "trend"), ([0, 1], "estimator_trend")])
def test_an_option_keeps_its_prefix_only_beside_a_varying_namesake(cli, slope, heading):
    tests = {"name": "adf", "trend": ["constant", "linear"]}
    run(model={"name": "arma", "d": 1, "trend": slope}, estimators=None, tests=tests)
    text = cli("report", "out", "--rows", "estimator_trend", "--format", "markdown").stdout
    assert f"\n| {heading} |" in text


def test_estimator_selects_by_plugin_and_label_by_label():
    results = run(estimators=["ar_ols", "ar_ols(order=2)"], replications=2)
    assert set(results.replicates(estimator="ar_ols")["label"]) == {"ar_ols", "ar_ols(order=2)"}
    assert set(results.replicates(label="ar_ols")["label"]) == {"ar_ols"}
    assert set(results.replicates(estimator="AR_OLS(order = 2)")["label"]) == {"ar_ols(order=2)"}


def test_bare_report_writes_csv_and_latex_for_every_study(cli):
    run("results/a"), run("results/b", estimators="ar_select")
    Path("results/papers").mkdir()
    written = [
        Path(line).relative_to("results").as_posix() for line in cli("report").stdout.split()
    ]
    names = ["a/tables/summary", "b/tables/summary", "b/tables/means"]
    assert written == [f"{name}.{suffix}" for name in names for suffix in ("csv", "tex")]


@pytest.mark.parametrize(
    ("value", "mcse", "text"),
    [
        (0.123456, 0.00234, "0.1235 (0.0023)"),
        (1234.5, 56.0, "1234 (56)"),
        (-1e-9, 0.02, "0.000 (0.020)"),
        (3.0, 0.0, "3"),
    ],
)
def test_digits_follow_the_mcse(value, mcse, text):
    assert with_mcse(value, mcse) == text


def test_bold_symbols_and_the_footnote_of_failures(cli):
    estimators = [{"name": "ar_jacobi", "order": 3}, "ar_ols"]
    results = run(estimators=estimators, model={"name": "ar", "phi1": 0.5}, sample_size=200)
    words = [
        "report",
        "out",
        "--where",
        "parameter=phi1",
        "--measures",
        "mse",
        "--bold",
        "--digits",
        5,
    ]
    best = results.summary.query("parameter == 'phi1'")["mse"].min()
    latex = cli(*words, "--rows", "phi1", "--format", "latex").stdout
    assert latex.count(r"\mathbf") == 1
    assert rf"\mathbf{{{best:.5f}}}" in latex and r"$\phi_{1}$" in latex
    failed = results.totals()["failed"].iloc[0]
    assert (
        f"{failed} of the 300 fits of ar_jacobi(order=3)"
        in cli(*words, "--format", "markdown").stdout
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--rows", "phi"], "did you mean 'phi1'"),
        (["--measures", "msee"], "did you mean 'mse'"),
        (["--where", "phi1=0.3"], "there are 0.2, 0.7"),
        (["--where", "phi1"], "COLUMN=VALUE"),
        (["--rows", "phi1", "--columns", "phi1"], "placed twice"),
        (["--output", "x.doc"], "--format"),
    ],
)
def test_bad_flags(cli, words, cause):
    run()
    assert cause in cli("report", "out", *words, status=2).stderr


def test_output_goes_through_a_link_and_leaves_it_a_link(cli, write):
    run()
    Path("link.csv").symlink_to(write("paper/table.csv", "old"))
    cli("report", "out", "--output", "link.csv")
    assert Path("link.csv").is_symlink()
    assert Path("paper/table.csv").read_text().startswith("phi1,")


def test_text_stays_text_in_csv_and_markdown_and_numbers_stay_numbers(cli):
    nasty()
    header, first, *_ = csv.reader(io.StringIO(cli("report", "out", "--format", "csv").stdout))
    assert first[:2] == ["'" + NASTY, "-0.5"]
    assert not any(cell.startswith("'") for cell in (*header, *first[1:]))
    markdown = cli("report", "out", "--format", "markdown").stdout
    assert "<script>" not in markdown and r"{\~^\|}" in markdown


@needs_latex
def test_text_stays_text_in_latex(cli):
    nasty()
    text = compiled_text(cli, "out")
    assert r"% & #1 $x$ \input <script>alert(1)</script>" in text
    assert "−0.5" in text


@needs_latex
def test_long_and_wide_tables_are_continued(cli):
    estimators = {"name": "ar_ochi", "c1": [0, 0.5, 1], "c2": [0, 0.5, 1]}
    run(model={"name": "ar", "phi1": {"from": 0, "to": 0.9, "step": 0.01}}, estimators=estimators)
    text = compiled_text(cli, "out", "--columns", "label", "--measures", "mse")
    assert "(continued)" in text and "part 2 of" in text


@needs_latex
def test_every_bundled_table_compiles_and_fits_its_page(cli):
    for name in bundled_studies():
        tsmc.run(name, replications=40)
    assert compiled_text(cli).count("Table") > 25
