"""Users' methods are tried before a run, and compiled code gives what plain Python gives."""

from pathlib import Path

import numpy as np
import pytest

import tsmc
from tests.helpers import PATIENCE, computed, plugin_file, run, series, study
from tsmc.engine import method_trial
from tsmc.engine.agreement import largest_gap
from tsmc.engine.preflight import plan_study
from tsmc.engine.sandbox.client import Sandbox
from tsmc.plugins.methods import Estimator
from tsmc.plugins.python.compiled.checked_copies import uncompiled
from tsmc.plugins.python.compiled.program import program_of
from tsmc.plugins.registry import Registry

SETTINGS = {"model": "ar", "sample_size": 10, "replications": 20}


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    for limit in ("_LONGEST_CALL", "_PASS_SECONDS", "_METHOD_SECONDS"):
        monkeypatch.setattr(method_trial, limit, PATIENCE)


def test_negative_powers_of_integers_are_right_or_fail():
    code = """
    import numba
    MINUS = -2

    @numba.njit
    def helper(n):
        return n**-1

    @tsmc.estimator(parameters=list("abcdefgh"), compiled=True)
    def powers(x):
        n, j, k = len(x), int(x[0]), int(x[1])
        m = n
        m **= -1
        return n**-2, helper(n), 2**-j, n**MINUS, pow(n, -1), m, (-1) ** (j - 4), x[2**k]
    """
    plugin = Registry.with_files([plugin_file(code)]).get(Estimator, "powers")
    x = np.array([3.0, 1.0, 7.0, 0.0])
    compiled = program_of(plugin, ()).one(x, {})
    expected = (1 / 16, 1 / 4, 1 / 8, 1 / 16, 1 / 4, 1 / 4, -1, 7)
    assert compiled(x) == uncompiled(plugin).function(x) == expected
    with pytest.raises(ValueError, match="negative integer power"):
        compiled(np.array([3.0, -1.0, 7.0, 0.0]))


def test_overflow_is_refused_with_both_values_before_fresh_deletes_anything():
    code = """
    @tsmc.estimator(parameters=["a"], compiled=True)
    def big(x, power=10):
        return len(x) ** power / 1e20
    """
    settings = SETTINGS | {"plugins": plugin_file(code), "sample_size": [10, 100]}
    before = run(workers=1, **settings).summary
    wrapped = 10**20 % 2**64 / 1e20
    with pytest.raises(tsmc.InputError, match=f"{wrapped:.10g} when compiled and 1 as .*overflow"):
        tsmc.run(study(estimators="big", **settings), "out", workers=1, fresh=True)
    assert tsmc.load("out").summary.equals(before)
    with pytest.raises(tsmc.InputError, match=r"1e-21 as plain Python, .* negative integer power"):
        plan_study(study(estimators="big(power=-1)", **settings))


def test_a_gap_that_rounding_can_cause_is_no_disagreement():
    plain = np.array([[0.5, 1e-17], [0.7, -2e-17]])
    assert largest_gap(plain * (1 + 1e-9), plain) is None
    assert largest_gap(plain * [1, 3], plain, plain * [1, -1]) is None
    assert largest_gap(plain + np.array([0.01, 0]), plain, plain + np.array([0.003, 0])) is None
    assert not largest_gap(plain * (1 + 1e-4), plain, plain).serious
    assert largest_gap(plain * [[1], [2]], plain, plain).row == 1
    assert largest_gap(plain * np.nan, plain, plain).serious


def test_a_method_that_the_seed_does_not_fix_gets_one_lasting_warning():
    code = """
    @tsmc.estimator(parameters=["a"])
    def fresh(x):
        return np.random.default_rng().normal()

    @tsmc.estimator(parameters=["a"], batched=True)
    def shared(x):
        return np.random.normal(size=len(x))

    @tsmc.estimator(parameters=["a"])
    def seeded(x, rng):
        return rng.normal()
    """
    settings = SETTINGS | {"plugins": plugin_file(code), "workers": 1}
    for _ in range(2):
        first, second = run(estimators=["fresh", "shared", "seeded"], **settings).manifest.warnings
        assert "shared uses a global generator" in first
        assert "fresh gave two results" in second


def test_the_trial_is_silent_shares_its_process_and_is_skipped_without_work(capfd):
    code = """
    @tsmc.estimator(parameters=["a"])
    def chatty(x):
        print("fitting")
        with open("calls", "a") as calls:
            print(os.getpid(), file=calls)
        return x[0]
    """
    settings = SETTINGS | {"plugins": plugin_file(code), "estimators": "chatty", "workers": 1}
    run(**settings)
    calls = Path("calls").read_text().split()
    assert (len(calls), len(set(calls))) == (20 + 2 * 8, 1)
    assert capfd.readouterr().err.count("fitting") == 20
    assert computed(run(**settings)) == 0
    assert Path("calls").read_text().split() == calls


def test_a_fit_that_hangs_in_the_trial_is_given_up(monkeypatch):
    monkeypatch.setattr(method_trial, "_LONGEST_CALL", 0.2)
    code = """
    @tsmc.estimator(parameters=["a"])
    def slow(x):
        if os.path.exists("trial"):
            time.sleep(6000)
        return x[0]
    """
    attempt = Sandbox.attempt

    def marked(*arguments):
        Path("trial").touch()
        try:
            return attempt(*arguments)
        finally:
            Path("trial").unlink()

    monkeypatch.setattr(Sandbox, "attempt", marked)
    results = run(plugins=plugin_file(code), estimators="slow", workers=1, **SETTINGS)
    np.testing.assert_array_equal(results.replicates()["estimate"], series("ar", 10, 20)[:, 0])
    assert results.manifest.warnings == []


def test_a_test_without_a_p_value_is_noticed_before_the_run():
    code = "@tsmc.test(tail='both')\ndef bare(x): return x[0]"
    settings = study(plugins=plugin_file(code), tests="bare", tables={"measures": "rejection"})
    del settings["estimators"]
    assert plan_study(settings, try_methods=False).warnings == []
    (warning,) = plan_study(settings).warnings
    assert "rejection" in warning
