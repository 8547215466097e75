"""A name in a study or a flag means what its author meant, or there is a warning or an error."""

import csv
import io

import pytest
from click import Option

import tsmc
from tests.helpers import plugin_file, run, study, study_file
from tsmc.cli import main
from tsmc.measures import catalogue
from tsmc.report.figures.figure import plots
from tsmc.report.tables.csv_and_json import to_csv
from tsmc.report.tables.table import make_tables
from tsmc.report.tables.text import flat_headers, stub_headers
from tsmc.study.planner.plan import make_plan, warnings_for_missing_measures
from tsmc.study.schema.figure_keys import FigureSpec
from tsmc.study.schema.table_keys import TableSpec

CODE = """
@tsmc.test(tail="right")
def peak(x):
    return abs(x).max()

@tsmc.estimator(parameters=["phi1", "length"])
def bare(x):
    return x[0], len(x)

@tsmc.model(burn_in=0)
def panel(e, n=2):
    return e

@tsmc.model(burn_in=0)
def sized(e, sample_size):
    return e
"""
LABELLED = [
    {"name": "ar", "label": "A", "phi1": [0, 0.2]},
    {"name": "ar", "label": "B", "phi1": 0.8},
]


def table(results, **keys):
    return make_tables(results, TableSpec(**keys))[0]


def planned(**changes):
    return make_plan(study(plugins=plugin_file(CODE), **changes))


def test_every_safer_measure_is_one_that_a_table_can_name():
    safer = {each.robust for each in catalogue.MEASURES.values()} - {""}
    assert safer and safer <= {*catalogue.MEASURES, *catalogue.FAMILIES}


def test_a_bare_name_means_the_option_that_varies():
    tests = {"name": "dfgls", "trend": ["constant", "linear"]}
    results = run(model={"name": "arma", "d": 1}, estimators=None, tests=tests, replications=50)
    assert flat_headers(table(results, columns="trend")) == ["trend = constant", "trend = linear"]
    assert table(results, columns="trend", where={"sample_size": 30}).rows == [("dfgls",)]
    both = table(results, rows=["trend", "estimator_trend"])
    assert [words.text for words in stub_headers(both)][:2] == ["trend", "estimator_trend"]
    mean = table(results, over={"trend": "mean"}, where={"sample_size": 30})
    rates = results.summary.query("sample_size == 30")["rejection_0.05"]
    assert [entry.value for entry in mean.entries.values()] == [pytest.approx(rates.mean())]
    assert len(list(plots(results, FigureSpec(split="trend")))) == 2


def test_no_two_factors_of_a_table_share_a_heading():
    model = {"name": "panel", "n": [30, 60]}
    results = run(plugins=plugin_file(CODE), model=model, estimators="bare", replications=5)
    made = table(results, measures="mean", columns=["n", "sample_size"])
    assert flat_headers(made)[1] == "n = 30 sample size = 60"
    made = table(results, measures="mean", rows=["estimator", "label"])
    assert [words.text for words in stub_headers(made)][:2] == ["estimator", "label"]


def test_a_value_does_not_overwrite_the_factor_of_its_name_in_csv():
    results = run(estimators="ar_ols", sample_size=30)
    made = table(results, measures="bias", rows="phi1", columns="parameter")
    rows = list(csv.DictReader(io.StringIO(to_csv([made]))))
    assert [row["phi1"] for row in rows] == ["0.2", "0.7"]
    biases = results.summary.query("parameter == 'phi1'")["bias"].tolist()
    assert [float(row["parameter=phi1"]) for row in rows] == biases


@pytest.mark.parametrize(
    ("name", "left"), [("A", {0.8}), ("b", {0, 0.2}), ("A(phi1=0.2)", {0, 0.8})]
)
def test_a_model_is_excluded_by_its_label(name, left):
    plan = planned(model=LABELLED, exclude={"model": name})
    assert {each.parameters["phi1"] for each in plan.design.scenarios} == left
    assert not plan.warnings


def test_methods_are_excluded_by_the_label_of_their_entry():
    estimators = ["ar_ols", {"name": "ar_ochi", "label": "O", "c1": [0, 1]}]
    design = planned(estimators=estimators, exclude={"estimator": "O", "sample_size": 30}).design
    fits = [fit for fit in design.fits(design.scenarios[0]) if fit.size == 30]
    assert [design.by_key[fit.estimator].label for fit in fits] == ["ar_ols"]


def test_where_and_under_null_know_a_model_by_its_label():
    assert not planned(model=LABELLED, tables={"where": {"model": "A"}}).warnings
    made = table(run(model=LABELLED, replications=5), where={"model": "A"}, rows="phi1")
    assert {row[0] for row in made.rows} == {0, 0.2}
    design = planned(model=LABELLED, tests="peak", under_null={"model": "B"}).design
    assert {design.by_id[each.null].name for each in design.scenarios} == {"B"}


def test_a_sample_size_under_the_model_is_said_not_to_be_the_length():
    keys = {"estimators": "bare", "sample_size": 50}
    (warning,) = planned(model={"name": "sized", "sample_size": 840}, **keys).warnings
    assert "does not set the length of the series, which is 50" in warning
    assert not planned(model={"name": "sized", "sample_size": 50}, **keys).warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"tables": {"measures": ["bias", "coverage"]}}, "table 1 will have no coverage"),
        ({"tables": {"measures": "bias", "where": {"parameter": "length"}}}, "has a truth"),
        ({"tables": {"measures": "relative_bias"}, "truth": {"phi1": 0}}, "other than 0"),
        ({"tables": {"measures": "median"}, "keep_replicates": False}, "keep_replicates"),
        ({"figures": {"kind": "zip"}}, "figure 1 will have no coverage"),
        ({"figures": {"kind": "power"}}, "gives a p-value"),
        ({"stop": {"measure": "model_se", "mcse": 0.1}}, "stop will have no model_se"),
        (
            {
                "estimators": ["bare", "ar_ols"],
                "claims": {"text": "c", "measure": "coverage", "estimator": "bare", "above": 0.9},
            },
            "the claim 'c' will have no coverage",
        ),
    ],
)
def test_a_measure_that_no_method_gives_is_known_before_the_run(keys, words):
    (warning,) = planned(**{"estimators": "bare"} | keys).warnings
    assert words in warning


def test_a_trial_tells_whether_a_test_gives_a_p_value():
    plan = planned(estimators=None, tests="peak", tables={"measures": ["rejection", "bias"]})
    key = plan.design.variants[0].key
    assert warnings_for_missing_measures(plan, {key: ["estimate", "p_value"]}) == []
    assert warnings_for_missing_measures(plan, {key: ["estimate"]}) == [
        "table 1 will have no rejection: none of its methods gives a p-value"
    ]


def test_the_last_screen_says_when_it_shows_another_table(cli):
    keys = {"estimators": None, "tests": "peak", "tables": {"measures": "rejection"}}
    said = cli("run", study_file(plugins=plugin_file(CODE), replications=20, **keys)).stderr
    assert "default tables are shown in their place" in said


def test_a_panel_of_several_measures_names_them_all():
    results, keys = run(replications=20), {"where": {"parameter": "phi1"}}
    for placing in ({"color": "measure"}, {"kind": "nested_loop", "x": "measure"}):
        (plot,) = plots(results, FigureSpec(measures=["bias", "mse"], **placing, **keys))
        assert plot.figure.axes[0].get_ylabel() == "Bias and MSE"


def test_a_line_along_an_option_is_highlighted_by_any_of_its_methods():
    results = run(estimators={"name": "ar_ochi", "c1": [0, 1]}, replications=20)
    (plot,) = plots(results, FigureSpec(x="c1", highlight="ar_ochi(c1=1)"))
    assert plot.figure.axes[0].lines[0].get_alpha() is None


def test_no_option_of_any_command_drops_a_value(cli):
    for name, command in main.commands.items():
        for option in command.params:
            if isinstance(option, Option) and not option.multiple:
                flag = option.opts[0]
                if option.secondary_opts:
                    assert "not both" in cli(name, flag, *option.secondary_opts, status=2).stderr
                elif not option.is_flag:
                    said = cli(name, flag, 1, f"{flag}=2", status=2).stderr
                    assert f"{flag} takes one value" in said


def test_a_factor_takes_one_reduction_and_one_interval(cli):
    path = tsmc.run(study(replications=20)).path
    cli("report", path, *["--digits", 2, "--over", "phi1", "--where", "phi1=0..1"] * 2)
    for words in (
        ["--over", "phi1=mean", "--over", "PHI1=min"],
        ["--over", "phi1=mean,phi1=min"],
        ["--where", "phi1=0..0.3", "--where", "phi1=0.5..1"],
        ["--where", "phi1=0.2", "--where", "phi1=0.5..1"],
        ["--where", "phi1=0.5..1", "--where", "phi1=0.2"],
    ):
        assert "gives phi1" in cli("report", path, *words, status=2).stderr
    cli("plot", path, "--format", "pdf", "--format", "png", "--output", "a.pdf", status=2)
