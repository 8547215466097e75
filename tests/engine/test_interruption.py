import signal
import sys
from pathlib import Path

import psutil
import pytest

import tsmc
from tests.engine.kills import SLOWER, kill_and_resume
from tests.helpers import PATIENCE, assert_same, blocks, plugin_file, start, study_file, wait_for


@pytest.mark.parametrize("keep", [True, False])
def test_kills_at_random_moments(keep):
    assert kill_and_resume(3, seed=int(keep), keep=keep) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_signal_ends_the_run_and_its_workers(name, status):
    file = study_file(plugins=plugin_file(SLOWER), estimators="slow", replications=5000)
    # A test runner in the background ignores Ctrl-C, and its children would inherit that.
    process = start(
        "run", file, "--out", "out", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_for(blocks)
    workers = psutil.Process(process.pid).children()
    process.send_signal(getattr(signal, name))
    assert "Traceback" not in process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == status
    assert workers
    wait_for(lambda: not any(map(alive, workers)))
    assert tsmc.load("out").partial
    Path("hurry").touch()
    assert_same(tsmc.run(file, "out"), tsmc.run(file, "calm"))


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
