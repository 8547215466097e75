"""Time during which a run was suspended is not a fit's."""

import os
import signal
import time
from pathlib import Path

import psutil
import pytest

import tsmc
from tests.helpers import plugin_file, start, study_file, wait_for

WAITS = """
@tsmc.estimator(parameters=["a"])
def waits(x):
    open("begun", "w").close()
    while not os.path.exists("go on"):
        time.sleep(0.01)
    return 1.0
"""


@pytest.mark.parametrize("whole_job", [True, False])
def test_a_suspended_fit_does_not_time_out(whole_job):
    keys = {"model": "ar", "sample_size": 5, "replications": 1, "timeout": 2}
    run = start("run", study_file(plugins=plugin_file(WAITS), estimators="waits", **keys))
    wait_for(Path("begun").exists)
    suspended = [run.pid] * whole_job + [each.pid for each in psutil.Process(run.pid).children()]
    for pid in suspended:
        os.kill(pid, signal.SIGSTOP)
    time.sleep(3)
    for pid in suspended[::-1]:
        os.kill(pid, signal.SIGCONT)
    time.sleep(0.1)  # so that the run looks at the fit before it ends
    Path("go on").touch()
    run.communicate()
    assert tsmc.load("small").summary[["mean", "failed"]].values.tolist() == [[1, 0]]
