"""`compiled=True` gives what the plain function gives, or says why it cannot."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import tsmc
from tests.helpers import TIMEOUT, plugin_file, run, series, start, study_file

SETTINGS = {"model": "ar", "sample_size": [10, 25], "replications": 300, "workers": 1}

METHODS = """
import numba
import beside

WEIGHTS = np.arange(1.0, 4.0)

@numba.njit
def lagged(x, lag):
    total = 0.0
    for t in range(lag, len(x)):
        total += x[t] * x[t - lag]
    return total

def rho(x, lag=1):
    return lagged(x, lag) / lagged(x, 0)

def estimate(x, rng, lag=1, *, how="add", level=0.95, spare=(1.0, 2.0)):
    a = rho(x, lag) + WEIGHTS[1] * (how == "add") + beside.half(spare[1])
    x[0] = 99.0  # its own copy
    b = rng.standard_normal() + rng.integers(0, 9) + rng.random()
    ends = np.empty(2)
    ends[0], ends[1] = a + level, b + 1
    return (a, b), (0.5, x[1] * x[1]), (a - 1, b - 1), ends

def judge(x):
    return rho(x), 1 / (1 + x[0] * x[0])

def foretell(x, horizon):
    values = np.empty(horizon)
    for h in range(horizon):
        values[h] = x[-1] / (h + 2)
    return values

for compiled, end in ((False, "plain"), (True, "compiled")):
    tsmc.estimator(
        name=f"estimate_{end}", parameters=["a", "b"], standard_errors=True, intervals=True,
        compiled=compiled,
    )(estimate)
    tsmc.test(name=f"judge_{end}", tail="both", compiled=compiled)(judge)
    tsmc.forecaster(name=f"foretell_{end}", compiled=compiled)(foretell)
"""


def assert_twins(results, name):
    plain, compiled = (
        results.replicates(estimator=f"{name}_{end}").select_dtypes("number").reset_index(drop=True)
        for end in ("plain", "compiled")
    )
    assert plain["estimate"].notna().all()
    assert plain["estimate"].nunique() > 100
    np.testing.assert_array_equal(compiled.astype(float), plain.astype(float))


def test_every_kind_of_method_equals_its_plain_twin(cli):
    Path("beside.py").write_text("def half(value):\n    return value / 2\n")
    results = run(
        plugins=plugin_file(METHODS),
        estimators={"name": ["estimate_plain", "estimate_compiled"], "lag": 2},
        tests=["judge_plain", "judge_compiled"],
        forecasters=["foretell_plain", "foretell_compiled"],
        horizons=[1, 3],
        level=0.9,
        **SETTINGS,
    )
    for name in ("estimate", "judge", "foretell"):
        assert_twins(results, name)


def test_a_model_with_columns_and_a_method_on_them_equal_their_plain_twins():
    code = """
    def walk(e, noise, rng, innovations, phi=0.5):
        x = np.empty((len(e), 2))
        for t in range(len(e)):
            x[t, 0] = e[t] / innovations.variance + (phi * x[t - 1, 0] if t else 0.0)
            x[t, 1] = noise[t] + rng.random()
        return x

    def corner(x):
        return x[-1, 0] - x[2, 1]

    def last(x):
        return x[-1]

    for compiled, end in ((False, "plain"), (True, "compiled")):
        tsmc.model(name=f"walk_{end}", burn_in=5, compiled=compiled)(walk)
        common = {"parameters": ["a"], "compiled": compiled}
        tsmc.estimator(name=f"corner_{end}", multivariate=True, **common)(corner)
        tsmc.estimator(name=f"last_{end}", **common)(last)
    """
    settings = {"plugins": plugin_file(code), "common_random_numbers": True}
    settings |= {"model": ["walk_plain", "walk_compiled"], "innovations": "t(df=5)"}
    columns = {"name": ["last_plain", "last_compiled"], "series": 2}
    results = run(estimators=["corner_plain", "corner_compiled", columns], **SETTINGS | settings)
    assert_twins(results, "corner")
    assert_twins(results, "last")
    plain, compiled = (results.replicates(model=name)["estimate"] for name in settings["model"])
    np.testing.assert_array_equal(compiled, plain)


def test_a_compiled_model_gives_truths_and_latent_values_to_a_compiled_method():
    code = """
    @tsmc.model(compiled=True, burn_in=0)
    def shifted(e, rng, sample_size):
        shift = rng.random()
        return tsmc.Sample(e + shift, truth={"shift": shift}, latent={"e": e, "scale": 2.0})

    @tsmc.estimator(parameters=["shift"], compiled=True)
    def oracle(x, latent):
        return (x[-1] - latent["e"][-1]) * latent["scale"] / 2
    """
    settings = SETTINGS | {"model": "shifted", "sample_size": 10}
    results = run(plugins=plugin_file(code), estimators="oracle", **settings)
    assert results.replicates()["estimate"].std() > 0.2
    assert results.summary["mse"].item() < 1e-28


def test_a_fault_costs_only_its_fit(cli):
    first = series("ar", 10, 300)[:, 0]
    order = np.argsort(first)
    cuts = np.sort(first)[[0, 1, 5, 10]].tolist()
    code = f"""
    import numba

    @numba.njit
    def at(x, t):
        return x[t]

    def slow_to_compile():
        pass

    @numba.extending.overload(slow_to_compile)
    def _():
        time.sleep({1.5 * TIMEOUT})
        return lambda: None

    @tsmc.estimator(parameters=["phi1"], compiled=True)
    def moody(x):
        slow_to_compile()
        while x[0] == {cuts[0]!r}:
            pass
        if x[0] == {cuts[1]!r}:
            return np.lib.stride_tricks.as_strided(x, (2,), (2**46,))[1]
        if x[0] <= {cuts[2]!r}:
            raise ValueError("too low")
        if x[0] <= {cuts[3]!r}:
            return at(x, len(x))
        return x[1]
    """
    settings = SETTINGS | {"sample_size": 10, "timeout": TIMEOUT}
    results = run(plugins=plugin_file(code), estimators="moody", **settings)
    expected = series("ar", 10, 300)[:, 1].copy()
    expected[order[:11]] = np.nan
    np.testing.assert_array_equal(results.replicates()["estimate"], expected)
    assert dict(results.failures()[["reason", "fits"]].itertuples(index=False)) == {
        f"timed out after {TIMEOUT} s": 1,
        "the worker process crashed (Segmentation fault)": 1,
        "ValueError: too low": 4,
        "IndexError: index is out of bounds": 5,
    }
    assert (
        'raise ValueError("too low")'
        in cli("replay", "out", "--replicate", order[2], status=1).stderr
    )
    debugging = start("replay", "out", "--replicate", order[2], "--pdb", stdin=subprocess.PIPE)
    assert "(Pdb) 10" in debugging.communicate("p len(x)\nc\n")[0]


def test_it_is_compiled_once_and_again_when_code_or_data_change(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    code = """
    SHIFT = np.loadtxt("shift.txt", ndmin=1)

    def scaled(value):
        return {} * value

    @tsmc.estimator(parameters=["phi1"], compiled=True, version=1)
    def constant(x):
        return scaled(SHIFT[0])
    """

    def outcome(factor, shift):
        Path("shift.txt").write_text(str(shift))
        file = study_file(plugins=plugin_file(code.format(factor)), estimators="constant")
        mean = tsmc.run(file, "out", workers=1, fresh=True).summary["mean"].iloc[0]
        return mean, {path.stat().st_ino for path in tmp_path.glob("tsmc/plugins/*")}

    first, again, edited, fed = outcome(2, 1), outcome(2, 1), outcome(3, 1), outcome(3, 5)
    assert first == again
    assert len(first[1]) == 1
    assert (first[0], edited[0], fed[0]) == (2, 3, 15)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("return np.polyfit(x, x, 1)[0]", "numba has no numpy.polyfit"),
        ("return TABLE['a']", "numba cannot use TABLE, a dict"),
        ("return undefined", "name 'undefined' is not defined"),
        ("import math", "an import must stand outside the function"),
    ],
)
def test_what_numba_cannot_compile_gets_a_short_message(line, reason):
    from tsmc.plugins.methods import Estimator
    from tsmc.plugins.python.compiled.program import program_of
    from tsmc.plugins.registry import Registry

    code = f"""
    TABLE = dict(a=1)

    def helper(x):
        x[0] = 1.0
        {line}

    @tsmc.estimator(parameters=["phi1"], compiled=True)
    def hard(x):
        return helper(x)
    """
    plugin = Registry.with_files([plugin_file(code)]).get(Estimator, "hard")
    with pytest.raises(tsmc.InputError) as refusal:
        program_of(plugin, ()).one(np.ones(3), {})
    first, place, _ = str(refusal.value).splitlines()
    assert first.startswith("hard cannot be compiled") and first.endswith(reason)
    assert place.endswith(f"mine.py:9: {line}")


def test_a_lone_fit_gets_the_same_series_and_may_return_the_wrong_shape():
    code = """
    @tsmc.estimator(parameters=["a", "b"], compiled=True)
    def ends(x):
        return x[-3:] if x[0] > 3 else x[-2:]
    """
    model = {"name": "var", "dimension": 2, "phi1": 0.5}
    settings = {"model": model, "sample_size": 10, "replications": 3000}
    results = run(plugins=plugin_file(code), estimators="ends(series=2)", **SETTINGS | settings)
    x = series(model, 10, 3000, estimators="ar_ols(series=1)")[:, :, 1]
    expected = np.where(x[:, 0] > 3, np.nan, x[:, -1])
    np.testing.assert_array_equal(results.replicates(parameter="b")["estimate"], expected)
    assert results.failures()["reason"].item() == "wrong shape: expected (2,) for a, b, got (3,)"
