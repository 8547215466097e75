import pytest

import tsmc
from tests.helpers import assert_same, computed, run, study, study_file

RULE = {"measure": "bias", "mcse": 0.002, "min_replications": 100, "max_replications": 50_000}
SETTINGS = {"estimators": "ar_ochi", "sample_size": 50, "stop": RULE}


@pytest.mark.parametrize("keep", [True, False])
def test_each_scenario_stops_soon_after_its_target_however_it_is_run(keep):
    settings = SETTINGS | {"keep_replicates": keep}
    summary = run("one", 1, **settings).summary
    assert summary["target_met"].all()
    assert summary["bias_mcse"].between(0.002 / 1.3, 0.002).all()
    assert summary["replications"][0] > summary["replications"][1]
    run("four", **settings | {"stop": RULE | {"mcse": 0.01}})
    assert_same(run("four", 4, **settings), summary)
    assert computed(run("four", **settings)) == 0
    for i in (1, 2, 3):
        tsmc.run(study(**settings), f"shard{i}", shard=(i, 3))
    assert_same(tsmc.merge(["shard1", "shard2", "shard3"]), summary)


def test_cells_that_miss_a_relative_target_are_named(cli):
    rule = {
        "measure": "bias",
        "relative_mcse": 0.1,
        "max_replications": 5000,
        "where": {"parameter": "phi1"},
    }
    file = study_file(model={"name": "ar", "phi1": [0, 0.9]}, sample_size=30, stop=rule)
    assert "1 cell missed the target" in cli("run", file).stdout
    summary = tsmc.load("small").summary
    missed = summary[~summary["target_met"].astype("boolean").fillna(True)]
    assert missed[["phi1", "label", "replications"]].values.tolist() == [[0, "ar_ochi", 5000]]
    assert summary.query("phi1 == 0.9")["replications"].max() < 1500
