import json

import jsonschema
import numpy as np
import pytest
import yaml

import tsmc
from tests.helpers import run, study
from tsmc import InputError
from tsmc.study.bundled import bundled_studies
from tsmc.study.planner.plan import make_plan


def scenarios(**changes):
    return make_plan(study(**changes)).design.scenarios


def test_a_range_includes_its_end_and_is_clean():
    found = scenarios(model={"name": "ar", "phi1": [{"from": 0, "to": 0.3, "step": 0.05}, 0.9]})
    assert [each.parameters["phi1"] for each in found] == [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.9]


def test_lists_multiply_and_listed_models_vary_together():
    found = scenarios(
        model=[
            {"name": "ar", "phi1": 0.1, "phi2": 0.2},
            {"name": "ar", "phi1": np.array([0.3, 0.4])},
        ],
        innovations=["normal", {"name": "t", "df": range(4, 6)}],
    )
    assert [each.innovations for each in found] == ["normal", "t(df=4)", "t(df=5)"] * 3


def test_labels_are_unique_and_show_what_was_written():
    estimators = [{"name": "arch_ochi", "c2": 0, "c1": [1, 0.5]}, "arch_ochi", "arch_ols"]
    estimators.append({"name": "ar_ols", "label": "LS", "order": [1, 2]})
    plan = make_plan(study(estimators=estimators))
    assert [variant.label for variant in plan.design.variants] == [
        *(
            "arch_ochi(c1=1, c2=0)",
            "arch_ochi(c1=0.5, c2=0)",
            "arch_ols",
            "LS(order=1)",
            "LS(order=2)",
        )
    ]
    assert plan.warnings[0] == "arch_ochi: listed twice, and run once"
    with pytest.raises(InputError, match="used twice"):
        make_plan(study(estimators=[{"name": "ar_ols", "label": "ar_burg"}, "ar_burg"]))


@pytest.mark.parametrize(
    ("rule", "left"),
    [
        ({"phi1": 0.7}, 8),
        ({"model": {"name": "ar", "phi1": 0.7}, "sample_size": 30}, 12),
        ({"innovations": "t"}, 8),
        ({"innovations": "t(df=5)", "phi1": [0.2, 0.7]}, 8),
        ({"df": 5, "estimator": "ar_ochi"}, 12),
        ({"c1": 1}, 8),
    ],
)
def test_exclude(rule, left):
    design = make_plan(study(innovations=["normal", "t(df=5)"], exclude=[rule])).design
    assert sum(len(design.fits(each)) for each in design.scenarios) == left


def test_exclude_applies_before_the_checks_and_warns_if_it_is_idle():
    model = {"name": "ar", "phi1": [0.5, 1]}
    plan = make_plan(study(model=model, exclude=[{"phi1": 1}, {"phi1": 0.3}]))
    assert len(plan.design.scenarios) == 1
    assert plan.warnings == ["entry 2 of exclude matches nothing"]


def test_the_summary_has_the_documented_columns_for_a_ragged_grid():
    summary = run(
        model=[{"name": "ar", "phi1": 0.5}, {"name": "garch", "alpha1": 0.2}],
        estimators=[{"name": "ar_ols", "order": 2}, "ar_ochi", {"name": "garch_qmle", "q": 0}],
        exclude=[{"model": "garch", "sample_size": 30}],
    ).summary
    assert list(summary)[:30] == [
        *(
            "model",
            "phi1",
            "constant",
            "alpha1",
            "omega",
            "innovations",
            "sample_size",
            "estimator",
        ),
        *("label", "order", "demean", "intercept", "c1", "c2", "p", "q", "estimator_constant"),
        *("parameter", "truth", "replications", "failed", "mean", "bias", "bias_mcse", "variance"),
        *("variance_mcse", "mse", "mse_mcse", "mean_mcse", "relative_bias"),
    ]
    ols = summary.query("model == 'ar' and estimator == 'ar_ols' and sample_size == 30")
    assert ols["truth"].tolist() == [0.5, 0, 1]
    assert ols["c1"].isna().all()
    assert ols["relative_bias"].isna().tolist() == [False, True, False]


def test_the_schema_admits_the_bundled_studies_and_rejects_mistakes(cli):
    schema = json.loads(cli("schema").stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for name, path in bundled_studies().items():
        assert "scenarios" in cli("plan", name, "--no-timing").stdout
        validator.validate(yaml.safe_load(path.read_text()))
    assert validator.is_valid(study())
    for changes in ({"sed": 1}, {"estimators": {"name": "ar_ols", "c1": 1}}):
        assert not validator.is_valid(study(**changes))


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("ochi_ar", (20, 25)),
        ("ochi_arch", (12, 28)),
        ("ochi_ar_t", (140, 25)),
        ("ochi_arch_t", (96, 28)),
    ],
)
def test_dous_grids_are_whole(name, size):
    design = make_plan(name).design
    assert (len(design.scenarios), len(design.variants)) == size
    assert design.sizes == (100, 200, 300, 500, 1000)


def test_the_parameters_of_the_innovations_are_factors(cli):
    claim = {"text": "t", "where": {"parameter": "sigma2", "df": {"above": 5}}, "falls_with": "df"}
    laws = {"name": "t", "df": [30, 5, 8]}
    results = run(innovations=laws, estimators="ar_ols", claims=claim | {"measure": "mean"})
    assert tsmc.verify(results)[["verdict", "comparisons"]].values.tolist() == [["agrees", 4]]
    assert "df" not in results.summary
    table = cli("report", "out", "--rows", "df", "--where", "df=5..8", "--format", "csv").stdout
    assert {line.split(",")[0] for line in table.splitlines()} == {"df", "5", "8"}


def test_a_word_means_the_option_where_a_models_number_has_its_name():
    settings = {
        "model": "arma",
        "estimators": None,
        "tests": {"name": "adf", "trend": ["none", "linear"]},
    }
    assert len(run("a", **settings).replicates(trend="linear", sample_size=30)) == 300
    assert set(run("b", exclude={"trend": "linear"}, **settings).summary["estimator_trend"]) == {
        "none"
    }


def test_a_null_of_another_model_is_matched_by_the_parameters_that_they_share():
    models = [
        {"name": "ar", "phi1": [0.2, 0.7]},
        {"name": "arma", "phi1": [0.2, 0.7], "theta1": 0.3},
    ]
    found = scenarios(model=models, tests="ljung_box", under_null={"model": "ar"})
    assert [each.null for each in found] == [each.id for each in found[:2]] * 2
