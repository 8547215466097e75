"""Studies that invite a wrong answer. Their files are in `tests/cases/`."""

import numpy as np
import pytest

import tsmc
from tests.helpers import ROOT, run, study_file
from tsmc.analysis.verification.verdict_record import AGREES, DIFFERS, UNJUDGED, UNRESOLVED

CASES = ROOT / "tests" / "cases"


def case(name, **flags):
    return tsmc.run(CASES / f"{name}.yaml", **flags)


@pytest.mark.parametrize("keep", [True, False])
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("misspelt_list", [DIFFERS, UNJUDGED, DIFFERS, UNJUDGED, UNJUDGED]),
        ("ordered_laws", [AGREES, DIFFERS]),
        ("tie", [UNRESOLVED]),
        ("share_of_one", [AGREES, UNRESOLVED]),
        ("heavy_mse", [DIFFERS]),
        ("chosen_cells", [AGREES, DIFFERS]),
    ],
)
def test_verdicts(name, expected, keep):
    assert tsmc.verify(case(name, keep_replicates=keep))["verdict"].tolist() == expected


@pytest.mark.parametrize("keep", [True, False])
def test_a_correct_table_of_skewed_mses_does_not_differ(keep):
    verdicts = tsmc.verify(case("correct_table", keep_replicates=keep))["verdict"]
    assert (verdicts == AGREES).sum() > 40
    assert DIFFERS not in set(verdicts)


def test_every_command_names_an_item_that_matches_nothing(cli):
    file = CASES / "misspelt_list.yaml"
    for words, status in ((["plan", file, "--no-timing"], 0), (["run", file], 0), (["verify"], 1)):
        said = cli(*words, status=status).stderr
        assert "phi1 = 0.09; there are 0.1, 0.9, and the nearest is 0.1" in said
        assert "'ar_yulewalker'; did you mean 'ar_yule_walker'?" in said
        assert "sample_size = 5000" in said
    assert "phi1 = 0.09" in cli("report", "--where", "phi1=0.1,0.09").stderr
    where = {"where": {"sample_size": [30, 61]}}
    file = study_file(tables=where, figures=where, stop=where | {"mcse": 1})
    assert (
        "stop and 2 more: no results have sample_size = 61"
        in cli("plan", file, "--no-timing").stderr
    )


def test_a_claim_on_an_excluded_cell_never_agrees():
    claim = {"text": "t", "where": {"phi1": [0.2, 0.7], "sample_size": 30}, "below": 5}
    results = run(claims=claim, exclude={"phi1": 0.7, "sample_size": 30})
    (verdict,) = tsmc.verify(results).itertuples()
    assert (verdict.verdict, verdict.cells[:10]) == (UNJUDGED, "phi1 = 0.2")
    assert "phi1 = 0.7 is in none of the cells" in verdict.detail


@pytest.mark.parametrize("keep", [True, 1000])
def test_the_best_is_judged_on_paired_replicates_and_failures_are_shown(keep):
    results = case("mostly_failed", keep_replicates=keep)
    found = tsmc.compare(results, where={"parameter": "phi1"})
    assert results.summary.query("parameter == 'phi1'")["mse"].argmin() == 0  # on its own successes
    assert found.best["best"].item().startswith("ar_burg")
    for frame in (found.best, found.differences, tsmc.verify(results)):
        np.testing.assert_allclose(frame["failed"], 0.619)


def test_without_the_estimates_many_failures_leave_a_comparison_open():
    results = case("mostly_failed", keep_replicates=False)
    found = tsmc.compare(results, where={"parameter": "phi1"})
    assert not found.best["resolved"].any()
    assert "--keep-replicates" in found.differences["note"][0]
    assert tsmc.verify(results)["verdict"][1] == UNRESOLVED


def test_each_method_is_compared_against_its_own_truth():
    made = tsmc.summarize(CASES / "two_truths.csv", "b", "truth", method="method", replicate="i")
    (row,) = tsmc.compare(made).differences.itertuples()
    assert (row.baseline_value, row.value, row.ratio) == pytest.approx(
        (0.013482, 0.002599, 0.1928), rel=5e-4
    )


def test_an_intercept_takes_in_the_mean_of_the_innovations():
    row = case("constant_truth").summary.query("parameter == 'constant'").iloc[0]
    assert row["truth"] == 1
    assert row["coverage"] == pytest.approx(0.95, abs=4 * row["coverage_mcse"])


def test_a_mean_is_not_scored_against_an_intercept(caplog):
    summary = case("other_estimand", replications=20).summary.query("parameter == 'constant'")
    assert summary["truth"].tolist() == [1, 2, 2, 4]
    assert "garch_qmle: the model has an autoregression of order 1" in caplog.text
    assert "ar_burg" not in caplog.text


def test_fits_without_a_standard_error_are_counted_everywhere(cli):
    ran = cli("run", CASES / "missing_se.yaml", "--replications", 200)
    missing = tsmc.load("missing_se").summary["missing_se"][0]
    table = cli("report", "--measures", "coverage")
    for result in (ran, cli("status", "results/missing_se"), table):
        assert f"{missing} of" in result.output
        assert "standard error" in result.output


@pytest.mark.parametrize(("name", "cause"), [("end_shift", "sample_size"), ("complex", "complex")])
def test_a_model_that_would_mislead_is_refused(name, cause):
    with pytest.raises(tsmc.InputError, match=cause):
        case(name)


def test_a_generator_of_a_plugins_own_is_named(caplog):
    case("own_generator")
    assert "shared" in caplog.text
    assert "`rng`" in caplog.text


def test_an_mse_that_does_not_exist_never_agrees_or_meets_a_target():
    settings = {
        "model": {"name": "garch", "alpha1": 0.4},
        "innovations": "t(df=5)",
        "sample_size": 100,
    }
    settings |= {"estimators": ["arch_ols", "arch_burg"], "replications": 20_000}
    base = {"text": "t", "where": {"parameter": "omega"}, "estimator": "arch_ols"}
    relations = [{"below": 1e30}, {"above": 0.1}, {"close_to": "arch_burg", "within": 0.9}]
    ours = run(**settings).summary["mse"][0]
    published = {
        "replications": 1000,
        "values": [{"label": "arch_ols", "parameter": "omega", "mse": ours}],
    }
    results = run(claims=[base | each for each in relations], published=published, **settings)
    verdicts = tsmc.verify(results)
    assert set(verdicts["verdict"]) == {UNJUDGED}
    assert verdicts["detail"].str.contains("median_abs_error").all()
    assert not tsmc.compare(results, where={"parameter": "omega"}).differences["resolved"].any()
    stop = {"relative_mcse": 5, "where": {"parameter": "omega"}, "max_replications": 10**7}
    stopped = run("stopped", stop=stop, **settings).summary.query("parameter == 'omega'")
    assert not stopped["target_met"].any()
    assert stopped["replications"].max() < 10**5


def test_a_share_of_one_does_not_stop_a_run_early():
    stop = {"measure": "power", "mcse": 0.001, "min_replications": 100, "max_replications": 10**5}
    summary = run(
        model={"name": "ar", "phi1": 0.9}, estimators="ar_ols", sample_size=100, stop=stop
    ).summary
    assert summary["power"][0] == 1
    assert 1900 < summary["replications"][0] < 3000
