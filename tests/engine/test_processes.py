"""Long work in worker processes. Here all work counts as long."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

import tsmc
from tests.engine.test_decide import SETTINGS
from tests.engine.test_interruption import alive
from tests.helpers import (
    PATIENCE,
    assert_same,
    blocks,
    computed,
    plugin_file,
    run,
    start,
    study,
    study_file,
    wait_for,
)
from tsmc.engine.sandbox.client import Sandbox
from tsmc.engine.sandbox.process_watchdog import WorkerLost
from tsmc.engine.scheduling import this_machine
from tsmc.engine.scheduling.this_machine import ThisMachine

MANY = {"model": {"name": "ar", "phi1": {"from": 0.1, "to": 0.8, "step": 0.1}}}
LONG = MANY | {"replications": 10**9, "keep_replicates": 5000, "sample_size": 500}


@pytest.fixture
def apart(monkeypatch):
    """The outcomes of the tasks that were given to worker processes."""
    outcomes, run_apart = [], ThisMachine._run_apart

    def noted(self, task):
        outcomes.append(run_apart(self, task))
        return outcomes[-1]

    monkeypatch.setattr(ThisMachine, "_run_apart", noted)
    return outcomes


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(this_machine, "_SECONDS_PER_PROCESS", 1e-9)
    monkeypatch.setattr(this_machine, "_MOST_CORES_FOR_THREADS", 0)


def test_a_short_run_stays_on_threads(apart, monkeypatch):
    monkeypatch.setattr(this_machine, "_SECONDS_PER_PROCESS", 60)  # even on a slow machine
    run(workers=4)
    assert apart == []


@pytest.mark.parametrize(
    "changes",
    [
        {"keep_replicates": True},
        {"keep_replicates": 250, "innovations": ["t(df=3)", "laplace"], "replications": 1000},
        {"tests": "adf", "forecasters": "forecast_ar", "under_null": {"phi1": 0.8}},
        {"keep_replicates": False, "stop": {"relative_mcse": 0.01, "max_replications": 40_000}},
        {"model": {"name": "var", "phi1": [0.2, 0.5]}, "estimators": "var_ols"},
    ],
    ids=["kept", "laws", "tests and forecasts", "stop", "several series"],
)
def test_the_bits_are_those_of_one_thread(apart, eager, changes):
    changes = MANY | {"replications": 10_321} | changes
    alone = run("one", 1, **changes)
    assert apart == []
    assert_same(run("three", 3, **changes), alone)
    assert sum(outcome.work for outcome in apart) > 0


def test_claims_are_decided_alike(apart, eager):
    keys = study(**SETTINGS | MANY | {"replications": 2000})
    alone, shared = (tsmc.run(keys, f"out{n}", workers=n, decide=True) for n in (1, 3))
    assert_same(alone, shared)
    assert apart and tsmc.verify(alone).equals(tsmc.verify(shared))


CRASHES = """
@tsmc.estimator(parameters=["phi1"])
def fragile(x):
    if x[0] > 4.2:
        os._exit(3)
    return x[1] / x[0]
"""


def test_a_users_method_still_has_a_process_of_its_own_to_crash(apart, eager):
    changes = MANY | {"plugins": plugin_file(CRASHES), "estimators": ["fragile", "ar_ols"]}
    changes |= {"sample_size": 30, "replications": 600}
    alone = run("one", 1, **changes)
    assert 0 < alone.summary["failed"].sum() < 30
    assert_same(run("two", 2, **changes), alone)
    assert sum(outcome.work for outcome in apart) > 0


@pytest.mark.parametrize("deaths", [1, 10**6])
def test_the_work_of_a_lost_process_is_done_again(eager, monkeypatch, caplog, deaths):
    call, calls = Sandbox.call, []

    def dying(self, request):
        calls.append(request)
        if len(calls) <= deaths:
            raise WorkerLost(1, [0] * 8, timed_out=False)
        return call(self, request)

    monkeypatch.setattr(Sandbox, "call", dying)
    changes = MANY | {"replications": 20_000}
    assert_same(run("two", 2, **changes), run("one", 1, **changes))
    assert len(calls) >= 2
    assert caplog.text.count("goes on without such processes") == (deaths > 1)


SCRIPT = """
import numpy as np
import tsmc
from tsmc.engine.scheduling import this_machine

this_machine._SECONDS_PER_PROCESS, this_machine._MOST_CORES_FOR_THREADS = 1e-9, 0
print("top of the script")

@tsmc.estimator(parameters=["phi1"])
def ratio(x):
    return np.sum(x[1:] * x[:-1]) / np.sum(x * x)

for workers in (1, 3):
    tsmc.run({study}, f"out{{workers}}", workers=workers)
"""


def test_a_script_needs_no_guard(write):
    keys = study(**MANY, replications=3000, estimators=["ratio", "ar_ols"])
    script = write("script.py", SCRIPT.format(study=keys))
    assert subprocess.check_output([sys.executable, script], text=True) == "top of the script\n"
    assert_same(tsmc.load("out1"), tsmc.load("out3"))


def working(process):
    """Wait until a long run's worker process has worked for a while, and return it."""
    parent = psutil.Process(process.pid)
    wait_for(lambda: any(sum(each.cpu_times()[:2]) > 2 for each in parent.children()))
    before = len(blocks())
    wait_for(lambda: len(blocks()) > before + 2)
    return parent.children()


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_long_run_outlives_a_process_and_a_signal_ends_them_all(name, status):
    file = study_file(**LONG)
    process = start("run", file, "--out", "out", "--workers", 2, start_new_session=True)
    try:
        for victim in working(process):
            victim.kill()
        workers = working(process)
    finally:
        os.killpg(process.pid, getattr(signal, name))  # as a terminal sends Ctrl-C
    messages = process.communicate(timeout=PATIENCE)[1]
    assert "Traceback" not in messages and "without such processes" not in messages
    assert process.returncode == status
    wait_for(lambda: not any(map(alive, workers)))
    assert tsmc.load("out").progress()[0] > 0
    resumed = tsmc.run(file, "out", replications=5000)
    assert computed(resumed) < 8 * 2 * 5000
    assert_same(resumed, tsmc.run(file, "calm", replications=5000))


def test_an_interrupted_process_hands_in_its_work(apart, eager, monkeypatch):
    monkeypatch.setattr(this_machine, "_GRACE_SECONDS", PATIENCE)
    monkeypatch.setattr("tsmc.engine.scheduling.scheduler._SHORTEST_TURN", PATIENCE)
    monkeypatch.setattr("tsmc.engine.scheduling.scheduler._LONGEST_TURN", PATIENCE)
    run("warm", 1, **LONG | {"replications": 300})
    wait, before = ThisMachine.wait, set(psutil.Process().children())

    def interrupt(self, running):
        new = set(psutil.Process().children()) - before
        if any(sum(each.cpu_times()[:2]) > 5 for each in new):
            raise KeyboardInterrupt
        return wait(self, running)

    monkeypatch.setattr(ThisMachine, "wait", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run("out", 2, **LONG)
    assert apart[-1].work > 0 and apart[-1].remaining
    assert {each.name for each in apart[-1].blocks} <= {path.name for path in blocks()}
