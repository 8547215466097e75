"""`tsmc.replay` returns what the command prints."""

import traceback

import numpy as np
import pytest

import tsmc
from tests.helpers import run
from tests.report.methods import run_own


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
