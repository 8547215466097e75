"""What tables, figures and `compare` show and say when cells rest on different replicates."""

import numpy as np
import pytest

import tsmc
from tests.helpers import plugin_file
from tsmc.report.figures.figure import FigureSpec, plots
from tsmc.report.tables.table import TableSpec, make_tables

FRAGILE = """
@tsmc.estimator(parameters=["mean"], batched=True)
def fragile(x):
    return np.where(abs(x.mean(axis=1)) > 0.2, np.nan, 1.1 * x.mean(axis=1))
"""
#: Each estimates only phi1, and the first is the better where that is 0.
BOTH = GOOD, POOR = ["ar_ochi(c1=1, c2=1)", "ar_ochi(c1=0, c2=0)"]
CLAIM = {"text": "c", "measure": "mse", "estimator": GOOD, "below": POOR}
TIE = {"text": "tie", "measure": "mse", "estimator": GOOD, "above": 0.052}


def study(methods, **changes):
    base = {"name": "s", "seed": 1, "replications": 1000, "sample_size": 16, "model": "ar"}
    return base | {"estimators": methods} | changes


def run(methods, out="out", flags=None, **changes):
    return tsmc.run(study(methods, **changes), out, workers=1, **flags or {})


def squares(results, label, **where):
    """The squared error of each kept replicate. Every truth here is 0."""
    return results.replicates(label=label, **where)["estimate"].to_numpy() ** 2


def mcse(values):
    return values.std(ddof=1) / len(values) ** 0.5


def table(results, **keys):
    (made,) = make_tables(results, TableSpec(**{"measures": ["mse"]} | keys))
    return made, " ".join(made.notes)


def remarks(results, **keys):
    (plot,) = plots(results, FigureSpec(**{"measures": ["mse"]} | keys))
    return " ".join(plot.figure.get_suptitle().split())


@pytest.mark.parametrize("keep", [True, False])
def test_an_interrupted_run_shows_what_all_its_methods_have_reached(keep):
    def interrupt(*_):
        raise KeyboardInterrupt

    plain = run(BOTH, "plain", replications=300)
    run(BOTH, replications=300, keep_replicates=keep)
    run([GOOD], keep_replicates=keep)
    with pytest.raises(KeyboardInterrupt):
        run(BOTH, flags={"progress": interrupt}, keep_replicates=keep)
    results = tsmc.load("out")
    assert results.summary["replications"].tolist() == [1000, 300]
    made, notes = table(results, bold=True)
    assert [entry.value for entry in made.entries.values()] == pytest.approx(
        [squares(plain, label).mean() for label in BOTH]
    )
    assert "Each cell has 300 replications." in notes
    for said in (notes, remarks(results)):
        assert "up to 1,000 replicates, but only those that all the methods share" in said
        assert "Finish the run" in said


@pytest.mark.parametrize("keep", [True, False])
def test_a_method_that_has_only_the_later_replicates_is_compared_on_those(keep):
    plain = run(BOTH, "plain")
    gaps = (squares(plain, POOR) - squares(plain, GOOD))[500:]
    run([GOOD], keep_replicates=keep)
    results = run(BOTH, flags={"shard": (2, 2)}, keep_replicates=keep, claims=CLAIM)
    (row,) = tsmc.compare(results).differences.itertuples()
    assert (row.pairs, row.resolved, row.note) == (500, True, "")
    assert row.difference == pytest.approx(gaps.mean(), rel=1e-4)
    assert tsmc.verify(results)["ours"].item() == pytest.approx(-gaps.mean(), rel=1e-4)
    made, notes = table(results, bold=True, relative_to=GOOD)
    assert [(entry.text, entry.face) for entry in made.entries.values()] == [("1", ""), ("–", "")]
    assert "No method is marked as the best" in notes
    for said in (notes, remarks(results, relative_to=GOOD)):
        assert "Some methods rest on different replicates" in said
        assert "Some ratios are left out. The stored results do not give" in said


@pytest.mark.parametrize("keep", [True, False])
def test_compare_uses_the_shared_replicates_of_an_uneven_folder(cli, keep):
    settings = {"replications": 500, "keep_replicates": keep, "claims": TIE}
    run([GOOD], flags={"decide": True, "max_replications": 2000}, **settings)
    results, plain = run(BOTH, **settings), run(BOTH, "plain", replications=500)
    assert results.summary["replications"].tolist() == [2000, 500]
    ours, theirs = (squares(plain, label) for label in BOTH)
    (row,) = tsmc.compare("out").differences.itertuples()
    assert (row.pairs, row.baseline_value) == (500, pytest.approx(ours.mean()))
    assert row.ratio == pytest.approx(theirs.mean() / ours.mean())
    assert row.difference_mcse == pytest.approx(mcse(theirs - ours), rel=1e-6 if keep else 0.25)
    assert f"{row.ratio:.2f}" in cli("compare", "out").stdout
    assert "up to 2,000 replicates" in cli("report", "out", "--measures", "mse").stdout
    assert "Run the study again with --decide" in remarks(results)
    assert "only those that all the methods share" in cli("compare", "out").stderr


@pytest.mark.parametrize("keep", [True, False])
@pytest.mark.parametrize("common", [False, True])
def test_the_mcse_of_a_mean_over_uneven_cells(common, keep):
    settings = {"model": {"name": "ar", "phi1": [0, 0.1]}, "common_random_numbers": common}
    plain = run(["mean_hac"], "plain", replications=16_000, **settings)
    short, long = squares(plain, "mean_hac", phi1=0)[:500], squares(plain, "mean_hac", phi1=0.1)
    tie = {"text": "tie", "measure": "mse", "where": {"phi1": 0.1}, "below": float(long.mean())}
    settings |= {"replications": 500, "keep_replicates": keep, "claims": tie}
    results = run(["mean_hac"], flags={"decide": True, "max_replications": 16_000}, **settings)
    assert results.summary["replications"].tolist() == [500, 16_000]
    (entry,) = table(results, over={"phi1": "mean"})[0].entries.values()
    shared = np.cov(short, long[:500])[0, 1] / 16_000 if common else 0
    assert entry.value == pytest.approx((short.mean() + long.mean()) / 2)
    expected = np.sqrt(mcse(short) ** 2 + mcse(long) ** 2 + 2 * shared) / 2
    assert entry.mcse == pytest.approx(expected, rel=0.02 if keep else 0.2)


@pytest.mark.parametrize("keep", [True, False])
def test_a_trend_across_common_random_numbers_is_judged_at_the_smaller_count(keep):
    settings = {"innovations": {"name": "normal", "scale": [1, 3]}, "common_random_numbers": True}
    settings["stop"] = {"measure": "bias", "mcse": 0.012, "min_replications": 500}
    settings["claims"] = {"text": "c", "measure": "mse", "rises_with": "scale"}
    results = run(["mean_hac"], replications=20_000, keep_replicates=keep, **settings)
    few, many = results.summary["replications"]
    assert many > 5 * few
    plain = run(["mean_hac"], "plain", replications=int(few), common_random_numbers=True)
    verdict = tsmc.verify(results).iloc[0]
    assert verdict["verdict"] == "agrees"
    assert verdict["ours"] == pytest.approx(8 * squares(plain, "mean_hac").mean(), rel=1e-4)


def test_a_ratio_that_cannot_be_paired_is_left_out_with_the_reason(cli):
    results = run(["mean_hac", "fragile"], plugins=[plugin_file(FRAGILE)], keep_replicates=False)
    made, notes = table(results, relative_to="mean_hac", bold=True)
    assert [(entry.text, entry.face) for entry in made.entries.values()] == [("1", ""), ("–", "")]
    assert "No method is marked as the best" in notes
    assert "its divisor is 0" not in notes
    figure = remarks(results, relative_to="mean_hac")
    as_csv = cli("report", "out", "--relative-to", "mean_hac", "--format", "csv").stderr
    for said in (notes, figure, as_csv):
        assert "Some ratios are left out. Too few batches are free of failed fits" in said
    share = results.summary["failed"].max() / 10
    assert f"Failed fits are left out, at most {share:.1f}% of a cell's." in remarks(results)


def test_bold_on_the_larger_number_is_explained():
    results = run(["mean_hac", "fragile"], plugins=[plugin_file(FRAGILE)])
    made, notes = table(results, bold=True)
    whole, fragile = made.entries.values()
    assert (whole.face, fragile.face) == ("bold", "") and whole.value > fragile.value
    assert "judged on the replicates where the rivals succeeded too" in notes
    assert "The best method is judged" not in table(run(BOTH, "both"), bold=True)[1]


def test_a_figure_says_how_many_kept_replicates_it_shows():
    results = run(BOTH, keep_replicates=250)
    assert "uses only the 250 kept replicates." in remarks(results, measures=["median"])
    assert "kept" not in remarks(results)


def test_the_last_screen_names_a_table_that_it_leaves_out(cli, write):
    tables = [{"name": "lost", "measures": "coverage"}, {"measures": "rmse"}]
    said = cli("run", write("s.yaml", str(study([GOOD], tables=tables))), "--workers", 1)
    assert "table lost is left out: the chosen results have no coverage" in said.stderr
    assert "default tables" not in said.stderr
    assert "RMSE" in said.stdout
