"""Sums, batches and the largest errors, against plain NumPy and however they are divided."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tsmc.measures.merge_tree import LEAF, Tree, batch_size
from tsmc.measures.sums import Scoring, Totals
from tsmc.measures.tails import LARGEST

Z = 1.959963984540054


def sample(n, offset=0.0):
    rng = np.random.default_rng(n)
    x, se = offset + rng.exponential(size=(1, n)), rng.uniform(0.2, 1, size=(1, n))
    x[rng.random((1, n)) < 0.1] = np.nan
    se[np.isnan(x) | (rng.random((1, n)) < 0.2)] = np.nan
    return {"estimate": x, "se": se, "p_value": np.exp(offset - x)}


def tree_of(channels, start=0, stop=None, truth=1.0, batch=None):
    scoring = Scoring(np.array([truth]), np.array([False]), 0.95, (0.05,))
    tree = Tree(scoring, channels, batch)
    if stop != start:
        tree.add_values(start, {name: each[:, start:stop] for name, each in channels.items()})
    return tree


@given(st.integers(20, 4000), st.sampled_from([0.0, 1e7]))
def test_against_plain_sums_even_far_from_zero(n, offset):
    channels = sample(n, offset)
    x, se, p = (each[0] for each in channels.values())
    tree = tree_of(channels, truth=offset + 1)
    ok, known, e = x[~np.isnan(x)], ~np.isnan(se), x - offset - 1
    d, dx, dv = ok - ok.mean(), x[known] - x[known].mean(), se[known] ** 2 - np.mean(se[known] ** 2)
    plain = {"n": len(ok), "mean": ok.mean(), "absolute": np.nansum(abs(e))}
    plain |= {f"m{k}": (d**k).sum() for k in range(2, 9)}
    plain |= {"se_n": known.sum(), "v_m2": dv @ dv, "xv": dx @ dv, "xxv": dx**2 @ dv}
    plain |= {"covered": (abs(e) <= Z * se).sum(), "below": (e < -Z * se).sum()}
    plain |= {"length": 2 * Z * np.nansum(se), "at_0.05": (p <= 0.05).sum()}
    ours = Totals(tree.total(), tree.scoring)
    np.testing.assert_allclose([ours[name][0] for name in plain], list(plain.values()), 1e-6, 1e-5)
    largest = np.sort(np.r_[np.zeros(LARGEST), abs(e[~np.isnan(e)])])[-LARGEST:]
    np.testing.assert_allclose(tree.errors.extremes().distances()[0], largest, rtol=2e-5, atol=1e-8)


@given(st.integers(2, 6000), st.sets(st.integers(1, 23)), st.sampled_from([10, 50, 250, 1000]))
def test_any_division_into_leaves_gives_the_same_bits(n, leaves, batch):
    channels = sample(n)
    cuts = [0, *sorted(leaf * LEAF for leaf in leaves if leaf * LEAF < n)]
    whole, joined = tree_of(channels, batch=batch), tree_of(channels, 0, 0, batch=batch)
    for a, b in zip(cuts, [*cuts[1:], n], strict=True):
        joined.add_reduced(tree_of(channels, a, b, batch=batch).reduced())
    np.testing.assert_equal(joined.total(), whole.total())
    np.testing.assert_equal(vars(joined.errors.extremes()), vars(whole.errors.extremes()))
    np.testing.assert_equal(vars(joined.batches()), vars(whole.batches()))
    assert joined.batches().starts.tolist() == list(range(0, n, batch))


def test_batches_grow_with_the_study():
    channels = sample(5000)
    grown = tree_of(channels, 0, 0, batch=1000)
    for a, b, batch in ((0, 750, 10), (750, 2250, 50), (2250, 5000, 1000)):
        grown.add_reduced(tree_of(channels, a, b, batch=batch).reduced())
    means = np.nanmean(channels["estimate"].reshape(5, 1000), axis=1)
    np.testing.assert_allclose(grown.batches().state["moments"][:, 0, 1], means)
    for n in (400, 1999, 2000, 9999, 10_000, 10**5, 10**10):
        assert 40 <= n / batch_size(n) <= 200
