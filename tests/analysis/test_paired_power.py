"""Two tests are compared on the same replicates under the null, as well as away from it."""

import numpy as np
import pytest

import tsmc
from tests.helpers import plugin_file, series

TESTS = """
@tsmc.test(tail="right", batched=True)
def whole(x):
    return x.mean(axis=1)

@tsmc.test(tail="right", batched=True)
def twin(x):  # It fails only on low means, so on many series of the null and on hardly any other.
    return np.where(x.mean(axis=1) < 0, np.nan, x.mean(axis=1))

@tsmc.test(tail="right", batched=True)
def weak(x):
    return x[:, :13].mean(axis=1)
"""


def test_failures_under_the_null_do_not_make_a_test_worse_than_its_twin():
    study = {"name": "s", "seed": 1, "replications": 4000, "sample_size": 16}
    study |= {"model": {"name": "ar", "constant": [0, 0.6]}, "under_null": {"constant": 0}}
    study |= {"plugins": [plugin_file(TESTS)], "tests": ["whole", "twin", "weak"]}
    claim = {"text": "c", "measure": "adjusted_power_0.05", "where": {"constant": 0.6}}
    study["claims"] = claim | {"estimator": "whole", "above": "twin"}
    results = tsmc.run(study, "out", workers=1)
    verdict = tsmc.verify(results).iloc[0]
    assert verdict["verdict"] != "agrees"
    share = 100 * results.summary["failed"].max() / 4000
    assert f"Up to {share:.1f}% of the fits failed under the null" in verdict["detail"]

    null, other = (series({"name": "ar", "constant": c}, 16, 4000) for c in (0, 0.6))
    null, other = (x[x.mean(axis=1) >= 0] for x in (null, other))

    def power(n):
        critical = np.sort(null[:, :n].mean(axis=1))[-1 - len(null) // 20]
        return np.mean(other[:, :n].mean(axis=1) > critical)

    comparison = tsmc.compare(results, "adjusted_power_0.05", "twin", {"constant": 0.6})
    assert comparison.differences["difference"].tolist() == pytest.approx(
        [0, power(13) - power(16)]
    )
    where = {"constant": 0.6, "label": ["twin", "weak"]}
    own = results.summary.query("constant == 0.6").set_index("label")["adjusted_power_0.05"]
    assert own["weak"] > own["twin"]
    best = tsmc.compare(results, "adjusted_power_0.05", where=where).best.iloc[0]
    assert (best["best"], best["resolved"]) == ("twin", True)
