import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.signal import lfilter

from tests.helpers import estimate


def check(x, p, objective):
    """The optimum may be a whole edge, so compare its value, and check feasibility."""
    lags = np.column_stack([x[p - k : -k] for k in range(1, p + 1)])
    c = lags.sum(axis=0) if objective == "likelihood" else np.ones(p)
    theirs = linprog(-c, A_ub=lags, b_ub=x[p:])
    ours = estimate("ar_lp", x, order=p, objective=objective)
    if theirs.status:
        assert np.isnan(ours).all()
        return
    assert (ours >= 0).all()
    assert (lags @ ours <= x[p:] + 1e-9 * x.max()).all()
    np.testing.assert_allclose(c @ ours, -theirs.fun, rtol=1e-7, atol=1e-9)


orders, objectives = st.integers(1, 8), st.sampled_from(["sum", "likelihood"])


@settings(max_examples=300)
@given(st.lists(st.integers(0, 4), min_size=10, max_size=40), orders, objectives)
def test_small_integers_full_of_ties_and_zeros(values, p, objective):
    check(np.array(values, dtype=float), p, objective)


@settings(max_examples=300)
@given(st.integers(0, 10**6), orders, objectives, st.sampled_from([0, 1, 12]), st.booleans())
def test_autoregressions_rounded_or_not(seed, p, objective, decimals, exact_steps):
    rng = np.random.default_rng(seed)
    e = rng.lognormal(size=120)
    e[1:] *= rng.random(119) > 0.5 * exact_steps  # many constraints then meet at the truth
    check(lfilter([1], [1, -0.5, -0.3, -0.1], e).round(decimals), p, objective)


def test_order_one_is_the_smallest_ratio():
    x = np.random.default_rng(0).exponential(size=50)
    np.testing.assert_allclose(estimate("ar_lp", x), min(x[1:] / x[:-1]))
