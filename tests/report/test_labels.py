"""Any factor, level, measure or value can be renamed, and text stays text."""

from pathlib import Path

import pytest

import tsmc
from tests.helpers import plugin_file, run, study
from tests.report.compiling import compiled, needs_latex
from tsmc import table
from tsmc.report.wording.headings import wording_of
from tsmc.study.planner.plan import make_plan

PHI = {"parameter": "phi1"}
RHO = {"text": "ρ", "latex": r"$\varrho$"}
NASTY = r"$x$ \input & <b>%_*"


def lines(made):
    """Return the cells of a table's Markdown, without the rule."""
    rows = [line[2:-2].split(" | ") for line in made.markdown().splitlines() if line[:1] == "|"]
    return [rows[0], *rows[2:]]


def test_factors_levels_measures_and_values_are_renamed_but_not_in_csv(shrinkers):
    labels = {"sample_size": "T", "empirical_se": "s.d.", "wild=true": "Wild", "phi1": RHO}
    labels |= {"ridge": "Ridge regression", "large": "Big", "wild": "Bootstrap", "phi1=0.8": "high"}
    keys = {"rows": ["sample_size", "method", "wild", "parameter"], "columns": ["measure", "phi1"]}
    keys |= {"measures": "empirical_se", "where": {"method": "ridge", "sample_size": 30}}
    made = table(shrinkers, **keys, labels=labels)
    head, *body = lines(made)
    assert head == [
        "T",
        "method",
        "Bootstrap",
        "parameter",
        "s.d. ρ = 0.2",
        "s.d. ρ = 0.5",
        "s.d. high",
    ]
    assert [row[:4] for row in body] == [
        ["30", "Ridge regression", "no", "ρ"],
        ["", "", "", "Big"],
        ["", "", "Wild", "ρ"],
        ["", "", "", "Big"],
    ]
    assert r"$\varrho = 0.2$" in made.latex() and "varrho" not in made.markdown()
    assert repr(made).splitlines()[2].split()[:3] == ["T", "method", "Bootstrap"]
    assert made.csv() == table(shrinkers, **keys).csv()


def test_default_headings_are_words(shrinkers):
    keys = {"measures": "empirical_se", "where": PHI | {"sample_size": 30}, "rows": "scenario"}
    head, first, *_ = lines(made := table(shrinkers, columns=["method", "wild"], **keys))
    assert head[1:3] == ["lasso without wild", "lasso with wild"] and first[0] == "φ₁ = 0.2"
    assert ", SD, " in made.markdown()


def test_a_narrower_key_wins_and_a_family_is_renamed_at_each_level(shrinkers):
    labels = {"parameter=phi1": "estimate", "phi1": "ρ", "rejection": "Size"}
    wording = wording_of(shrinkers, labels)
    assert (wording.text("phi1"), wording.text("parameter", "phi1")) == ("ρ", "estimate")
    assert wording.text("measure", "rejection_0.05") == "Size at 5%"


def test_a_method_keeps_its_name_to_itself():
    estimators = {"name": "ar_ols", "label": "median"}
    wording = wording_of(run(estimators=estimators, labels={"median": "M"}, replications=2))
    assert (wording.text("label", "median"), wording.text("measure", "median")) == ("M", "Median")


def test_a_name_that_yaml_would_read_as_true_stays_text(write):
    text = """
        sample_size: [30, 60]
        model: {name: ar, phi1: 0.5}
        estimators: ar_ols
        labels: {sample_size=30: No, sample_size=60: 1.50}
    """
    labels = make_plan(write("s.yaml", text)).study.labels
    assert labels == {"sample_size=30": "No", "sample_size=60": "1.50"}


@needs_latex
def test_text_stays_text_in_every_heading_title_and_cell(shrinkers):
    labels = dict.fromkeys(["sample_size", "phi1=0.2", "mean"], NASTY) | {"phi1": RHO}
    parts = {"blocks": {"title": NASTY, "columns": "phi1"}, "panels": {"title": NASTY}}
    where = PHI | {"label": "Lasso", "phi1": 0.2}
    made = table(shrinkers, cell=r"{mean}<i>\x%[*]", labels=labels, where=where, **parts)
    printed = compiled(made.latex(standalone=True))
    assert printed.count(r"$x$ \input & <b>%") == 5 and r"<i>\x%[*]" in printed
    assert "<b>%" not in made._repr_html_() and "<i>" not in made._repr_html_()
    assert "<b>" not in made.markdown() and r"\$x\$ \\input" in made.markdown()


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ("{sample_sise: T}", "did you mean 'sample_size'"),
        ("{empirical_sd: s}", "did you mean 'empirical_se'"),
        ("{ar_olss: OLS}", "did you mean 'ar_ols'"),
        ("{phi=0.5: half}", "did you mean 'phi1'"),
        ("{phi1=0.6: x}", "the nearest is 0.5"),
        ("{phi1: {text: r, latx: r}}", "did you mean 'latex'"),
        ("{phi1: {latex: r}}", "give `text` too"),
        ("{phi1: {text: r, latex: '$r'}}", "without its partner"),
        ("{phi1: {text: r, latex: '5%'}}", "starts a comment"),
        (r'{phi1: {text: r, latex: "$\rho$"}}', "use single quotes"),
        ("{phi1: [a, b]}", "expected text"),
    ],
)
@pytest.mark.parametrize("owner", ["labels: {}", "tables: {{labels: {}}}"])
def test_plan_names_the_line_of_a_bad_label(owner, labels, words):
    head = "sample_size: 30\nmodel: {name: ar, phi1: [0.1, 0.5]}\nestimators: ar_ols\n"
    Path("s.yaml").write_text(head + owner.format(labels))
    with pytest.raises(tsmc.InputError) as error:
        make_plan("s.yaml")
    assert "line 4: " in str(error.value) and words in str(error.value)


def test_a_study_still_runs_with_a_label_for_a_method_that_it_no_longer_has(cli):
    head = "replications: 20\nsample_size: 30\nmodel: ar\nestimators: ar_ols\n"
    Path("s.yaml").write_text(head + "labels: {ar_ols: OLS, ar_burg: Burg}")
    assert "ar_burg" in cli("run", "s.yaml").stderr
    assert "OLS" in cli("report", "results/s", "--rows", "label", "--format", "markdown").stdout
    assert "line 5" in cli("plan", "s.yaml", status=2).stderr


def test_plan_warns_of_a_name_that_is_a_measure_and_a_value():
    code = "@tsmc.estimator(parameters=['mean'])\ndef own(x): return x.mean()"
    (warning,) = make_plan(
        study(estimators="own", plugins=plugin_file(code), labels={"mean": "M"})
    ).warnings
    assert "`measure=mean`" in warning
