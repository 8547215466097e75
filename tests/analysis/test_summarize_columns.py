"""What the columns that are named to `summarize` mean."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsmc

FILES = Path(__file__).parents[1] / "readers" / "files"
WIDE = pd.read_csv(FILES / "wide.csv")


def test_a_column_named_true_is_the_truth(cli):
    flags = ["--estimate", "est", "--se", "se", "--truth", "true", "--out", "out"]
    cli("summarize", FILES / "true.csv", *flags)
    row = tsmc.load("out").summary.iloc[0]
    assert (round(row["bias"], 4), row["coverage"]) == (-0.0065, pytest.approx(0.97))


@pytest.mark.parametrize("name", ["TRUE", "false", "null", "1", "1e3", "inf"])
def test_a_column_wins_over_any_other_reading_of_its_name(name):
    fits = pd.DataFrame({"b": [4.0, 6.0, 9.0], "se": 1.0, name: 5.0})
    row = tsmc.summarize(fits, "b", name, "se", df=name).summary.iloc[0]
    assert row["bias"] == pytest.approx(4 / 3)
    assert row["coverage"] == pytest.approx(2 / 3)  # The quantile of t(5) is 2.57.


def test_true_is_never_the_number_one():
    with pytest.raises(tsmc.InputError, match="unknown column 'true'"):
        tsmc.summarize(WIDE, "b_ols", "true")
    assert tsmc.summarize(WIDE, "b_ols", "1").summary["truth"].tolist() == [1]


def test_each_column_of_estimates_is_a_method_paired_by_row(cli):
    flags = ["--estimate", "b_ols", "--estimate", "b_iv", "--se", "se_ols", "--se", "se_iv"]
    cli("summarize", FILES / "wide.csv", *flags, "--truth", 0.5, "--out", "out")
    summary = tsmc.load("out").summary.set_index("label")
    for name in ("ols", "iv"):
        error, row = WIDE[f"b_{name}"] - 0.5, summary.loc[f"b_{name}"]
        assert row["bias"] == pytest.approx(error.mean())
        covered = error.abs() <= stats.norm.ppf(0.975) * WIDE[f"se_{name}"]
        assert row["coverage"] == pytest.approx(covered.mean())
    gain = (WIDE["b_iv"] - 0.5) ** 2 - (WIDE["b_ols"] - 0.5) ** 2
    paired = tsmc.compare("out", "mse", "b_ols").differences.iloc[0]
    assert paired["difference"] == pytest.approx(gain.mean())
    assert paired["difference_mcse"] == pytest.approx(gain.sem(), rel=0.01)


def test_several_columns_go_with_methods_factors_and_replicates():
    fits = WIDE.assign(kind=["a", "b"] * 100, n=[10] * 100 + [20] * 100, rep=np.arange(200) // 2)
    summary = tsmc.summarize(
        fits, ["b_ols", "b_iv"], 0, ["se_ols", "se_iv"], "kind", "rep", "n", df="n"
    ).summary.set_index(["label", "n"])
    assert len(summary) == 8
    for (kind, n), group in fits.groupby(["kind", "n"]):
        row = summary.loc[f"{kind} b_iv", n]
        covered = group["b_iv"].abs() <= stats.t.ppf(0.975, n) * 0.3
        assert [row["bias"], row["coverage"]] == pytest.approx(
            [group["b_iv"].mean(), covered.mean()]
        )


def test_one_estimate_may_have_two_standard_errors():
    summary = tsmc.summarize(WIDE, ["b_iv", "b_iv"], 0.5, ["se_ols", "se_iv"]).summary
    assert sorted(summary["label"]) == ["b_iv (se_iv)", "b_iv (se_ols)"]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"estimate": ["b_ols", "b_iv"], "se": "se_ols"}, "2 columns, but --se names 1"),
        ({"estimate": "b_ols", "p_value": ["se_ols", "se_iv"]}, "--p-value names 2"),
        ({"estimate": ["b_ols", "B_OLS"]}, "named twice"),
    ],
)
def test_columns_that_do_not_pair_are_refused(columns, message):
    with pytest.raises(tsmc.InputError, match=message):
        tsmc.summarize(WIDE, **columns)


@pytest.mark.parametrize("absent", ["", "Inf", "NA", "."])
def test_missing_or_infinite_degrees_of_freedom_mean_the_normal_law(write, absent):
    file = write("df.csv", (FILES / "df.csv").read_text().replace(",\n", f",{absent}\n"))
    summary = tsmc.summarize(file, "b", 0, "se", "method", df="df").summary.set_index("label")
    for method, fits in pd.read_csv(FILES / "df.csv").groupby("method"):
        law = stats.norm() if method == "normal" else stats.t(8)
        covered = fits["b"].abs() <= law.ppf(0.975) * fits["se"]
        assert summary.loc[method, "coverage"] == pytest.approx(covered.mean())
