"""Without kept estimates, a comparison still means what the single estimates would give."""

from dataclasses import replace

import numpy as np
import pytest

import tsmc
from tests.helpers import plugin_file, series
from tsmc.analysis.comparison.common_replicates import match
from tsmc.analysis.comparison.paired import pair
from tsmc.analysis.summary.cell import ReadTogether
from tsmc.measures import catalogue
from tsmc.measures.merge_tree import Nodes
from tsmc.measures.sums import SUMS

METHODS = """
def declare(name, factor=1.0, fails=lambda z, x: z > 99, lacks_se=lambda z, x: z > 99):
    @tsmc.estimator(name=name, parameters=["mean"], batched=True, standard_errors=True)
    def method(x):
        mean, se = x.mean(axis=1), np.full(len(x), 0.25)
        z = 4 * mean
        return np.where(fails(z, x), np.nan, factor * mean), np.where(lacks_se(z, x), np.nan, se)

declare("avg")
declare("fragile", 1.0, fails=lambda z, x: abs(z) > 1.3)
declare("fragile_too", 1.2, fails=lambda z, x: abs(z) > 1.3)
declare("fails_high", 1.0, fails=lambda z, x: z > 0)
declare("fails_low", 1.2, fails=lambda z, x: z <= 0)
declare("seldom_no_se", 1.2, lacks_se=lambda z, x: abs(z) > 2.5)
declare("often_no_se", 1.0, lacks_se=lambda z, x: abs(z) > 1.8)
declare("often_no_se_too", 1.2, lacks_se=lambda z, x: abs(z) > 1.8)
declare("seldom_fails", 1.2, fails=lambda z, x: abs(z) > 2.8)
"""


def run(methods, flags=None, **changes):
    study = {"name": "s", "seed": 2, "replications": 1500, "sample_size": 16, "model": "ar"}
    study |= {"plugins": [plugin_file(METHODS)], "estimators": methods, "keep_replicates": False}
    return tsmc.run(study | changes, "out", workers=1, **flags or {})


def means(replications=1500):
    """The mean of each series, from which every method above follows."""
    return series("ar", 16, replications, seed=2).mean(axis=1)


def mcse(values):
    return values.std(ddof=1) / len(values) ** 0.5


def difference(results, measure="mse"):
    (row,) = tsmc.compare(results, measure).differences.itertuples()
    return row


def test_methods_that_fail_on_the_same_replicates_are_paired_on_all_the_others():
    m = means()
    m = m[abs(4 * m) <= 1.3]
    results = run(["fragile", "fragile_too"])
    assert difference(results, "bias").difference_mcse == pytest.approx(mcse(0.2 * m), rel=0.15)
    row = difference(results)
    assert (row.pairs, row.note, row.resolved) == (len(m), "", True)
    assert row.difference == pytest.approx(np.mean(0.44 * m**2))
    assert row.difference_mcse == pytest.approx(mcse(0.44 * m**2), rel=0.15)
    assert row.failed == pytest.approx(1 - len(m) / 1500)


@pytest.mark.parametrize("keep", [False, True])
def test_methods_that_never_succeed_together_have_no_difference_and_no_best(keep):
    claim = {"text": "c", "measure": "mse", "estimator": "fails_high", "below": "fails_low"}
    results = run(["fails_high", "fails_low"], keep_replicates=keep, claims=claim)
    row, best = difference(results), tsmc.compare(results).best.iloc[0]
    assert np.isnan([row.difference, row.ratio]).all() and not row.resolved
    assert (best["best"], best["resolved"]) == ("", False)
    why = "no replicate on which both" if keep else "--keep-replicates"
    verdict = tsmc.verify(results).iloc[0]
    assert why in row.note and why in best["note"] and why in verdict["detail"]
    assert verdict["verdict"] not in ("agrees", "differs")


@pytest.mark.parametrize("keep", [False, True])
def test_coverage_is_paired_where_both_have_a_standard_error(keep):
    z = abs(4 * means())
    usable = z <= 2.5
    if not keep:  # A batch of ten replicates is left out whole.
        usable = usable.reshape(-1, 10).all(axis=1).repeat(10)
    covered = [factor * z[usable] <= 1.959964 for factor in (1.0, 1.2)]
    results = run(["avg", "seldom_no_se"], keep_replicates=keep)
    row = difference(results, "coverage")
    assert row.pairs == usable.sum() < 1500
    assert [row.baseline_value, row.value] == pytest.approx(np.mean(covered, axis=1))
    assert row.difference_mcse == pytest.approx(mcse(1.0 * covered[1] - covered[0]), rel=0.2)
    assert (f"only the {usable.sum():,} replicates" in row.note) != keep
    assert difference(results, "mse").pairs == 1500  # This needs no standard error.


def test_standard_errors_that_are_missing_alike_cost_no_batch():
    z = abs(4 * means())
    row = difference(run(["often_no_se", "often_no_se_too"]), "coverage")
    assert row.pairs == np.sum(z <= 1.8)
    assert (row.baseline_value, row.value) == pytest.approx(
        (1, np.mean(1.2 * z[z <= 1.8] <= 1.959964))
    )


def test_kept_estimates_serve_where_no_batch_is_free_of_failures():
    m = means(2000)[:300]
    m = m[abs(4 * m) <= 1.3]
    row = difference(run(["avg", "fragile_too"], replications=2000, keep_replicates=300))
    assert (row.pairs, row.note) == (len(m), "This comparison uses only 300 kept replicates.")
    assert row.difference == pytest.approx(np.mean(0.44 * m**2))
    assert row.difference_mcse == pytest.approx(mcse(0.44 * m**2), rel=1e-6)


@pytest.mark.parametrize(("short", "long"), [(1500, 6000), (2000, 16_000)])
def test_a_method_added_later_is_paired_across_unlike_batches(short, long):
    tie = {"text": "tie", "measure": "bias", "estimator": "mean_hac", "above": 0}
    settings = {"replications": short, "claims": tie}
    run(["mean_hac"], {"decide": True, "max_replications": long}, **settings)
    results = run(["mean_hac", "seldom_fails"], **settings)
    assert results.summary["replications"].tolist() == [long, short]
    m = means(short)
    paired = pair(results.cells, catalogue.measure("mse"), 1, 0)
    width = 10 if short < 2000 else 50
    clean = (abs(4 * m) <= 2.8).reshape(-1, width).all(axis=1).repeat(width)
    assert paired.pairs == clean.sum()
    assert paired.difference.value == pytest.approx(np.mean(0.44 * m[clean] ** 2), rel=1e-3)
    assert paired.ratio.value == pytest.approx(1.44, rel=1e-4)


@pytest.mark.parametrize("size", [1, 10])
def test_batches_of_unlike_sizes_are_merged_to_the_ranges_that_both_fill(size):
    """One method has batches of 50, and the other has other batches or single estimates."""
    m = means(2000)
    fine = run(["mean_hac"], replications=2000, keep_replicates=True).cells[0]
    if size > 1:
        kept, edges = fine.gathered.kept, np.arange(10, 2001, size)  # The first is missing.
        state = {
            name: SUMS[name].of(kept.scored, edges, kept.scoring) for name in fine.gathered.total
        }
        batches = Nodes(edges[:-1], edges[1:], state)
        fine = replace(fine, among=ReadTogether(replace(fine.gathered, batches=batches)), place=0)
    coarse = run(["seldom_fails"], replications=2000).cells[0]
    batches = m.reshape(-1, 50)[int(size > 1) :]
    clean = batches[(abs(4 * batches) <= 2.8).all(axis=1)]
    matched = match([fine, coarse], catalogue.measure("mse"), [0, 1])
    gap = matched.estimates[1] - matched.estimates[0]
    assert matched.successes == clean.size
    assert gap.value == pytest.approx(0.44 * np.mean(clean**2))
    assert gap.mcse == pytest.approx(0.44 * mcse(np.mean(clean**2, axis=1)), rel=1e-5)
