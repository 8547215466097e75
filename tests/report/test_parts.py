"""Blocks, panels and the keys that shape an entry, against the summary and single estimates."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.report.test_labels import lines
from tsmc.api.table import table
from tsmc.measures.estimate import Estimate
from tsmc.measures.influences import Influences
from tsmc.report.terminal.table_digest import digests
from tsmc.report.values.reductions import Reducer
from tsmc.study.planner.plan import make_plan

TAME = {"parameter": "phi1", "wild": False, "sample_size": 30}
LASSO, RIDGE = (f"shrink(method={method}, wild=false)" for method in ("lasso", "ridge"))


def grid(results, measure):
    rows = results.summary.query("parameter == 'phi1' and not wild and sample_size == 30")
    return rows.pivot(index="label", columns="phi1", values=measure)


def test_a_margin_stands_beside_the_cells_in_every_format(shrinkers, cli):
    made, mean, sd = table(shrinkers), grid(shrinkers, "mean"), grid(shrinkers, "empirical_se")
    mean["all"], sd["all"] = mean.mean(axis=1), sd.mean(axis=1)
    ridge = [f"{m:.2f} ({s:.3f})" for m, s in zip(mean.loc[RIDGE], sd.loc[RIDGE], strict=True)]
    head, _, last = lines(made)
    assert head == ["estimator", "φ₁ = 0.2", "φ₁ = 0.5", "φ₁ = 0.8", "Average"]
    assert last == ["Ridge", *ridge]
    assert "Mean (SD)" in made.markdown() and "Average: mean over φ₁." in made.markdown()
    assert (
        "${:.2f}$ (${:.3f}$) \\\\".format(mean.at[RIDGE, "all"], sd.at[RIDGE, "all"])
        in made.latex()
    )
    np.testing.assert_allclose(made.frame["Average empirical_se"], sd["all"])
    np.testing.assert_allclose(made.frame["phi1=0.5 mean_mcse"], grid(shrinkers, "mean_mcse")[0.5])
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(made.csv())), made.frame)
    for format in ("latex", "markdown", "csv"):
        printed = cli("report", shrinkers.path, "--table", "margins", "--format", format).stdout
        assert printed == getattr(made, format)()
    assert ridge[-1] in cli("report", shrinkers.path, "--table", "margins").stdout
    assert f">{mean.at[RIDGE, 'all']:.2f}</span> (<" in made._repr_html_()


def test_the_last_screen_shows_the_parts_if_they_fit(shrinkers):
    ((whole, complete),) = digests(shrinkers, 20, 100)
    assert complete and len(whole.columns) == 4
    ((cut, complete),) = digests(shrinkers, 20, 40)
    assert not complete and "8 of the table's 16 entries" in cut.notes[0]


def test_margins_below_and_beside_meet_in_the_corner(shrinkers):
    made = table(
        shrinkers,
        measures="mse",
        where={"parameter": "phi1", "label": "Ridge"},
        rows="phi1",
        columns="sample_size",
        blocks=[{}, {"title": "Mean", "over": {"sample_size": "mean"}}],
        panels=[{}, {"title": "Worst", "over": {"phi1": "max"}}],
    )
    rows = shrinkers.summary.query("parameter == 'phi1' and label == @RIDGE")
    mse = rows.pivot(index="phi1", columns="sample_size", values="mse")
    assert [row[0] for row in lines(made)] == ["φ₁", "0.2", "0.5", "0.8", "Worst"]
    np.testing.assert_allclose(made.frame["Mean"], [*mse.mean(axis=1), mse.max().mean()])
    assert made.frame["panel"].tolist() == [1, 1, 1, "Worst"]
    assert "biased upward" in made.markdown()


def test_a_part_without_a_title_says_what_it_holds(shrinkers):
    made = table(
        shrinkers,
        caption="Mine",
        where={"parameter": "phi1", "wild": False, "phi1": 0.8},
        blocks=[{"measures": "bias"}, {"measures": "mse", "relative_to": "Lasso"}],
        panels=[{"where": {"sample_size": n}} for n in (30, 60)],
    )
    head, *body = lines(made)
    assert head == ["estimator", "Bias", "MSE, relative to Lasso"]
    assert [row[0] for row in body] == [
        "**n = 30**",
        "Lasso",
        "Ridge",
        "**n = 60**",
        "Lasso",
        "Ridge",
    ]
    assert "Those of ratios and differences are paired." in made.markdown()


def test_a_difference_is_paired_on_the_fits_that_both_methods_have(shrinkers):
    where, wild = (
        {"parameter": "phi1", "phi1": 0.8, "sample_size": 30},
        RIDGE.replace("false", "true"),
    )
    fits = shrinkers.replicates(**where).pivot(
        index="replicate", columns="label", values="estimate"
    )
    gaps = ((fits[wild] - 0.8) ** 2 - (fits[LASSO] - 0.8) ** 2).dropna()
    made = table(shrinkers, measures="mse", where=where, difference_from="Lasso", rows="label")
    found = made.frame.set_index("label")
    assert len(gaps) < 100 and found.at[wild, "mse"] == pytest.approx(gaps.mean())
    assert found.at[wild, "mse_mcse"] == pytest.approx(gaps.sem())
    assert lines(made)[1] == ["Lasso", "0"] and lines(made)[-1][1].endswith(r"\*")


@pytest.mark.parametrize(
    ("spacing", "cells", "correlation"),
    [(0, 3, 0), (0, 12, 0), (0.5, 9, 0), (0, 6, 0.8), (9, 4, 0)],
)
def test_the_mcse_of_a_median_is_its_real_spread(spacing, cells, correlation):
    """Each cell is the mean of 100 normal replicates, and so has an MCSE of 0.1."""
    rng, ids = np.random.default_rng(1), np.arange(100)
    x = rng.normal(size=(4000, cells + 1, 1)) / 10
    means = (correlation**0.5 * x[:, :1] + (1 - correlation) ** 0.5 * x[:, 1:])[..., 0]
    means += spacing * np.arange(cells) / 10
    mcses = []
    for values in means[:60]:
        e = rng.normal(size=(cells + 1, 100)) / 100
        reducer = Reducer("median")
        for value, own in zip(values, e[1:], strict=True):
            terms = correlation**0.5 * e[0] + (1 - correlation) ** 0.5 * own
            reducer.add(Estimate(value, (Influences.of("", ids, ids + 1, terms - terms.mean()),)))
        assert (median := reducer.result()).value == np.median(values)
        mcses.append(median.mcse)
    assert np.mean(mcses) == pytest.approx(np.median(means, axis=1).std(), rel=0.15)


def test_a_scale_is_said_wherever_the_measure_is_named_or_not(shrinkers):
    keys, mse = {"where": TAME | {"phi1": 0.5}, "rows": "label"}, grid(shrinkers, "mse")[0.5]
    mcse = grid(shrinkers, "mse_mcse").at[LASSO, 0.5]
    made = table(shrinkers, measures=["bias", "mse"], scale={"mse": 100}, digits={"mse": 1}, **keys)
    assert lines(made)[0][1:] == ["Bias", "MSE × 100"]
    assert lines(made)[1][2].startswith(f"{100 * mse[LASSO]:.1f} ({100 * mcse:.1f})")
    np.testing.assert_allclose(made.frame["mse"], mse)
    keys |= {"measures": "mse", "caption": "Mine"}
    assert "Mine, MSE × 100" in table(shrinkers, columns="phi1", scale=100, **keys).markdown()
    blocks = [{"title": "A", "scale": 10}, {"title": "B"}]
    assert lines(table(shrinkers, blocks=blocks, **keys))[0][1:] == ["A × 10", "B"]


def test_failures_and_means_of_zeros_and_ones_can_be_in_per_cent(shrinkers):
    wild = LASSO.replace("false", "true")
    where = {"label": wild, "sample_size": 30}
    keys = {"measures": ["mean", "failed"], "over": {"phi1": "mean"}, "mcse": False, "digits": 2}
    made = table(shrinkers, where=where, percent=True, **keys)
    rows = shrinkers.summary.query("label == @wild and sample_size == 30").groupby("parameter")
    mean, failed = rows["mean"].mean(), rows["failed"].mean()["phi1"]
    assert [[text.strip("\\*†") for text in row[1:]] for row in lines(made)[1:]] == [
        [f"{mean['phi1']:.2f}", f"{failed:.2f}"],
        [f"{100 * mean['large']:.2f}", f"{failed:.2f}"],
    ]
    assert "Failed and Mean of large are in per cent." in made.markdown()


def test_a_share_of_failures_is_of_the_replications(tmp_path):
    fits = pd.DataFrame({"b": [np.nan, *range(7)]})
    results = tsmc.summarize(fits, estimate="b", truth=0, out=tmp_path / "made")
    assert lines(table(results, measures="failed", percent=True))[1][1] == r"12.5\*"


def test_a_measure_in_two_units_has_its_unit_in_the_title(shrinkers):
    blocks = [{"title": "A", "percent": True}, {"title": "B"}]
    made = table(shrinkers, measures="coverage", where=TAME, blocks=blocks)
    assert lines(made)[0][2:] == ["A, Coverage in per cent", "B"]
    assert "are in per cent" not in made.markdown()


@pytest.mark.parametrize("baseline", [{}, {"relative_to": "Ridge"}, {"difference_from": "Ridge"}])
@pytest.mark.parametrize(("better", "best"), [("higher", 1), ("lower", 2), (0.3, 2), (0.9, 1)])
def test_better_says_which_method_is_bold(shrinkers, better, best, baseline):
    where = TAME | {"phi1": [0.5, 0.8]}
    keys = {"measures": "mean", "where": where, "over": {"phi1": "mean"}, "rows": "label"}
    made = table(shrinkers, bold=True, better={"mean": better}, **keys, **baseline)
    assert [i for i, row in enumerate(lines(made)) if row[1].startswith("**")] == [best]


def test_order_puts_levels_first_and_flags_say_the_same(shrinkers, cli):
    keys = {"order": {"phi1": [0.8], "label": ["Ridge"]}, "cell": "{mse} ± {mse_mcse}"}
    made = table(shrinkers, where=TAME, columns="phi1", scale=100, labels={"phi1": "r"}, **keys)
    assert lines(made)[0][1:] == ["r = 0.8", "r = 0.2", "r = 0.5"] and lines(made)[1][0] == "Ridge"
    words = ["--order", "phi1=0.8", "--order", "label=Ridge", "--cell", keys["cell"]]
    words += ["--columns", "phi1", "--scale", 100, "--labels", "phi1:r", "--format", "markdown"]
    words += [word for name, level in TAME.items() for word in ("--where", f"{name}={level}")]
    assert cli("report", shrinkers.path, *words).stdout == made.markdown()


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"digits": {"bias": 2}}, "`digits` has no effect on bias in the table"),
        ({"better": {"mse": "higher"}}, "`better` has no effect"),
        ({"order": {"phi1": [0.3]}}, "the nearest is 0.2"),
        ({"blocks": [{"percent": True}, {"measures": "coverage"}]}, "on block 1 of the table"),
        ({"blocks": [{"measures": "bias"}, {"measures": "rmse"}]}, "every block replaces it"),
        ({"percent": True, "blocks": [{}, {"measures": "coverage"}]}, ""),
    ],
)
def test_a_key_is_idle_only_if_it_changes_no_part(shrinkers, caplog, keys, warning):
    table(shrinkers, measures="mse", where=TAME, **keys)
    assert warning in caplog.text if warning else not caplog.text


HEAD = """\
sample_size: [30, 60]
model: {name: ar, phi1: [0.2, 0.5, 0.8]}
estimators: [ar_ols, ar_burg]
significance: [0.05, 0.1]
tables:
  - where: {parameter: phi1}
"""


@pytest.mark.parametrize(
    ("keys", "line", "words"),
    [
        ("cell: '{mean} ({empirical_sd})'", 7, "did you mean 'empirical_se'"),
        ("cell: {mean}", 7, "text in quotes"),
        ("cell: '{mean} ({mse)'", 7, "between braces"),
        ("cell: '{mean:.2f}'", 7, "`digits`"),
        ("cell: '{failed_mcse}'", 7, "has no Monte Carlo standard error"),
        ("cell: '{rejection}'", 7, "{rejection_0.05}"),
        ("digits: {msee: 2}", 7, "did you mean 'mse'"),
        ("scale: 0", 7, "a positive number"),
        ("better: {mean: up}", 7, "lower, higher or a target"),
        ("order: {phi: [0.5]}", 7, "did you mean 'phi1'"),
        ("blocks:\n- {}\n- {colums: phi1}", 9, "did you mean 'columns'"),
        ("blocks:\n- {}\n- {columns: phi}", 9, "did you mean 'phi1'"),
        ("panels:\n- {}\n- {split: phi1}", 9, "belongs to the whole table"),
        ("blocks:\n- {rows: phi1}\n- {rows: label}", 9, "block 1 has `rows` phi1, and block 2"),
        ("blocks:\n- {}\n- {over: {phi1: mean}}", 9, "give phi1 a place in block 1"),
        (
            "rows: phi1\nblocks:\n- {}\n- {over: {phi1: max}}",
            10,
            "margin below the rows is a panel",
        ),
        ("blocks:\n- {where: {phi1: [0.2, 0.5]}}\n- {where: {phi1: 0.8}}", 9, "a row for phi1=0.8"),
        ("panels:\n- {columns: phi1}\n- {columns: label}", 9, "panels do not line up"),
        ("rows: label\nblocks:\n- {columns: label}", 9, "label is placed twice"),
    ],
)
def test_plan_names_the_line_of_a_bad_table(keys, line, words):
    Path("s.yaml").write_text(HEAD + "".join(f"    {each}\n" for each in keys.splitlines()))
    with pytest.raises(tsmc.InputError) as error:
        make_plan("s.yaml")
    assert f"line {line}: " in str(error.value) and words in str(error.value)


def test_rows_that_only_the_results_can_judge_are_refused_then(shrinkers):
    blocks = [{"measures": "bias"}, {"measures": "mse"}]
    with pytest.raises(tsmc.InputError, match="block 2 has a row for measure=mse"):
        table(shrinkers, rows="measure", blocks=blocks)


def test_python_gets_the_errors_of_the_command(shrinkers):
    for keys, words in [
        ({"name": "margin"}, "did you mean 'margins'"),
        ({"colums": "phi1"}, "did you mean 'columns'"),
        ({"labels": {"wilde": "W"}}, "did you mean 'wild'"),
        ({"relative_to": "Lasso", "difference_from": "Ridge"}, "give either"),
    ]:
        with pytest.raises(tsmc.InputError, match=words):
            table(shrinkers.path, **keys)
    changed = table(shrinkers, "margins", measures=("mse",), where={"sample_size": np.int64(60)})
    assert "Average" in changed.frame and "n = 60" in changed.markdown()
