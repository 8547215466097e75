"""The keys that spare a figure from being drawn again: titles, lines, scales and scatter plots."""

import contextlib
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest

import tsmc
from tests.helpers import plugin_file, run, study, study_file
from tests.report.methods import TESTS, run_own

LABELS = {"ar_ochi": "Ochi", "mae": "$ lost, in $", "sample_size=30": "short", "sample_size": "T"}
PHI1 = {"parameter": "phi1"}
SCATTER = {"kind": "scatter", "x": "bias", "y": "empirical_se", "where": PHI1}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    methods = [{"name": "ar_ols", "order": [1, 2, 3]}, "ar_ochi"]
    keys = study(estimators=methods, replications=100, labels=LABELS)
    keys["figures"] = [SCATTER | {"name": "both"}]
    with contextlib.chdir(tmp_path_factory.mktemp("figures")):
        return tsmc.run(keys, workers=1)


def heights(axes):
    """Return the heights of the lines that run across the whole panel."""
    across = axes.get_yaxis_transform(which="grid")
    return [line.get_ydata()[0] for line in axes.lines if line.get_transform() is across]


def ticks(axes):
    return [each.get_text() for each in axes.get_xticklabels()]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        SCATTER,
        {"kind": "heatmap", "x": "phi1", "y": "sample_size"},
        {"kind": "nested_loop"},
        {"kind": "zip", "where": PHI1 | {"order": 2, "phi1": 0.2}},
        {"kind": "distribution"},
    ],
    ids=lambda keys: keys.get("kind", "line"),
)
def test_every_kind_takes_titles_and_lines(results, caplog, keys):
    keys = {"where": PHI1 | {"order": 2}, "xlabel": "$a$", "ylabel": "b", "lines": 7} | keys
    axes = tsmc.plot(results, **keys).axes[0]
    lowest = [axes, *axes.child_axes][-1]
    assert (lowest.get_xlabel(), axes.get_ylabel()) == ("$a$", "b")
    assert not lowest.xaxis.label.get_parse_math()
    if keys.get("kind") == "heatmap":
        assert "`lines` has no effect" in caplog.text and not axes.lines
    else:
        assert 7 in heights(axes) and axes.get_ylim()[1] > 7


def test_headings_name_the_measures_once_the_axis_does_not(results):
    keys = {"measures": ["bias", "mse"], "where": PHI1 | {"sample_size": 30}, "title": ""}
    drawn = tsmc.plot(results, **keys, ylabel="")
    assert [each.get_title() for each in drawn.axes] == ["Bias", "MSE"]
    assert "small" not in drawn.get_suptitle()


@pytest.mark.parametrize("log", [False, True])
def test_panels_share_a_scale_only_with_those_of_their_measure(results, log):
    keys = {"measures": ["mse", "rmse"], "where": PHI1, "log": log, "lines": [0.001]}
    apart = [each.get_ylim() for each in tsmc.plot(results, **keys).axes]
    first, second, third, fourth = tsmc.plot(results, **keys, share_y=True).axes
    assert first.get_ylim() == second.get_ylim() != third.get_ylim() == fourth.get_ylim()
    assert apart[0] != apart[1] and (first.get_ylabel(), second.get_ylabel()) == ("MSE", "")
    values = results.summary.query("parameter == 'phi1'")["mse"]
    assert first.get_ylim()[0] < 0.001 < values.max() < first.get_ylim()[1]


def test_heat_maps_share_their_colours(results):
    keys = {"kind": "heatmap", "x": "phi1", "y": "order", "where": PHI1 | {"estimator": "ar_ols"}}
    images = [im for each in tsmc.plot(results, **keys, share_y=True).axes for im in each.images]
    values = results.summary.query("parameter == 'phi1' and estimator == 'ar_ols'")["mse"]
    assert [each.get_clim() for each in images] == [(values.min(), values.max())] * 2


def test_keys_that_can_do_nothing_say_so(results, caplog):
    tsmc.plot(results, where=PHI1 | {"sample_size": 30}, share_y=True, log=True, lines=0)
    assert "`share_y` has no effect" in caplog.text and "`lines` has no effect" in caplog.text
    tsmc.plot(run_own(**TESTS, replications=20), kind="power", lines=80)
    assert "write 0.8 for 80%" in caplog.text


def test_a_whole_number_factor_has_whole_number_ticks(results):
    where = PHI1 | {"estimator": "ar_ols", "phi1": 0.2}
    assert ticks(tsmc.plot(results, x="order", where=where).axes[0]) == ["1", "2", "3"]
    crowded = run(sample_size=[20, 21, 22, 39], model="ar", estimators="ar_ochi", replications=5)
    assert all(each % 1 == 0 for each in tsmc.plot(crowded).axes[0].get_xticks())


def test_default_titles_are_words(results):
    where = {"order": 3, "parameter": ["phi1", "phi2", "phi3"]}
    axes = tsmc.plot(results, x="parameter", where=where).axes[0]
    assert (axes.get_xlabel(), ticks(axes)) == ("parameter", ["φ₁", "φ₂", "φ₃"])
    axes = tsmc.plot(results, measures="mean", relative_to="ar_ochi").axes[0]
    assert axes.get_ylabel() == "Mean relative to Ochi"


def test_each_colour_of_a_mean_has_its_own_truth(results):
    axes = tsmc.plot(results, measures="mean", x="sample_size", color="phi1", where=PHI1).axes[0]
    grey = [line.get_ydata().tolist() for line in axes.lines if line.get_linewidth() == 2.5]
    assert grey == [[0.2, 0.2], [0.7, 0.7]]


def test_a_scatter_plot_has_each_cell_with_bars_both_ways(results):
    drawn = tsmc.plot(results, **SCATTER, columns="sample_size")
    assert "Lines run from φ₁ = 0.2 (hollow) to 0.7." in drawn.get_suptitle()
    axes = drawn.axes[1]
    rows = results.summary.query("parameter == 'phi1' and sample_size == 60")
    rows = rows[rows["label"] == rows["label"].iloc[0]]
    np.testing.assert_array_equal(axes.lines[0].get_xydata(), rows[["bias", "empirical_se"]])
    for side, name in enumerate(["bias", "empirical_se"]):
        ends = np.array(axes.collections[side].get_segments())[:, :, side]
        np.testing.assert_allclose(np.diff(ends)[:, 0], 3.92 * rows[f"{name}_mcse"], rtol=1e-4)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Bias", "SD")


def test_a_scatter_plot_pairs_the_measures_of_a_cell_when_some_lack_one(results, caplog):
    drawn = tsmc.plot(results, **SCATTER | {"y": "coverage"}, over={"sample_size": "mean"})
    rows = results.summary.query("parameter == 'phi1'").groupby(["label", "phi1"])
    expected = rows[["bias", "coverage"]].mean().dropna().to_numpy()
    points = [line.get_xydata() for line in drawn.axes[0].lines if line.get_linewidth() == 0.8]
    np.testing.assert_allclose(
        np.unique(np.concatenate(points), axis=0), np.unique(expected, axis=0)
    )
    assert "leaves out 2 cells without both the bias and the coverage" in caplog.text
    assert heights(drawn.axes[0]) == [0.95]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "scatter", "x": "bias", "y": "mes"}, r"line 12: .*did you mean 'mse'"),
        ({"kind": "scatter", "x": "phi1", "y": "mse"}, "line 11: .*x and y are measures"),
        ({"kind": "scatter", "x": "bias"}, "two different measures"),
        ({"kind": "scatter", "x": "mse", "y": "MSE"}, "two different measures"),
        ({"kind": "scatter", "x": "mse", "y": "bias", "measures": "mae"}, "not `measures`"),
        ({"kind": "scatter", "x": "mse", "y": "bias", "rows": "measure"}, "not under `rows`"),
        ({"kind": "scatter", "x": "mse", "y": "adjusted_power"}, "needs the key `under_null`"),
        ({"x": "bias"}, "unknown column 'bias'"),
        ({"lines": ["high"]}, "lines"),
        ({"share_x": True}, "did you mean 'share_y'"),
    ],
)
def test_plan_finds_bad_keys(cli, keys, message):
    study_file(model="ar", sample_size=30, figures=[keys])
    with pytest.raises(tsmc.InputError, match=message):
        tsmc.run("small.yaml")


def test_flags_change_a_declared_scatter_plot(results, cli):
    words = ["--figure", "both", "--y", "rmse", "--xlabel", "2017", "--lines", "-0.1,0.3"]
    cli("plot", results.path, *words, "--rows", "phi1", "--share-y", "--output", "f.svg")
    drawn = Path("f.svg").read_text()
    assert (drawn.count("<!-- RMSE -->"), drawn.count("<!-- 2017 -->")) == (1, 2)
    assert "<!-- \N{MINUS SIGN}0.1 -->" in drawn


def test_labels_order_and_differences(results):
    keys = {
        "measures": "mae",
        "where": PHI1 | {"label": ["ar_ols(order=1)", "Ochi"]},
        "x": "sample_size",
    }
    axes = tsmc.plot(results, **keys, difference_from="Ochi", order={"phi1": [0.7]}).axes[0]
    assert axes.get_ylabel() == "$ lost, in $ minus that of Ochi" and heights(axes) == [0]
    assert not axes.yaxis.label.get_parse_math()
    assert (axes.get_title(), axes.get_xlabel(), ticks(axes)) == ("φ₁ = 0.7", "T", ["short", "60"])
    mae = results.summary.query("parameter == 'phi1' and phi1 == 0.7 and not order > 1")
    mae = mae.pivot(index="sample_size", columns="estimator", values="mae")
    np.testing.assert_allclose(axes.lines[0].get_ydata(), mae["ar_ols"] - mae["ar_ochi"])
    axes = tsmc.plot(results, **keys, order={"sample_size": [60]}).axes[1]
    assert ticks(axes) == ["60", "short"]
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), mae["ar_ols"][::-1])


def test_python_gets_the_commands_figure_to_adjust(results, cli):
    before = dict(mpl.rcParams)
    tsmc.plot(str(results.path), "both").savefig("python.png", dpi=150, bbox_inches="tight")
    cli("plot", results.path, "--figure", "both", "--output", "command.png")
    assert Path("python.png").read_bytes() == Path("command.png").read_bytes()
    drawn = tsmc.plot(results)
    assert drawn.axes[0].set_xlabel(r"$\hat\rho$").get_parse_math()
    drawn.savefig("f.pdf")
    assert b"/Type3" not in Path("f.pdf").read_bytes() and dict(mpl.rcParams) == before


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"name": "bot"}, "did you mean 'both'"),
        ({"x_label": "a"}, "did you mean 'xlabel'"),
        ({"split": "phi1", "where": PHI1}, r"choose one, as in where=\{'phi1': 0.2\}"),
        (SCATTER | {"y": "rejection"}, "none of the chosen cells has both"),
    ],
)
def test_python_refuses_what_is_not_one_figure(results, keys, message):
    with pytest.raises(tsmc.InputError, match=message):
        tsmc.plot(results, **keys)


def test_the_line_for_coverage_is_each_cells_own_level():
    results = run(level=[0.68, 0.9, 0.95], estimators="ar_ols", sample_size=30, replications=50)
    keys = {"measures": "coverage", "where": PHI1}
    assert [heights(each) for each in tsmc.plot(results, **keys).axes] == [[0.68], [0.9], [0.95]]
    assert heights(tsmc.plot(results, **keys, color="level").axes[0]) == [0.68, 0.9, 0.95]
    assert heights(tsmc.plot(results, **keys, over={"level": "mean"}).axes[0]) == []
    diagonal = tsmc.plot(results, **keys, x="level").axes[0].lines[-1].get_xydata()
    assert diagonal.tolist() == [[0.68, 0.68], [0.9, 0.9], [0.95, 0.95]]
    zipped = tsmc.plot(results, kind="zip", where=PHI1 | {"phi1": 0.2}).axes
    assert [heights(each) for each in zipped] == [[68], [90], [95]]
    scattered = tsmc.plot(results, **SCATTER | {"y": "coverage"}).axes
    assert [heights(each) for each in scattered] == [[0.68], [0.9], [0.95]]
    assert len(tsmc.plot(results, measures="bias", where=PHI1).axes) == 1


def test_a_figure_says_that_fits_lack_an_optional_value():
    code = "@tsmc.estimator(parameters=['a'], optional=['a'])\n"
    code += "def sometimes(x): return x[0] if x[0] > 0 else np.nan"
    keys = {"model": "ar", "sample_size": 5, "replications": 20, "workers": 1}
    results = run(plugins=plugin_file(code), estimators="sometimes", **keys)
    share = 5 * results.summary["undefined"].item()
    assert f"lack the value are left out, at most {share}%" in tsmc.plot(results).get_suptitle()
