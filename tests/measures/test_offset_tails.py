"""An offset of the estimates hides no heavy tail, however they were stored."""

import shutil
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.helpers import plugin_file, run
from tests.measures.test_moments import tree_of
from tsmc.analysis.summary import stored
from tsmc.analysis.verification.verdict_record import UNJUDGED
from tsmc.measures.extremes import Extremes
from tsmc.measures.sums import Totals
from tsmc.measures.tails import in_doubt, tail_index
from tsmc.store.folder import SUMMARY

N = 10_000
RNG = np.random.default_rng(21)
#: Each of these has the tail index 2.
HEAVY = {"both": RNG.standard_t(2, N), "right": RNG.pareto(2, N), "left": -RNG.pareto(2, N)}


def hill(distances):
    top = np.sort(distances)[-101:]
    return 1 / np.log(top[1:] / top[0]).mean()


def index_of(x, truth, cuts=(0, N), unsigned=0):
    """Reduce the parts between the cuts, of which the first `unsigned` lose their signs."""
    channels = {"estimate": x[None]}
    tree = tree_of(channels, 0, 0, truth)
    for i, (start, stop) in enumerate(pairwise(cuts)):
        part = tree_of(channels, start, stop, truth).reduced()
        if i < unsigned:
            part = replace(part, extremes=Extremes.without_signs(part.extremes.distances()))
        tree.add_reduced(part)
    s = Totals(tree.total(), tree.scoring)
    return tail_index(tree.errors.extremes().of_tails(s), s["n"])[0]


@pytest.mark.parametrize("side", HEAVY)
@pytest.mark.parametrize("offset", [8, -8, 100, -100, 2.0**20, -1e10])
@pytest.mark.parametrize("truth", [np.nan, 3.0])
def test_the_index_is_that_about_the_mean_in_any_division(side, offset, truth):
    x = HEAVY[side] + offset + np.nan_to_num(truth)
    index = index_of(x, truth)
    assert index == pytest.approx(hill(abs(x - x.mean())), rel=1e-3)
    assert index == index_of(x, truth, (0, 250, 500, 4000, N))


@pytest.mark.parametrize(
    "x", [HEAVY["both"] + 1, RNG.gamma(2, size=N), 1 + RNG.normal(0, 1e-15, N)]
)
def test_a_small_offset_or_a_light_tail_or_rounding_leaves_the_centre_alone(x):
    expected = hill(abs(x)) if x.std() > 1e-9 else np.nan
    assert index_of(x, 0.0) == pytest.approx(expected, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("offset", [2, 4, 5, 6])
def test_a_moderate_offset_seldom_hides_an_infinite_variance_on_one_side(offset):
    samples = np.random.default_rng(offset).pareto(2, (30, N)) + offset
    assert np.mean([in_doubt(index_of(x, 0.0), N, 2) for x in samples]) > 0.8


def test_a_peak_with_a_bounded_shoulder_is_not_heavy():
    x = np.minimum(HEAVY["right"], 15 + np.random.default_rng(21).uniform(size=N)) - 100
    assert hill(abs(x - x.mean())) < 3
    index = index_of(x, 0.0)
    assert index > 20 or np.isnan(index)  # Values that pile up at a bound have no index.


@pytest.mark.parametrize("unsigned", [1, 2])
@pytest.mark.parametrize("sign", [1, -1])
def test_blocks_without_signs_give_the_outer_tail_and_no_index_for_the_inner(unsigned, sign):
    x, cuts = HEAVY["right"], (0, 8000, N)
    found = index_of(sign * (1000 + x), np.nan, cuts, unsigned)
    assert found == pytest.approx(hill(abs(x - x.mean())), rel=0.01)
    assert np.isnan(index_of(sign * (1000 - x), np.nan, cuts, 2))


def offset_study(keep):
    code = """
    @tsmc.estimator(parameters=["mean", "level"], batched=True)
    def avg(x):
        return np.column_stack([x.mean(axis=1)] * 2)
    """
    claim = {"text": "small", "measure": "variance", "estimator": "avg", "below": 5}
    return run(
        replications=N,
        sample_size=20,
        model={"name": "ar", "constant": [0, 100]},
        innovations="t(df=2)",
        plugins=[plugin_file(code)],
        estimators=["avg"],
        keep_replicates=keep,
        claims=[claim | {"where": {"constant": 100, "parameter": p}} for p in ("level", "mean")],
    )


@pytest.mark.parametrize("keep", [True, False])
def test_an_infinite_variance_without_a_truth_cannot_be_judged(keep):
    results = offset_study(keep)
    summary = results.summary
    assert summary["tail_index"].between(1.6, 2.6).all()
    assert summary["mse_unreliable"].all()
    assert tsmc.verify(results)["verdict"].tolist() == [UNJUDGED] * 2

    hidden = summary.copy()  # as format 2 stored it
    hidden.loc[3, ["tail_index", "mse_unreliable"]] = 68.0, False
    hidden.to_parquet(Path("out", SUMMARY))
    pd.testing.assert_frame_equal(tsmc.load("out").summary, summary)


def test_an_old_summary_without_an_offset_opens_without_its_blocks(monkeypatch):
    summary = run(estimators=["ar_ols"], sample_size=200).summary
    summary.to_parquet(Path("out", SUMMARY))
    shutil.rmtree("out/blocks")
    monkeypatch.delattr(stored, "summary_table")
    pd.testing.assert_frame_equal(tsmc.load("out").summary, summary)


def test_the_top_share_stays_about_the_truth():
    x = HEAVY["left"] + 100
    summary = tsmc.summarize(pd.DataFrame({"x": x}), "x", 0).summary
    assert summary["mse_top_share"].item() == pytest.approx((x**2).max() / (x @ x))
    assert summary["mse_unreliable"].item()
