"""Python code that draws from a global generator is reproducible, however it gets there."""

import random

import numpy as np
from scipy import stats

import tsmc
from tests.helpers import assert_same, plugin_file, run

CODE = """
import random
from scipy import stats

@tsmc.model(burn_in=0)
def jitter(e, sample_size):
    e += stats.norm.rvs(size=len(e))
    return e

@tsmc.estimator(parameters=["numpy", "python", "last"])
def both(x):
    return np.random.random(), random.random(), x[-1]

@tsmc.estimator(parameters=["draw"])
def seldom(x):
    if x[0] > 3 and np.random.random() < 0.5:
        raise ValueError("unlucky")
    return np.random.random() if x[0] > 3 else -1.0

@tsmc.estimator(parameters=["draw", "expected"])
def from_rng(x, rng):
    np.random.seed(seed := rng.integers(2**31))
    return np.random.random(), np.random.RandomState(seed).random()
"""


def test_each_replicate_has_its_own_draws_in_any_division_of_the_work():
    settings = {"plugins": plugin_file(CODE), "model": "jitter", "sample_size": 5}
    settings |= {"estimators": ["both", "seldom", "from_rng"], "replications": 1000}
    results = run(workers=1, **settings)
    assert not results.manifest.warnings
    table = results.replicates().pivot(
        index="replicate", columns=["label", "parameter"], values="estimate"
    )
    for name in ("numpy", "python"):
        assert stats.kstest(table["both", name], "uniform").pvalue > 0.001
    assert abs(table["both", "numpy"].corr(table["both", "python"])) < 4 / np.sqrt(1000)
    assert stats.kstest(table["both", "last"], stats.norm(0, np.sqrt(2)).cdf).pvalue > 0.001
    assert table["from_rng", "draw"].equals(table["from_rng", "expected"])
    assert table["seldom", "draw"].isna().any() and (table["seldom", "draw"] > 0).any()

    run("grown", workers=1, **settings | {"replications": 333})
    grown = run("grown", workers=2, **settings)
    assert_same(results, grown)
    assert results.failures().equals(grown.failures())


def test_a_fit_is_reproducible_and_leaves_the_callers_generators_alone():
    file = plugin_file(CODE)
    tsmc.fit([1.0, 2.0], "both", plugins=file)  # which loads the file
    before = np.random.get_state()[1].tolist(), random.getstate()
    first, second = (tsmc.fit([1.0, 2.0], "both", plugins=file).estimates for _ in range(2))
    assert first == second
    assert before == (np.random.get_state()[1].tolist(), random.getstate())
