"""`tsmc.replay` returns what the command prints."""

import importlib
import sys
import traceback
from pathlib import Path

import numpy as np
import pytest

import tsmc
from tests.helpers import plugin_file, run
from tests.report.methods import run_own
from tsmc.plugins import declare


def test_a_fit_has_the_stored_estimate_and_the_simulated_series():
    results = run(replications=20)
    fit = tsmc.replay("out", np.int64(7), estimator="ar_ols", sample_size=30, where={"phi1": 0.7})
    row = results.replicates(label="ar_ols", sample_size=30, phi1=0.7, parameter="phi1").iloc[7]
    assert [fit.values["phi1"], fit.values["phi1 se"]] == pytest.approx([row.estimate, row.se])
    assert (fit.label, fit.sample_size, fit.replicate, fit.failure) == ("ar_ols", 30, 7, None)
    np.testing.assert_array_equal(fit.series, tsmc.simulate("ar(phi1=0.7)", 30, 8, seed=1)[7])


def test_the_first_failure_comes_with_its_exception():
    results = run_own(estimators="patchy", model="ar", sample_size=30, replications=40)
    fit = tsmc.replay(results)
    assert fit.replicate == np.argmax(tsmc.simulate("ar", 30, 40, seed=1)[:, 0] > 1)
    assert fit.failure == fit.failure_in_run == "ValueError: a large start" and not fit.values
    assert traceback.extract_tb(fit.exception.__traceback__)[-1].name == "patchy"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no fit has failed"),
        ({"replicate": -1}, "replicate must be"),
        ({"replicate": 0, "estimator": "ar_osl"}, "did you mean 'ar_ols'"),
        ({"replicate": 0, "where": {"phi1": {"form": 0}}}, "an interval for phi1"),
        ({"sample_size": 30, "where": {"sample_size": 60}}, "given both"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(tsmc.InputError, match=message):
        tsmc.replay(run(replications=5), **arguments)


def test_a_helper_that_is_mended_afterwards_is_imported_as_it_is_on_disk(write, monkeypatch):
    write("mended_helper.py", "SHIFT = 1")
    code = "import mended_helper\n@tsmc.estimator(parameters=['a'])\ndef one(x):\n"
    plugins = plugin_file(code + "    return mended_helper.SHIFT")
    results = run(plugins=plugins, estimators="one", replications=2, workers=1)
    assert tsmc.replay(results, 0).values == {"a": 1}
    write("mended_helper.py", "SHIFT = 22")
    monkeypatch.syspath_prepend(Path.cwd())
    del sys.modules["mended_helper"]
    assert importlib.import_module("mended_helper").SHIFT == 22
    assert tsmc.replay(results, 0).values == {"a": 22}


def test_a_function_of_this_script_is_replayed_as_it_is_now():
    before = declare.declared.copy()
    code = "@tsmc.estimator(parameters=['a'])\ndef in_cell(x): return {} * x[0]"
    try:
        exec(code.format(1), {"tsmc": tsmc, "__name__": "__main__"})
        results = run(model="ar", estimators="in_cell", sample_size=9, replications=2, workers=1)
        exec(code.format(2), {"tsmc": tsmc, "__name__": "__main__"})
        assert tsmc.replay(results, 1).values == {"a": 2 * results.replicates()["estimate"][1]}
    finally:
        declare.declared.clear()
        declare.declared.update(before)
