"""`relative_to` and `over`, against plain formulas on the replicates."""

import io

import numpy as np
import pandas as pd
import pytest

from tests.helpers import run
from tsmc.report.figures.figure import plots
from tsmc.report.tables.table import make_tables
from tsmc.study.schema.figure_keys import FigureSpec
from tsmc.study.schema.table_keys import TableSpec

OCHI = {"name": "ar_ochi", "c1": [0, 1], "c2": [0, 1]}
BASE, OTHER = "ar_ochi(c1=0, c2=0)", "ar_ochi(c1=1, c2=1)"


def squared_errors(results, label):
    """(replicates, cells), by phi1 and then sample size."""
    fits = results.replicates(label=label)
    fits["square"] = (fits["estimate"] - fits["truth"]) ** 2
    return fits.pivot(index="replicate", columns=["phi1", "sample_size"], values="square")


def mcse(terms):
    return terms.std() / len(terms) ** 0.5


def table(cli, *words):
    text = cli("report", "out", "--measures", "mse", *words, "--format", "csv").stdout
    return pd.read_csv(io.StringIO(text))


@pytest.mark.parametrize(("keep", "tolerance"), [(True, 1e-6), (False, 0.2)])
def test_a_ratio_has_the_paired_mcse_and_needs_no_baseline_in_the_table(cli, keep, tolerance):
    kept = run("kept", estimators=OCHI, replications=3000)
    run(estimators=OCHI, replications=3000, keep_replicates=keep)
    a, b = (squared_errors(kept, label) for label in (OTHER, BASE))
    ratio = a.mean() / b.mean()
    found = table(cli, "--relative-to", BASE, "--where", f"label={OTHER}")
    np.testing.assert_allclose(found["mse"], ratio, rtol=1e-6)
    paired = mcse(a - ratio * b) / b.mean()
    np.testing.assert_allclose(found["mse_mcse"], paired, rtol=max(tolerance, 0.01))
    assert (paired < mcse(a) / b.mean()).all()


def test_a_mean_across_sizes_allows_for_their_sharing_a_series(cli):
    results = run(estimators=OCHI, sample_size=[58, 60])
    squares = squared_errors(results, OTHER)[0.7]
    (_, row) = table(cli, "--over", "sample_size=mean", "--where", f"label={OTHER}").to_numpy()
    assert row[1:] == pytest.approx([squares.mean().mean(), mcse(squares.mean(axis=1))])
    assert row[2] > 1.3 * np.hypot(*mcse(squares)) / 2


def test_ratios_come_first_and_then_each_reduction_in_turn(cli):
    results = run(estimators=OCHI)
    a, b = (squared_errors(results, label) for label in (OTHER, BASE))
    ratios = a.mean() / b.mean()
    means = np.exp(np.log(ratios).groupby("sample_size").mean())
    logs = (a / a.mean() - b / b.mean()).xs(means.idxmax(), axis=1, level="sample_size")
    over = ["--over", "phi1=geometric_mean", "--over", "sample_size=max"]
    found = table(cli, "--relative-to", BASE, *over, "--columns", "label").iloc[0]
    assert (found[OTHER], found[BASE]) == pytest.approx((means.max(), 1))
    assert found[f"{OTHER}_mcse"] == pytest.approx(means.max() * mcse(logs.mean(axis=1)), rel=0.01)
    assert "biased upward" in cli("report", "out", *over).stdout


def test_across_an_option_the_other_options_stay_apart(cli):
    summary = run(estimators=OCHI, sample_size=30).summary
    found = table(cli, "--over", "c1=min", "--rows", "phi1,label")
    assert list(found["label"][:2]) == ["ar_ochi(c2=0)", "ar_ochi(c2=1)"]
    np.testing.assert_allclose(found["mse"], summary.groupby(["phi1", "c2"])["mse"].min())


def test_a_method_that_lacks_a_level_gets_no_mean_across_it():
    results = run(estimators=OCHI, sample_size=30, exclude={"phi1": 0.7, "c1": 1, "c2": 1})
    (found,) = make_tables(results, TableSpec(measures="mse", over={"phi1": "mean"}, columns=[]))
    missing = [row for (row, _), cell in found.entries.items() if np.isnan(cell.value)]
    assert missing == [(OTHER,)] and "no value where" in " ".join(found.notes)


def test_a_figure_draws_the_same_numbers():
    results = run(estimators=OCHI)
    spec = FigureSpec(relative_to=BASE, over={"sample_size": "mean"}, where={"label": OTHER})
    (plot,) = plots(results, spec)
    ratios = squared_errors(results, OTHER).mean() / squared_errors(results, BASE).mean()
    drawn = plot.figure.axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(drawn, ratios.groupby("phi1").mean())
    assert plot.title.endswith(f"relative to {BASE}, mean over n")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["report", "--relative-to", "ar_ochi"], "could be any of"),
        (["report", "--relative-to", "ar_ocih"], "did you mean"),
        (["report", "--over", "phi1=meen"], "did you mean 'mean'"),
        (["report", "--over", "truth=mean"], "takes a factor"),
        (["report", "--over", "phi1=max", "--rows", "PHI1"], "cannot be under `rows`"),
        (["plot", "--over", "phi1=max", "--kind", "distribution"], "shows replicates"),
    ],
)
def test_bad_flags(cli, words, cause):
    run(estimators=OCHI, replications=5)
    assert cause in cli(*words, "out", status=2).stderr
