"""Comparisons and verdicts on a value that exists only in some replicates."""

import numpy as np
import pytest
from scipy import stats

import tsmc
from tests.helpers import plugin_file, run, series

CODE = """
@tsmc.estimator(parameters=["excess"], optional=["excess"], together="bound", batched=True)
def beyond(x, bound=0.0):
    return [np.where(x[:, 0] > each, x[:, 0], np.nan) for each in bound]

@tsmc.estimator(parameters=["excess"], optional=["excess"], batched=True)
def fragile(x):
    return np.where(x[:, 1] > 3, np.inf, np.where(x[:, 0] > 0, x[:, 0], np.nan))
"""
N = 2000


def study_of(**changes):
    methods = [{"name": "beyond", "bound": [0, 0.5]}, "fragile"]
    settings = {"model": "ar", "sample_size": 2, "replications": N, "estimators": methods}
    return run(workers=1, plugins=plugin_file(CODE), **settings | changes)


@pytest.mark.parametrize("keep", [True, False])
def test_each_method_keeps_its_own_replicates_with_the_value(keep):
    results, x = study_of(keep_replicates=keep), series("ar", 2, N)
    found = tsmc.compare(results, "mean", "beyond(bound=0)").differences.set_index("label")
    low, high = (x[x[:, 0] > bound, 0] for bound in (0, 0.5))
    influence = sum(
        sign * (x[:, 0] > bound) * (x[:, 0] - part.mean()) / len(part)
        for sign, bound, part in ((1, 0.5, high), (-1, 0, low))
    )
    higher = found.loc["beyond(bound=0.5)"]
    assert higher["difference"] == pytest.approx(high.mean() - low.mean())
    assert higher["difference_mcse"] == pytest.approx(np.linalg.norm(influence), rel=0.3)
    assert (higher["failed"], higher["resolved"]) == (0, True)
    # A fit that failed is another matter: its replicate is left out for both methods.
    assert found.loc["fragile", "failed"] == pytest.approx((x[:, 1] > 3).mean()) != 0
    assert found.loc["fragile", "difference"] == 0


def test_claims_printed_values_and_stop_count_only_the_fits_with_the_value():
    exact = stats.truncnorm(0.5, np.inf)
    about = {"text": "", "measure": "mean", "estimator": "beyond(bound=0.5)"}
    # With 400 replications, 123 have the value, so its mean has a standard error of 0.047.
    values = [
        {"estimator": "beyond(bound=0.5)", "mean": round(exact.mean() + d, 3)} for d in (0.09, 0.3)
    ]
    results = study_of(
        claims=[about | {"above": "beyond(bound=0)"}, about | {"below": 1}],
        published={"replications": 400, "values": values},
        stop={"measure": "mean", "mcse": 0.012, "max_replications": 20_000},
    )
    assert tsmc.verify(results)["verdict"].tolist() == ["agrees", "differs", "agrees", "differs"]
    having = results.summary.eval("replications - failed - undefined").min()
    assert 0.9 < having / (exact.std() / 0.012) ** 2 < 1.45
