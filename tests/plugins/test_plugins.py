import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import tsmc
from tests.helpers import TSMC, assert_same, computed, plugin_file, run, series, study, study_file
from tsmc.study.planner.plan import make_plan

FORMS = """
@tsmc.estimator(parameters=["phi1"])
def plain(x, shift=0):
    x[:] = x[::-1].copy()  # the next estimator must not see this
    return x[1:] @ x[:-1] / (x @ x) + shift

@tsmc.estimator(parameters=["phi1"], batched=True)
def batched(x):
    phi = (x[:, 1:] * x[:, :-1]).sum(axis=1) / (x * x).sum(axis=1)
    x[:] = 0
    return phi[:, None]

@tsmc.estimator(parameters=["first", "phi1"], standard_errors=True)
def keyed(x):
    return {"phi1": x[1:] @ x[:-1] / (x @ x), "first": x[0]}, {"phi1": 0.1 if x[0] > 0 else None}
"""


def test_every_form_of_estimator_gives_the_built_in_numbers():
    estimators = ["plain", "plain(shift=0.5)", "batched", "keyed", "ar_ochi(c1=1, c2=1)"]
    results = run(plugins=plugin_file(FORMS), estimators=estimators)
    by_label = results.replicates(parameter="phi1").groupby("label")["estimate"].agg(list)
    for label in estimators:
        expected = np.array(by_label[estimators[-1]]) + 0.5 * ("shift" in label)
        np.testing.assert_allclose(by_label[label], expected, atol=1e-12)
    keyed = results.summary.query("label == 'keyed' and parameter == 'phi1'")
    assert keyed["missing_se"].between(100, 200).all()
    assert (keyed["failed"] == 0).all()
    np.testing.assert_allclose(keyed["model_se"], 0.1)


def test_a_users_model_has_its_parameters_as_the_truth():
    code = """
    @tsmc.model
    def ma1(e, theta1=0.5):
        return e[1:] + theta1 * e[:-1]

    @tsmc.model(batched=True, burn_in=0)
    def noisy(e, noise, theta1):
        return e + theta1 * noise

    @tsmc.estimator(parameters=["theta1"])
    def from_variance(x):
        return np.sqrt(np.mean(x * x) - 1)
    """
    models = {"name": ["ma1", "noisy"], "theta1": 2}
    summary = run(
        plugins=plugin_file(code), model=models, sample_size=2000, estimators="from_variance"
    ).summary
    assert summary["truth"].tolist() == [2, 2]
    assert (summary["bias"].abs() < 4 * summary["bias_mcse"]).all()


@pytest.mark.parametrize(
    ("body", "kind", "cause"),
    [
        ("e + np.random.default_rng().normal()", tsmc.InputError, "another series each time"),
        ("e - e.mean()", tsmc.InputError, "begins differently"),
        ("e[:3]", tsmc.InputError, "wrong shape"),
        ("1 / 0", tsmc.TsmcError, "ZeroDivisionError"),
    ],
)
def test_a_faulty_model_stops_the_run(body, kind, cause):
    with pytest.raises(kind, match=cause):
        run(plugins=plugin_file(f"@tsmc.model\ndef bad(e):\n    return {body}"), model="bad")


def test_plugins_that_draw_random_numbers_are_reproducible():
    code = """
    @tsmc.model
    def counts(e, rng, rate=2.0):
        return rng.poisson(rate, len(e))

    @tsmc.estimator(parameters=["rate"])
    def bootstrap(x, rng):
        return rng.choice(x, len(x)).mean()
    """
    settings = {"plugins": plugin_file(code), "model": "counts", "estimators": "bootstrap"}
    first = run("a", 1, **settings)
    assert_same(first, run("b", 2, **settings))
    assert (first.summary["variance"] > 0.04).all()


def test_a_function_from_a_script_or_notebook():
    def declare(offset):
        @tsmc.estimator(parameters=["phi1"])
        def from_a_notebook(x):
            return x[0] + offset

    declare(1.0)
    settings = {"estimators": "from_a_notebook", "model": "ar", "sample_size": 5}
    first = run(**settings).replicates()["estimate"]
    np.testing.assert_array_equal(first, series("ar", 5, 300)[:, 0] + 1)
    declare(1.0)
    assert computed(run(**settings)) == 0
    declare(2.0)
    np.testing.assert_allclose(run(**settings).replicates()["estimate"], first + 1)


def test_an_installed_package_registers_through_its_entry_point(write):
    write("site/extra-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: extra\nVersion: 1\n")
    write("site/extra-1.dist-info/entry_points.txt", "[tsmc.plugins]\na = extra\nb = is_absent\n")
    plugin_file(FORMS, "site/extra.py")
    environment = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
    command = [*TSMC, "run", study_file(estimators="plain")]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "is_absent failed to load" in done.stderr
    assert (tsmc.load("small").summary["failed"] == 0).all()


TWO = '''
import helper
SCALE = 2
def shared(x):
    return x[0]

@tsmc.estimator(parameters=["phi1"])
def first(x):
    """Doc."""
    return SCALE * shared(x)

@tsmc.estimator(parameters=["phi1"])
def second(x):
    return helper.pick(x) + shared(x)
'''


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ('"""Doc."""', '"""Other."""  # and a comment\n', []),
        ("import helper", "import helper, json", []),
        ("SCALE = 2", "SCALE = 3", ["first"]),
        ("+ shared", "- shared", ["second"]),
        ("x[1]", "x[2]", ["second"]),
        ("x[0]", "x[3]", ["first", "second"]),
    ],
)
def test_an_edit_redoes_only_the_plugins_that_it_reaches(write, caplog, old, new, changed):
    def attempt(edit):
        write("helper.py", edit("def pick(x):\n    return x[1]\n"))
        return run(plugins=plugin_file(edit(TWO)), estimators=["first", "second", "ar_ols"])

    before = attempt(str).summary.groupby("label")["mean"].sum()
    after = attempt(lambda text: text.replace(old, new))
    assert computed(after) == 1200 * len(changed)
    moved = after.summary.groupby("label")["mean"].sum() != before
    assert moved.index[moved].tolist() == changed
    assert [name for name in ("first", "second") if f"{name} has changed" in caplog.text] == changed


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("def f(:", r"mine.py:4: SyntaxError"),
        ("import is_absent", r"mine.py:4: ModuleNotFoundError"),
        ("raise SystemExit(3)", "SystemExit"),
        ('@tsmc.estimator(parameters=["a"])\ndef ar_ols(x): ...', "already an estimator named"),
    ],
)
def test_a_faulty_plugin_file_is_bad_input(code, cause):
    with pytest.raises(tsmc.InputError, match=cause):
        make_plan(study(plugins=plugin_file(code)))


def test_one_studys_plugins_do_not_leak_into_the_next():
    make_plan(study(plugins=plugin_file(FORMS), estimators="plain"))
    with pytest.raises(tsmc.InputError, match="unknown estimator"):
        make_plan(study(estimators="plain"))
