"""What a table says beside its numbers."""

from pathlib import Path

import numpy as np
import pandas as pd

import tsmc
from tests.helpers import run
from tests.report.methods import TESTS, run_own
from tsmc.report.tables.table import make_tables, study_tables
from tsmc.report.terminal.table_digest import digests
from tsmc.report.values.footnotes import Topic
from tsmc.study.schema.table_keys import TableSpec


def table(results, **spec):
    (found,) = make_tables(results, TableSpec(**spec))
    return found


def test_a_measure_that_no_cell_has_is_named_with_the_reason(cli):
    run(estimators="ar_ols", truth={"phi1": None}, replications=20)
    words = ["report", "out", "--where", "parameter=phi1", "--measures"]
    assert "no coverage: there is no truth" in cli(*words, "mean,coverage").stdout
    assert "no coverage" in cli(*words, "mean,coverage", "--format", "csv").stderr
    assert "gives no p-value" in cli(*words, "rejection", status=2).stderr


def test_a_best_is_bold_only_where_it_is_resolved(cli):
    estimators = {"name": "ar_ochi", "c1": [0, 1], "c2": 1}
    model = {"name": "ar", "phi1": {"from": 0, "to": 0.9, "step": 0.1}}
    results = run(estimators=estimators, model=model, sample_size=30, replications=2000)
    fits = results.replicates().assign(square=lambda f: (f["estimate"] - f["truth"]) ** 2)
    squares = fits.pivot(index=["phi1", "replicate"], columns="label", values="square")
    gaps = (squares.iloc[:, 0] - squares.iloc[:, 1]).groupby("phi1")
    z = (gaps.mean() / gaps.sem()).abs()
    found = table(results, measures="mse", bold=True)
    faces = {row[0]: cell.face for (row, _), cell in found.entries.items() if cell.face}
    assert {faces[phi] for phi in z.index[z > 3]} == {"bold"}
    assert {faces[phi] for phi in z.index[z < 1.9]} == {"italic"}
    latex = cli("report", "out", "--measures", "mse", "--bold", "--format", "latex").stdout
    assert r"\mathit" in latex and r"\mathbf" in latex and "not resolved" in latex
    assert "Bold type marks the best" in latex and "Italic type marks the best" in latex
    text = " ".join(cli("report", "out", "--measures", "mse", "--bold").stdout.split())
    assert "[ ] marks the best" in text and "{ } marks the best" in text


def test_a_digest_picks_footnotes_by_their_topic_and_not_by_their_words():
    model, spec = {"name": "ar", "phi1": 0.5, "phi2": 0.2}, {"measures": "median_bias"}
    results = run(model=model, estimators="ar_ols", keep_replicates=120, tables=spec)
    ((digest, _),) = digests(results, 20, 110)
    whole = {note.topic for note in table(results, **spec).footnotes}
    assert whole == {Topic.READING, Topic.KEPT, Topic.MODEL}
    assert {note.topic for note in digest.footnotes} == whole - {Topic.MODEL}


def test_the_safer_measure_under_heavy_tails_may_be_a_family():
    fits = pd.DataFrame({"x": np.random.default_rng(0).standard_cauchy(2000)})
    notes = table(tsmc.summarize(fits, "x", 0), measures="kurtosis").notes
    assert notes[-1].startswith("†") and notes[-1].endswith("The quantile is safer.")


def test_levels_that_are_not_numbers_keep_the_order_of_the_study():
    laws = [{"name": "t", "df": [5, 30, 10]}, "normal"]
    estimators = [{"name": "ar_ochi", "c1": c, "label": f"m{n}"} for c, n in ((0, 10), (1, 2))]
    results = run(innovations=laws, estimators=estimators, replications=5)
    found = table(results, measures="mse", rows="innovations", columns="label")
    order = ["t(df=5)", "t(df=30)", "t(df=10)", "normal"]
    assert list(dict.fromkeys(row[0] for row in found.rows)) == order
    assert found.columns == [("m10",), ("m2",)]


def test_failed_fits_and_missing_errors_are_counted_wherever_they_matter(cli):
    claim = {"text": "small", "estimator": "patchy", "below": 1}
    results = run_own(estimators=["patchy", "ar_ochi"], model="ar", sample_size=30, claims=claim)
    fits = results.replicates(label="patchy")
    failed, fitted = fits["estimate"].isna().sum(), fits["estimate"].notna().sum()
    missing = f"{fits['se'].isna().sum() - failed} of the {fitted} successful fits of patchy"
    assert missing in " ".join(table(results, measures="coverage").notes)
    assert missing not in " ".join(table(results, measures="mse").notes)
    assert missing in cli("status", "out").stdout
    share = f"{100 * failed / 300:.1f}".removesuffix(".0") + "%"
    for words in (["verify"], ["compare"], ["compare", "--show", "best"]):
        assert share in cli(*words, "out").stdout


def test_kept_replicates_and_a_method_outside_its_model():
    model = {"name": "ar", "phi1": 0.5, "phi2": 0.2}
    results = run(model=model, estimators=["ar_ols", "ar_ols(order=2)"], keep_replicates=120)
    notes = table(results, measures=["bias", "median_bias"]).notes
    assert "The median bias uses only the 120 kept replicates." in notes
    assert sum(note.startswith("For ar_ols, the model has") for note in notes) == 1
    assert len(table(results, measures="bias", where={"order": 2}).notes) == 1


def test_size_and_power_are_in_per_cent_and_a_wrong_size_is_marked():
    results = run_own(**TESTS, quantiles=0.95)
    tables = {each.name: each for each in study_tables(results)}
    assert list(tables) == ["size", "power", "adjusted_power", "quantiles"]
    right, inflated = tables["size"].entries.values()
    assert (right.marks, inflated.marks) == ("", "‡")
    share = (results.replicates(phi1=0, inflate=2)["p_value"] <= 0.05).mean()
    assert (inflated.text, inflated.value) == (f"{100 * share:.1f}", share)
    assert tables["power"].rows == [(0.2,), (0.4,)]
    assert not any(cell.marks for cell in tables["power"].entries.values())


def test_the_levels_of_one_measure_share_a_heading(cli):
    run(estimators="ar_ochi", quantiles=[0.1, 0.9])
    latex = cli("report", "out", "--measures", "quantile", "--format", "latex").stdout
    assert r"\multicolumn{2}{c}{Quantile}" in latex and r"\multicolumn{1}{c}{0.9}" in latex


def test_each_kind_of_method_gets_its_own_default_table():
    results = run_own(estimators="lopsided", tests="lag", forecasters="last", replications=20)
    names = [each.name for each in study_tables(results)]
    assert names == ["summary", "rejection", "forecasts", "intervals"]


def test_labels_rename_what_is_read_and_leave_what_programs_read(cli):
    labels = {"ar_ols": "Least squares", "ar_ochi": "Ochi", "ar_ochi(c1=1)": "Upper"}
    estimators = ["ar_ols", {"name": "ar_ochi", "c1": [0, 0.5, 1]}]
    claim = {"text": "best", "where": {"parameter": "phi1"}, "estimator": "ar_ochi(c1=0)"}
    run(estimators=estimators, labels=labels, claims=claim | {"below": "ar_ols", "known": "?"})
    text = cli("report", "out", "--format", "markdown").stdout
    assert all(f"| {name} |" in text for name in ("Least squares", "Ochi (c1=0.5)", "Upper"))
    assert "than for Least squares" in " ".join(cli("verify", "out").stdout.split())
    assert "than for ar_ols" in cli("verify", "out", "--format", "csv").stdout
    csv = cli("report", "out", "--where", "label=Upper,ar_ols", "--format", "csv").stdout
    assert "ar_ochi(c1=1) mse" in csv and "Upper" not in csv
    cli("plot", "out", "--where", "parameter=phi1", "--output", "one.svg")
    assert "Least squares" in Path("one.svg").read_text("utf-8")
