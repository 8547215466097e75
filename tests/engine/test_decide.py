from pathlib import Path

import numpy as np
import pytest

import tsmc
from tests.helpers import assert_same, blocks, computed, study, study_file
from tsmc.analysis.verification.verdict_record import AGREES, UNRESOLVED

CLOSE = {"text": "close", "where": {"phi1": 0.4, "sample_size": 60, "parameter": "phi1"}}
CLOSE |= {"estimator": "ar_ochi(c1=1, c2=1)", "below": "ar_ochi(c1=0.9, c2=0.9)"}
SETTINGS = {
    "model": {"name": "ar", "phi1": [0.1, 0.4]},
    "estimators": ["ar_ols", "ar_ochi(c1=1, c2=1)", "ar_ochi(c1=0.9, c2=0.9)"],
    "claims": [CLOSE, {"text": "plain", "below": 1}],
}


def decide(out="out", flags=None, **changes):
    return tsmc.run(study(**SETTINGS | changes), out, decide=True, **flags or {})


def test_all_methods_go_on_where_a_claim_is_open_and_nothing_more_is_kept():
    assert tsmc.verify(tsmc.run(study(**SETTINGS), "out"))["verdict"][0] == UNRESOLVED
    results = decide()
    assert set(tsmc.verify(results)["verdict"]) == {AGREES}
    further = results.summary.query("replications > 300")
    assert further.index.equals(results.summary.query("phi1 == 0.4 and sample_size == 60").index)
    assert further["replications"].nunique() == 1
    assert computed(results) == 3 * (further["replications"].max() - 300)
    assert set(results.summary["kept"]) == {300}
    assert not results.partial
    plain = tsmc.run(study(**SETTINGS), "plain", replications=int(further["replications"].max()))
    assert plain.summary["mse"][further.index].equals(further["mse"])


def test_it_ends_the_same_on_any_workers_and_after_any_interruption(monkeypatch):
    # Otherwise a fast machine makes so few tasks that the run may end before it is interrupted.
    monkeypatch.setattr("tsmc.engine.scheduling.scheduler._WORTH_SPLITTING_SECONDS", 0)
    whole, calls = decide("whole", {"workers": 1}), []

    def interrupt(done, total):
        calls.append(done)
        if len(calls) % 4 == 0:
            raise KeyboardInterrupt

    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            decide(flags={"progress": interrupt, "workers": 2})
    assert tsmc.load("out").partial
    assert_same(decide(flags={"workers": 2}), whole)
    assert computed(decide()) == 0
    assert_same(tsmc.run(study(**SETTINGS), "out"), whole)  # a plain run takes nothing away


def test_a_tie_stops_at_the_limit_with_its_interval(cli):
    tie = CLOSE | {"estimator": "ar_ochi(c1=1, c2=0)", "below": "ar_ochi(c1=0, c2=1)"}
    file = study_file(**SETTINGS | {"claims": tie, "estimators": [tie["estimator"], tie["below"]]})
    cli("run", file, "--decide", "--max-replications", "1e4")
    assert tsmc.load("small").summary["replications"].max() == 10_000
    (verdict,) = tsmc.verify("results/small").itertuples()
    assert verdict.verdict == UNRESOLVED
    assert "the difference lies between -" in verdict.detail
    assert "needs that" in cli("run", file, "--max-replications", 5, status=2).stderr
    assert "merge the shards" in cli("run", file, "--decide", "--shard", "1/2", status=2).stderr


def test_a_median_and_a_published_value_get_what_they_need():
    claim = CLOSE | {"measure": "median_abs_error", "below": 0.5}
    printed = {"phi1": 0.1, "sample_size": 30, "label": "ar_ochi(c1=1, c2=1)", "mse": "0.0293"}
    published = {"replications": 2000, "values": [printed]}
    results = decide(claims=claim, published=published, keep_replicates=False)
    assert set(tsmc.verify(results)["verdict"]) == {AGREES}
    assert results.summary["kept"].value_counts()[300] == 1
    assert results.levelled.summary["kept"].value_counts()[300] == 1
    assert set(results.summary.query("phi1 == 0.1 and sample_size == 30")["replications"]) == {2400}


def test_adjusted_power_takes_the_null_scenario_further_too():
    settings = study(model={"name": "ar", "phi1": [0.9, 1], "burn_in": 0}, sample_size=50)
    settings |= {"estimators": [], "tests": ["adf", "dfgls"], "under_null": {"phi1": 1}}
    where = {"phi1": 0.9, "label": "adf", "parameter": "statistic"}
    first = tsmc.run(settings, "out").summary.query("phi1 == 0.9 and label == 'adf'")
    claim = {"text": "tie", "measure": "adjusted_power_0.05", "where": where}
    claim["above"] = float(first["adjusted_power_0.05"].max())
    results = tsmc.run(settings | {"claims": claim}, "out", decide=True, max_replications=600)
    null = results.summary.query("phi1 == 1")
    assert set(null["replications"]) == {600}
    assert dict(zip(null["label"], null["kept"], strict=True)) == {"adf": 600, "dfgls": 300}
    assert set(results.levelled.summary["kept"]) == {300}


def test_a_later_look_needs_stronger_evidence_than_the_first():
    settings = study(model={"name": "ar", "phi1": 0.5}, sample_size=50, estimators=["ar_ols"])
    settings["replications"] = 2000
    cell = tsmc.run(settings, "plain", replications=4000).summary.query("parameter == 'phi1'")
    # At 4000 replications this bound is 2.75 MCSEs away, which a single look at 1% accepts.
    bound = float((cell["mean"] - 2.75 * cell["mean_mcse"]).iloc[0])
    claim = {"text": "near", "measure": "mean", "where": {"parameter": "phi1"}, "above": bound}
    settings["claims"] = claim
    assert tsmc.verify(tsmc.run(settings, "plain", replications=4000))["verdict"][0] == AGREES
    results = tsmc.run(settings, "out", decide=True, max_replications=4000)
    assert set(results.summary["replications"]) == {4000}
    assert tsmc.verify(results)["verdict"][0] == UNRESOLVED


def test_a_long_runs_blocks_are_joined(monkeypatch):
    monkeypatch.setattr("tsmc.engine.scheduling.scheduler._SHORTEST_TURN", 0)
    monkeypatch.setattr("tsmc.engine.scheduling.scheduler._LONGEST_TURN", 0)
    settings = study(model="ar", sample_size=10, replications=10_100, keep_replicates=False)
    joined = tsmc.run(settings, "out", workers=2)
    assert len(blocks()) == 2  # and the 100 replicates of the last leaf
    monkeypatch.setattr("tsmc.engine.scheduling.scheduler._LONGEST_TURN", 9)
    monkeypatch.setattr("tsmc.engine.scheduling.scheduler._SHORTEST_TURN", 9)
    whole = tsmc.run(settings, "whole", workers=1)
    assert_same(joined, whole)
    assert tsmc.compare(joined).differences.equals(tsmc.compare(whole).differences)


def test_a_run_that_would_fill_the_disk_is_refused_at_once(cli):
    file = study_file(sample_size={"from": 30, "to": 300}, replications=10**10)
    for command in ("plan", "run"):
        assert "--keep-replicates" in cli(command, file, status=2).stderr
    assert not blocks("results/small")


@pytest.mark.parametrize("keep", [True, False, 500])
def test_the_disk_is_about_what_plan_says(cli, keep):
    file = study_file(sample_size={"from": 30, "to": 49}, replications=20_000, keep_replicates=keep)
    said = float(cli("run", file).stderr.split("about ")[1].split(" MB")[0])
    size = sum(path.stat().st_size for path in Path("results/small").rglob("*.parquet")) / 1e6
    np.testing.assert_allclose(size, said, rtol=0.3)


@pytest.mark.parametrize("keep", [True, False])
def test_a_runs_own_verdicts_are_those_of_its_folder(keep):
    """The run hands on its comparisons and the estimates that it has read."""
    turned = {key: value for key, value in CLOSE.items() if key != "below"}
    claims = [CLOSE, turned | {"text": "turned", "above": CLOSE["below"]}]
    claims += [CLOSE | {"text": "bias", "measure": "bias"}, {"text": "plain", "below": 1.0}]
    results = decide(claims=claims, keep_replicates=keep, flags={"max_replications": 20_000})
    assert results.weighed
    verdicts = tsmc.verify(results)
    assert verdicts.equals(tsmc.verify("out"))
    assert verdicts["verdict"][0] != verdicts["verdict"][1]


def test_a_run_can_fail_as_verify_would(cli):
    false = {"text": "false", "above": 5}
    file = study_file(claims=false)
    cli("run", file)
    message = "1 difference with no recorded reason"
    assert message in cli("run", file, "--verify", status=1).stderr
    assert message in cli("verify", status=1).stderr
    cli("run", study_file(claims=false | {"known": "a misprint"}), "--verify")
    cli("run", study_file(), "--verify")
