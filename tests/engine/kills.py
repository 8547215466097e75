"""Kill runs at random moments. `python -m tests.engine.kills 100` does so that many times."""

import os
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

import tsmc
from tests.helpers import assert_same, blocks, computed, plugin_file, start, study_file, wait_for

PLUGIN = """
@tsmc.estimator(parameters=["phi1"])
def slow(x):
    time.sleep(0 if os.path.exists("hurry") else 0.002)
    return np.median(x[1:] / x[:-1]) if x[0] < 2 else np.nan
"""
#: With this, a run lasts for minutes unless the file `hurry` is made.
SLOWER = PLUGIN.replace("0.002", "0.1")


def kill_and_resume(kills, seed, keep, built_in=False):
    """Returns how many kills hit a running process, which is at most `kills`.

    With `built_in`, the study has no plugin, and is long enough to run in worker processes.
    """
    model = {"name": "ar", "phi1": {"from": 0, "to": 0.9, "step": 0.1}}
    study = {"plugins": plugin_file(PLUGIN), "estimators": ["slow", "ar_ols"], "model": model}
    replications = 6_000_010 if built_in else 610
    if built_in:
        study, keep = {"model": model}, keep and 1000
    file = study_file(replications=replications, keep_replicates=keep, **study)
    rng, hits = random.Random(seed), 0
    for folder in ("out", "calm"):
        shutil.rmtree(folder, ignore_errors=True)
    Path("hurry").unlink(missing_ok=True)
    for _ in range(kills):
        before = set(blocks())
        process = start("run", file, "--out", "out", "--workers", 2)  # more would end too soon
        if rng.random() < 0.8:  # mostly while blocks are being written, but also during start-up
            wait_for(lambda: set(blocks()) != before or process.poll() is not None)  # noqa: B023
        time.sleep(rng.uniform(0, 1.5))
        finished = process.poll() is not None
        process.kill()
        process.communicate()
        assert before <= set(blocks())
        if finished:
            assert process.returncode == 0
            break
        hits += 1
    stored, total = tsmc.load("out").progress() if blocks() else (0, 10 * 4 * replications)
    Path("hurry").touch()
    resumed = tsmc.run(file, "out")
    assert computed(resumed) == total - stored
    assert_same(resumed, tsmc.run(file, "calm"))
    return hits


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        wanted, done, studies = int(sys.argv[1]), 0, 0
        while done < wanted:
            kills, keep = min(wanted - done, 20), studies % 2 == 0
            done += kill_and_resume(kills, seed=studies, keep=keep, built_in=studies % 4 > 1)
            studies += 1
        print(f"{done} kills over {studies} studies: nothing lost, and every summary identical")
