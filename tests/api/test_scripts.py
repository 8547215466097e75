"""`tsmc.run` in a script: results that keep their numbers, and the command's warnings."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import tsmc
from tests.helpers import assert_same, plugin_file, run, study

REPLACED = "estimates behind these results have since been replaced"
HALF_FAIL = """
@tsmc.estimator(parameters=["phi1"])
def picky(x):
    if x[0] > 0:
        raise ValueError("a positive start")
    return 0.0
"""


def at(phi1, **changes):
    return study(model={"name": "ar", "phi1": phi1}, estimators="ar_ols", **changes)


def test_runs_that_share_a_folder_keep_their_own_numbers():
    values = (0.2, 0.5, 0.9)
    shared = [tsmc.run(at(phi1)) for phi1 in values]
    for phi1, results in zip(values, shared, strict=True):
        alone = tsmc.run(at(phi1), f"alone{phi1}")
        assert set(results.summary["phi1"]) == {phi1}
        assert_same(results, alone)
        pd.testing.assert_frame_equal(results.replicates(), alone.replicates())
    assert [results.superseded for results in shared] == [True, True, False]


@pytest.mark.parametrize("keep", [True, False])
def test_results_outlive_a_longer_run_and_a_change_of_directory(keep):
    expected = tsmc.compare(run("apart", keep_replicates=keep)).differences
    made = run(keep_replicates=keep)
    opened = tsmc.load("out")
    run(keep_replicates=keep, replications=3000)
    os.chdir("apart")
    for results in (made, opened):
        assert results.path == Path("../out").resolve()
        assert set(results.summary["replications"]) == {300}
        pd.testing.assert_frame_equal(tsmc.compare(results).differences, expected)


@pytest.mark.parametrize("reopened", [False, True])
def test_replaced_estimates_are_never_taken_for_the_old_ones(reopened):
    """A data file is not part of any key, so only the blocks' own names tell these runs apart."""
    code = '@tsmc.estimator(parameters=["a"])\ndef read(x): return os.path.getsize("data")'
    keys = study(plugins=plugin_file(code), estimators="read", replications=3)
    Path("data").write_text("1")
    first = tsmc.run(keys)
    first = tsmc.load("small") if reopened else first
    Path("data").write_text("22")
    assert set(tsmc.run(keys, fresh=True).replicates()["estimate"]) == {2}
    assert set(first.summary["mean"]) == {1}
    with pytest.raises(tsmc.TsmcError, match=REPLACED):
        first.replicates()


def test_an_unfinished_run_that_is_replaced_says_so():
    tsmc.run(study(), "out", shard="1/2")
    opened = tsmc.load("out")
    tsmc.run(study(), "out", seed=2, fresh=True)
    with pytest.raises(tsmc.TsmcError, match=REPLACED):
        opened.summary  # noqa: B018


def test_summarised_estimates_keep_their_numbers_too():
    first, second = (tsmc.summarize(pd.DataFrame({"b": [k, k + 2.0]}), "b") for k in (0, 10))
    assert (first.summary["mean"].item(), second.summary["mean"].item()) == (1, 11)
    assert second.replicates()["estimate"].tolist() == [10, 12]
    with pytest.raises(tsmc.TsmcError, match=REPLACED):
        first.replicates()


def test_estimates_that_a_user_saved_in_the_folder_stay():
    run().replicates().to_parquet("out/replicates.parquet")
    tsmc.run(study(), "out", replications=400)
    tsmc.run(study(), "out", fresh=True)
    assert pd.read_parquet("out/replicates.parquet")["replicate"].max() == 299


def script(text):
    Path("script.py").write_text(f"import tsmc\n{text}")
    return subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)


def test_a_script_is_told_of_failed_fits():
    keys = at(0.5, sample_size=20, replications=20) | {"estimators": "picky"}
    done = script(f"{HALF_FAIL}\nprint(tsmc.run({keys}).summary['failed'].item())")
    assert 0 < int(done.stdout) < 20
    assert f"{int(done.stdout)} of the 20 fits of picky" in done.stderr
    assert "`failures()`" in done.stderr


def test_a_script_is_told_of_a_missed_target(caplog):
    tsmc.run(at(0.5, stop={"measure": "mse", "mcse": 1e-9}))
    assert "4 cells missed the target" in caplog.text


def test_a_misspelt_name_has_a_short_traceback():
    told = script(f"tsmc.run({study(estimators='ar_osl')})").stderr
    assert "did you mean 'ar_ols'" in told and told.count('  File "') <= 2
    with pytest.raises(TypeError, match="did you mean 'compiled'"):
        tsmc.estimator(parameters=["a"], compield=True)
