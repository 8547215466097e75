"""The series of replicate r depends on the seed, the scenario's content and r, and nothing else."""

import platform

import numpy as np
import pytest
from scipy import stats

from tests.helpers import assert_same, assert_within_mcse, run, series
from tsmc import TsmcError
from tsmc.models.innovations import streams
from tsmc.models.innovations.laws import Law
from tsmc.models.innovations.streams import Purpose, draw, generator, replicate_states

AR = {"name": "ar", "phi1": 0.5}
MODELS = [
    AR,
    {"name": "ar", "phi1": 0.5, "phi3": -0.2, "constant": 1},
    {"name": "garch", "alpha1": 0.1, "beta1": 0.8},
    {"name": "arch_noisy_squares", "alpha1": 0.2, "noise_phi": 0.5},
    {"name": "arch_noisy_levels", "alpha1": 0.2, "noise_phi": -0.5},
    {"name": "setar", "phi_low1": 0.5, "delay": 2},
    {"name": "markov_switching", "mean2": 1, "phi1": 0.5},
]
LAWS = [
    (Law(), stats.norm()),
    (Law.create("normal", {"loc": 1.0, "scale": 2.0}), stats.norm(1, 2)),
    (Law.create("t", {"df": 5.0}), stats.t(5)),
    (Law.create("t", {"df": 5.0, "standardize": True}), stats.t(5, scale=0.6**0.5)),
    (Law("exponential"), stats.expon()),
    (Law.create("exponential", {"standardize": True}), stats.expon(-1)),
    (Law("uniform"), stats.uniform()),
    (Law("lognormal"), stats.lognorm(1)),
    (Law.create("skewnorm", {"a": 3.0}), stats.skewnorm(3)),
]


@pytest.mark.parametrize(("law", "twin"), LAWS, ids=[law.label for law, _ in LAWS])
def test_compiled_draws_are_numpys_and_follow_the_law(law, twin):
    states, out = replicate_states(1, 2, Purpose.INNOVATIONS, 5, 42), np.empty((1500, 37))
    draw(law, states, out)
    plain = np.array([law.sample(generator(state), 1500) for state in states])
    np.testing.assert_allclose(out.T, plain, rtol=1e-14)
    assert stats.kstest(out.ravel(), twin.cdf).pvalue > 1e-4
    expected = twin.mean(), twin.var(), twin.stats("k") + 3
    assert (law.mean, law.variance, law.kurtosis) == pytest.approx(expected)
    assert law.nonnegative == (twin.support()[0] >= 0)


@pytest.mark.parametrize(
    "text",
    ["normal", "exponential", "uniform", *(f"t(df={df})" for df in (0.7, 1, 2, 2.1, 5, 1e9))],
)
@pytest.mark.parametrize("shape", [(1001, 331), (20_000, 3)], ids=["across", "in turn"])
def test_draws_are_numpys_to_the_last_bit_in_the_rare_branches_too(text, shape):
    states, out = replicate_states(3, 4, Purpose.BURN_IN, 0, shape[1]), np.empty(shape)
    draw(law := Law.read(text), states, out)
    plain = np.array([law.sample(generator(state), len(out)) for state in states])
    # Where a compiler fuses NumPy's multiplications and additions, its own last bits differ.
    fused = platform.machine().lower() not in ("x86_64", "amd64")
    np.testing.assert_allclose(out.T, plain, rtol=1e-12 * fused)


def test_a_library_that_changes_a_seeds_numbers_is_noticed(monkeypatch):
    assert streams.numpy_warnings() == []
    monkeypatch.setattr(np.random, "PCG64", np.random.PCG64DXSM)
    streams._check_stream.cache_clear()
    assert "changed its Generator" in streams.numpy_warnings()[0]
    with pytest.raises(TsmcError, match="does not give the normal draws"):
        series(AR, 5, 2)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("law", ["normal", "t(df=6)", "skewnorm(a=2, standardize=true)"])
def test_a_shorter_sample_is_a_prefix_and_a_replicate_stands_alone(model, law):
    long = series(model, 700, 9, innovations=law)
    np.testing.assert_array_equal(series(model, 40, 9, innovations=law), long[:, :40])
    np.testing.assert_array_equal(series(model, 700, 1, start=6, innovations=law)[0], long[6])


def test_seeds_scenarios_and_replicates_are_independent():
    x = series(AR, 1, 4000)[:, 0]
    others = [series(AR, 1, 4000, seed=2), series(AR | {"phi1": 0.6}, 1, 4000)]
    for other in [*others, series(AR, 1, 4000, start=1)]:
        assert_within_mcse(x * other[:, 0], 0)


def test_spelling_out_a_default_changes_no_series():
    spelt = {"name": "AR", "constant": 0, "phi2": 0.0, "phi1": 0.50}
    law = {"name": "norm", "scale": 1, "standardize": False}
    np.testing.assert_array_equal(series(AR, 20, 3), series(spelt, 20, 3, innovations=law))


def test_common_random_numbers_line_up_whatever_the_burn_in():
    shared = {"common_random_numbers": True, "innovations": "exponential"}
    slow, fast = (series({"name": "ar", "phi1": phi}, 30, 4, **shared) for phi in (0.9, 0.1))
    np.testing.assert_allclose(slow[:, 1:] - 0.9 * slow[:, :-1], fast[:, 1:] - 0.1 * fast[:, :-1])


@pytest.mark.parametrize("keep", [True, False])
def test_the_number_of_workers_changes_nothing(keep):
    settings = {"replications": 5321, "keep_replicates": keep}
    assert_same(run("one", 1, **settings), run("five", 5, **settings))


def test_other_grid_entries_sizes_and_estimators_change_nothing():
    small = run("small", model=AR, sample_size=30, estimators="ar_ols").summary
    large = run(
        "large",
        model={"name": "ar", "phi1": [0.9, 0.5]},
        sample_size=[5000, 17, 30],
        estimators=["ar_burg", "ar_ols"],
    ).summary
    assert_same(small, large.query("phi1 == 0.5 and sample_size == 30 and label == 'ar_ols'"))


def test_more_replications_keep_the_first_ones():
    few, many = (run(str(n), replications=n).replicates() for n in (40, 900))
    np.testing.assert_array_equal(few["estimate"], many.query("replicate < 40")["estimate"])


def test_all_estimators_see_the_same_series():
    both = run(estimators=["ar_ols(demean=false)", "ar_ochi(c1=1, c2=0)"])
    ols, ochi = (both.replicates(estimator=e, parameter="phi1") for e in ("ar_ols", "ar_ochi"))
    np.testing.assert_allclose(ols["estimate"], ochi["estimate"], rtol=1e-12, atol=1e-14)
