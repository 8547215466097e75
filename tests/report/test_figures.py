from pathlib import Path
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from matplotlib.text import Text

import tsmc
from tests.helpers import run
from tests.report.methods import TESTS, run_own
from tests.report.test_tables import NASTY, nasty
from tsmc.report.figures.figure import plots, study_figures
from tsmc.study.bundled import bundled_studies
from tsmc.study.schema.figure_keys import FigureSpec


def panels(results, **spec):
    (plot,) = plots(results, FigureSpec(**spec))
    return plot.figure.axes


def test_a_line_is_the_measure_and_its_band_is_two_mcses_wide():
    results = run()
    axes = panels(results, x="phi1", where={"parameter": "phi1"})
    assert [each.get_title() for each in axes] == ["n = 30", "n = 60"]
    rows = results.summary.query("sample_size == 60 and label == 'ar_ols' and parameter == 'phi1'")
    np.testing.assert_array_equal(axes[1].lines[0].get_xydata(), rows[["phi1", "mse"]])
    top = axes[1].collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx((rows["mse"] + 1.96 * rows["mse_mcse"]).max(), rel=1e-4)


def test_a_heat_map_over_two_options_and_a_line_along_one():
    results = run(
        estimators={"name": "ar_ochi", "c1": [0, 0.5, 1], "c2": [0, 1]}, model="ar", sample_size=30
    )
    expected = results.summary.pivot(index="c2", columns="c1", values="mse")
    np.testing.assert_array_equal(
        panels(results, kind="heatmap")[0].images[0].get_array(), expected
    )
    lines = panels(results, x="c1", color="c2")[0].lines
    np.testing.assert_array_equal([line.get_ydata() for line in lines], expected)


def test_a_nested_loop_has_a_step_for_each_scenario():
    results = run(estimators="ar_ochi")
    steps = panels(results, kind="nested_loop")[0].lines[0].get_ydata()[:-1]
    assert sorted(steps) == sorted(results.summary["mse"])


def test_zip_and_distribution_show_the_replicates():
    results, where = run(), {"label": "ar_ols", "parameter": "phi1", "phi1": 0.7, "sample_size": 30}
    coverage = results.summary.query("label == 'ar_ols' and phi1 == 0.7")["coverage"].iloc[0]
    hits, misses = (
        len(each.get_segments()) for each in panels(results, kind="zip", where=where)[0].collections
    )
    assert (hits, hits + misses) == (round(300 * coverage), 300)
    density, edges, _ = panels(results, kind="distribution", where=where)[0].patches[0].get_data()
    assert density @ np.diff(edges) == pytest.approx(0.99, abs=0.01)


def test_the_zip_plot_draws_a_methods_own_intervals():
    results = run_own(estimators="lopsided", model="ar", sample_size=30)
    hits, misses = (each.get_segments() for each in panels(results, kind="zip")[0].collections)
    fits = results.replicates()
    covers = fits["truth"].between(fits["lower"], fits["upper"])
    assert sorted(each[0, 0] for each in hits) == sorted(fits["lower"][covers])
    assert min(each[0, 1] for each in misses) > max(each[0, 1] for each in hits)


def test_power_curves_and_discrepancies_are_the_defaults_for_tests():
    results = run_own(**TESTS)
    drawn = {plot.name: plot.figure.axes for plot in study_figures(results)}
    assert list(drawn) == ["power", "adjusted_power", "discrepancy"]
    rows = results.summary.query("inflate == 2")
    np.testing.assert_array_equal(
        drawn["power"][0].lines[1].get_xydata(), rows[["phi1", "rejection_0.05"]]
    )
    (axes,) = drawn["discrepancy"]
    excess = np.interp(0.05, *axes.lines[1].get_data())
    assert excess == pytest.approx(rows["rejection_0.05"].iloc[0] - 0.05)


def test_methods_that_colours_and_panels_tell_apart_need_no_dashes():
    results = run(estimators={"name": "ar_ochi", "c1": [0, 1], "c2": [0, 1]}, sample_size=30)
    for columns, entries in ((["c2"], 2), ([], 6)):
        (plot,) = plots(results, FigureSpec(color="c1", columns=columns))
        assert len(plot.figure.legends[0].get_texts()) == entries


def test_a_line_runs_along_the_horizon():
    results = run_own(forecasters="last", horizons=[1, 2, 12], model="ar", sample_size=30)
    for axes in (next(study_figures(results)).figure.axes[0], panels(results, x="horizon")[0]):
        assert list(axes.lines[0].get_xdata()) == [1, 2, 12] and axes.get_xlabel() == "horizon"
        assert list(axes.lines[0].get_ydata()) == list(results.summary["mse"])


def test_levels_that_are_not_numbers_keep_the_order_of_the_study():
    laws = {"name": "t", "df": [5, 30, 10]}
    results = run(innovations=laws, estimators="ar_ochi", sample_size=30, replications=20)
    order = ["t(df=5)", "t(df=30)", "t(df=10)"]
    for kind in ("line", "heatmap"):
        axes = panels(results, kind=kind, x="innovations")[0]
        assert [each.get_text() for each in axes.get_xticklabels()] == order
    steps = panels(results, kind="nested_loop")[0].lines[0].get_ydata()[:-1]
    by_law = results.summary.set_index(["innovations", "phi1"])["mse"]
    assert list(steps) == list(by_law[order])


def test_text_stays_text():
    plot = next(study_figures(nasty()))
    tags = {element.tag.rpartition("}")[2] for element in fromstring(plot.render("svg")).iter()}
    assert "path" in tags and "script" not in tags
    texts = {text.get_text(): text for text in plot.figure.findobj(Text)}
    assert "_β [b]" in texts
    assert not texts[NASTY].get_parse_math()


@pytest.mark.parametrize(
    ("format", "start"), [("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<?xml")]
)
def test_formats(cli, format, start):
    run(model="ar", sample_size=30, estimators="ar_ochi")
    cli("plot", "out", "--kind", "line", "--output", f"one.{format}")
    assert Path(f"one.{format}").read_bytes().startswith(start)


def test_the_bundled_studies_draw_all_six_of_dous_figures(caplog):
    runs = (tsmc.run(name, replications=100) for name in bundled_studies())  # 5 beyond a quantile
    drawn = {plot.name for results in runs for plot in study_figures(results)}
    assert {f"figure{i}" for i in range(1, 7)} <= drawn
    assert not [each for each in caplog.messages if each.startswith(("figure", "the figure"))]
