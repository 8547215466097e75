"""Whatever a plugin does costs that one fit."""

import copy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tsmc
from tests.helpers import (
    PATIENCE,
    TIMEOUT,
    assert_same,
    computed,
    plugin_file,
    run,
    series,
    start,
    study_file,
)
from tsmc.engine.method_trial import MethodTrial
from tsmc.engine.scheduling import failure_alarm
from tsmc.engine.simulation.generators import Generators
from tsmc.models.innovations.streams import Purpose, generator, replicate_states

SETTINGS = {"model": "ar", "sample_size": 10, "replications": 60}
FIRST = series("ar", 10, 60)[:, 0]
UNLUCKY = np.flatnonzero(np.sort(FIRST)[-3] <= FIRST)


@pytest.fixture
def untried(monkeypatch):
    """Leave out the trial before a run, for a plugin that must first be called in the run."""
    monkeypatch.setattr(MethodTrial, "run", lambda self, work: [])


def misbehaving(action, batched=False):
    return plugin_file(f"""
    class ConvergenceWarning(UserWarning): ...

    @tsmc.estimator(parameters=["phi1"], batched={batched})
    def moody(x):
        print("noise on standard output")
        if np.any(x[..., 0] >= {float(FIRST[UNLUCKY].min())!r}):
            {action}
        return x[..., 1]

    @tsmc.estimator(parameters=["phi1"])
    def steady(x):
        return x[2]
    """)


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize(
    ("action", "reason"),
    [
        ("raise ValueError(f'bad {x.sum()}')", "ValueError: bad"),
        ("raise SystemExit", "SystemExit"),
        (
            "return x[..., 1] * np.nan if x.size == 10 else 1 / 0",
            "non-finite",
        ),
        ("return 'text'", "wrong shape"),
        ("warnings.warn('stuck', ConvergenceWarning)", "ConvergenceWarning: stuck"),
        ("os._exit(7)", "crashed (exit status 7)"),
        ("import ctypes; ctypes.string_at(0)", "crashed"),
        ("time.sleep(600)", f"timed out after {TIMEOUT} s"),
    ],
)
def test_a_fault_costs_only_its_fit(action, reason, batched):
    settings = SETTINGS | {"plugins": misbehaving(action, batched)}
    settings |= {"timeout": TIMEOUT} if "sleep" in action else {}
    results = run(estimators=["moody", "steady", "ar_ols"], **settings)
    expected = series("ar", 10, 60)[:, 1].copy()
    expected[UNLUCKY] = np.nan
    np.testing.assert_array_equal(results.replicates(label="moody")["estimate"], expected)
    (failure,) = results.failures().itertuples()
    assert reason in failure.reason
    assert (failure.label, failure.fits, failure.first_replicate) == ("moody", 3, UNLUCKY[0])
    others = run("others", estimators=["steady", "ar_ols"], **settings)
    assert_same(results.summary.query("label != 'moody'"), others)


@pytest.mark.parametrize("keep", [True, False])
def test_a_warning_is_recorded_and_the_estimate_stands(cli, keep):
    settings = SETTINGS | {"replications": 600, "keep_replicates": keep}
    results = run(plugins=misbehaving("warnings.warn('hm')"), estimators="moody", **settings)
    warned = (series("ar", 10, 600)[:, 0] >= FIRST[UNLUCKY].min()).sum()
    assert results.totals().loc["moody"].tolist() == [600, 0, warned]
    assert f"{warned} warned  UserWarning: hm" in cli("status", "out").stdout


def test_a_worker_killed_from_outside_changes_nothing(untried):
    once = "os.path.exists('died') or (open('died', 'w').close(), os._exit(9))"
    results = run(workers=1, plugins=misbehaving(once), estimators="moody", **SETTINGS)
    np.testing.assert_array_equal(results.replicates()["estimate"], series("ar", 10, 60)[:, 1])


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
def test_ctrl_c_in_a_worker_is_never_a_failed_fit():
    settings = SETTINGS | {"estimators": "moody", "workers": 1}
    results = run(plugins=misbehaving("os.kill(os.getpid(), 2); time.sleep(0.01)"), **settings)
    np.testing.assert_array_equal(results.replicates()["estimate"], series("ar", 10, 60)[:, 1])
    with pytest.raises(tsmc.TsmcError, match="was interrupted"):
        run("stubborn", plugins=misbehaving("raise KeyboardInterrupt"), **settings)
    assert tsmc.load("stubborn").failures().empty


@pytest.mark.parametrize(
    ("batched", "when"), [(False, "True"), (False, "top > 3.5"), (True, "top > 3.5")]
)
def test_timeout_covers_a_model_in_its_trial_and_in_the_run(batched, when):
    code = f"""
    @tsmc.model(batched={batched}, burn_in=0)
    def stuck(e):
        top = e.max()
        while {when}:
            pass
        return e
    """
    settings = SETTINGS | {"model": "stuck", "replications": 5000, "timeout": TIMEOUT}
    with pytest.raises(tsmc.TsmcError, match=f"the model timed out after {TIMEOUT} s"):
        run(workers=1, plugins=plugin_file(code), **settings)


def test_timeout_is_for_one_series_of_a_batched_model():
    code = f"""
    @tsmc.model(batched=True)
    def slow(e):
        time.sleep({1.5 * TIMEOUT} if len(e) == 200 else 0)
        open(f"batch of {{len(e)}}", "w").close()
        return e
    """
    settings = SETTINGS | {"model": "slow", "replications": 200, "timeout": TIMEOUT}
    assert run(workers=1, plugins=plugin_file(code), **settings).summary["failed"].sum() == 0
    assert Path("batch of 200").exists()


def test_each_rng_is_a_new_generator_in_all_but_cost():
    states = replicate_states(1, 2, Purpose.ESTIMATOR, 0, 3)
    generators = Generators(states)

    def draws(rng):
        half = rng.integers(0, 9, dtype=np.uint32)  # which leaves the word's other half waiting
        copied, (child,), (second,) = copy.deepcopy(rng), rng.spawn(1), rng.spawn(1)
        return half, rng.normal(), copied.normal(), child.normal(), second.normal()

    for r in (2, 0, 0, 1):
        assert draws(generators[r]) == draws(generator(states[r]))


def test_results_of_mixed_forms_and_a_reused_buffer_keep_their_rows():
    code = """
    BUFFER = np.empty(2)

    @tsmc.estimator(parameters=["a", "b"])
    def fickle(x):
        BUFFER[:] = x[:2]
        forms = BUFFER, tuple(BUFFER), list(BUFFER), {"b": x[1], "a": x[0]}
        return forms[int(abs(x[0]) * 1e6) % 4]
    """
    results = run(plugins=plugin_file(code), estimators="fickle", **SETTINGS)
    for column, name in enumerate("ab"):
        stored = results.replicates(parameter=name)["estimate"]
        np.testing.assert_array_equal(stored, series("ar", 10, 60)[:, column])


@pytest.mark.parametrize("second", ["np.complex128(1j)", "x[:2]"])
def test_a_tuple_must_hold_real_numbers(second):
    code = f'@tsmc.estimator(parameters=["a", "b"])\ndef odd(x):\n    return 1.0, {second}'
    summary = run(workers=1, plugins=plugin_file(code), estimators="odd", **SETTINGS).summary
    assert summary["failed"].tolist() == [60, 60]


def test_a_worker_starts_without_the_heavy_libraries():
    code = """
    @tsmc.estimator(parameters=["count"])
    def heavy(x):
        import sys
        return len({"llvmlite", "pandas", "pyarrow", "pydantic", "scipy"} & set(sys.modules))
    """
    assert (
        run(plugins=plugin_file(code), estimators="heavy", **SETTINGS).summary["mean"].item() == 0
    )


def test_a_longer_timeout_tries_again():
    plugin = misbehaving(f"time.sleep({1.1 * TIMEOUT} if os.path.exists('hurry') else 600)")
    settings = SETTINGS | {"plugins": plugin, "estimators": "moody"}
    assert run(timeout=TIMEOUT, **settings).summary["failed"].item() == 3
    Path("hurry").touch()
    assert computed(run(timeout=TIMEOUT, **settings)) == 0
    assert run(timeout=PATIENCE, **settings).summary["failed"].item() == 0


def test_plugins_run_in_other_processes_with_one_blas_thread(untried):
    code = """
    @tsmc.estimator(parameters=["pid", "threads"])
    def where(x):
        open(f"processes/{os.getpid()}", "w").close()
        while len(os.listdir("processes")) < 2:  # so that one cannot do all the work
            time.sleep(0.01)
        return os.getpid(), int(os.environ["OPENBLAS_NUM_THREADS"])
    """
    Path("processes").mkdir()
    settings = SETTINGS | {"estimators": "where", "timeout": PATIENCE}
    results = run(workers=2, plugins=plugin_file(code), **settings)
    assert results.replicates(parameter="pid")["estimate"].nunique() == 2
    assert set(results.replicates(parameter="threads")["estimate"]) == {1}


@pytest.mark.parametrize(
    ("body", "shown"), [("x[0] + undefined", 'mine.py", line 6'), ("x[:2]", "wrong shape")]
)
def test_an_estimator_that_never_works_is_reported(cli, body, shown):
    plugin = plugin_file(f'@tsmc.estimator(parameters=["phi1"])\ndef broken(x):\n    return {body}')
    error = cli("run", study_file(plugins=plugin, estimators=["broken", "ar_ols"]), status=1).stderr
    assert shown in error
    assert "every fit of broken failed" in error
    assert tsmc.load("small").totals()["failed"].tolist() == [1200, 0]


def test_it_ends_a_long_run_early(monkeypatch):
    monkeypatch.setattr(failure_alarm, "_SECONDS_BEFORE_STOPPING", 0)
    plugin = plugin_file('@tsmc.estimator(parameters=["phi1"])\ndef broken(x):\n    return 1 / 0')
    with pytest.raises(tsmc.TsmcError, match="stopped, because broken failed"):
        run(plugins=plugin, estimators="broken", replications=10**9)


def test_replay_finds_the_first_failure_and_shows_its_traceback(cli):
    run(plugins=misbehaving("raise ValueError('bad')"), estimators=["steady", "moody"], **SETTINGS)
    result = cli("replay", "out", "--output", "x.csv", status=1)
    assert f"moody on replicate {UNLUCKY[0]} " in result.stdout
    assert "raise ValueError('bad')" in result.stderr
    written = np.loadtxt("x.csv", skiprows=1)
    np.testing.assert_array_equal(written, series("ar", 10, 60)[UNLUCKY[0]])
    debugging = start("replay", "out", "--pdb", stdin=subprocess.PIPE)
    assert "(Pdb) 10" in debugging.communicate("p len(x)\nc\n")[0]
    misbehaving("pass")
    assert "moody has changed" in cli("replay", "out").stderr


def test_replay_gives_the_stored_estimate_of_any_replicate(cli):
    stored = run().replicates(phi1=0.7, sample_size=60, label="ar_ochi")["estimate"][123]
    chosen = ["--estimator", "ar_ochi", "--sample-size", 60, "--where", "phi1=0.7"]
    assert f"phi1 = {float(stored)!r}" in cli("replay", "out", "--replicate", 123, *chosen).stdout
    assert "no fit has failed" in cli("replay", "out", status=2).stderr
