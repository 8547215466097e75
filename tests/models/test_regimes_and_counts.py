import numpy as np
import pytest
from scipy import stats

from tests.helpers import assert_within_mcse, plugin_file, run, series, study
from tests.models.helpers import drawn
from tsmc import InputError
from tsmc.models.processes.ingarch import ingarch
from tsmc.models.processes.setar import setar
from tsmc.study.planner.plan import make_plan

E = np.random.default_rng(0).normal(size=(3, 60))


def test_setar_is_its_recursion():
    lags = {"phi_low1": 0.5, "phi_low2": 0.2, "phi_high1": -0.7}
    x = setar(E.copy(), 0.3, 3, 1.0, -0.5, 2.0, 0.5, start=1.0, **lags)
    for row, e in zip(x, E, strict=True):
        plain = [1.0] * 3
        for shock in e:
            low = 1 + 0.5 * plain[-1] + 0.2 * plain[-2] + 2 * shock
            plain.append(low if plain[-3] <= 0.3 else -0.5 - 0.7 * plain[-1] + 0.5 * shock)
        np.testing.assert_allclose(row, plain[3:])


def test_setar_starts_in_its_stationary_law():
    """x_t = -a |x_(t-1)| + e_t is skew-normal: Andel, Netuka and Zvara (1984)."""
    x = series({"name": "setar", "phi_low1": 0.8, "phi_high1": -0.8}, 1, 10_000)[:, 0]
    assert stats.kstest(x, stats.skewnorm(-0.8 / 0.6, scale=1 / 0.6).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("low", "high", "ergodic"),
    [(-3, -0.3, True), (-3, -0.4, False), (0.9, -5, True), (1, 0.5, False), (0, 1.1, False)],
)
def test_setar_is_stationary_where_petruccelli_and_woolford_show_it(low, high, ergodic):
    model = {"name": "setar", "phi_low1": low, "phi_high1": high}
    if not ergodic:
        with pytest.raises(InputError, match="set burn_in"):
            make_plan(study(model=model))
        model["burn_in"] = 0
    assert make_plan(study(model=model)).design.scenarios[0].burn_in == 500 * ergodic


def test_markov_switching_has_its_moments_from_the_first_value():
    values = {"mean1": -1, "mean2": 2, "scale2": 3, "stay1": 0.7, "stay2": 0.9, "phi1": 0.5}
    found = drawn({"name": "markov_switching"} | values, 2, 30_000)
    c, regime = found.x - 1.25, found.latent(slice(None), 2)["regime"]
    between, within = 9 * 0.25 * 0.75, (0.25 + 0.75 * 9) / 0.75
    assert_within_mcse(regime[:, 0] == 1, 0.25)
    assert_within_mcse(regime[regime[:, 0] == 1, 1] == 1, 0.7)
    assert_within_mcse(c[regime == 2], 0.75, most=6)  # two correlated values a replicate
    assert_within_mcse(c[:, 0], 0)
    assert_within_mcse(c[:, 0] ** 2, between + within)
    assert_within_mcse(c[:, 0] * c[:, 1], 0.6 * between + 0.5 * within)


@pytest.mark.parametrize("intercept", [0.2, 30.0, 5000.0, 2e6])
def test_ingarch_is_its_recursion_with_scipys_poisson_quantiles(intercept):
    y = ingarch(E.copy(), intercept, start=2.0, count1=0.2, count2=0.1, rate1=0.4)
    counts, rate = np.hstack([np.full((3, 2), 2.0), y]), np.full(3, 2.0)
    for t in range(60):
        rate = intercept + 0.2 * counts[:, t + 1] + 0.1 * counts[:, t] + 0.4 * rate
        np.testing.assert_array_equal(y[:, t], stats.poisson.ppf(stats.norm.cdf(E[:, t]), rate))


def test_ingarch_starts_in_its_stationary_law():
    a, b, mean = 0.4, 0.3, 2 / 0.3
    model = {"name": "ingarch", "intercept": 2, "count1": a, "rate1": b}
    c, slack = series(model, 2, 20_000) - mean, 1 - (a + b) ** 2
    assert_within_mcse(c[:, 0], 0)
    assert_within_mcse(c[:, 0] ** 2, mean * (slack + a * a) / slack)
    assert_within_mcse(c[:, 0] * c[:, 1], mean * a * (1 - b * (a + b)) / slack)
    assert_within_mcse(series("ar", 1, 20_000, innovations=model | {"standardize": True}) ** 2, 1)


@pytest.mark.parametrize(
    ("model", "law", "message"),
    [
        ("ingarch(count1=0.5, rate1=0.5)", "normal", "burn_in: 0"),
        ("ingarch", "t(df=5)", "own Poisson counts"),
        ("markov_switching(stay1=1, stay2=1)", "normal", "never changes state"),
        ("markov_switching(stay1=1.2)", "normal", "stay1"),
        ("markov_switching(phi1=1)", "normal", "burn_in: 0"),
    ],
)
def test_bad_parameters_are_refused(model, law, message):
    with pytest.raises(InputError, match=message):
        make_plan(study(model=model, innovations=law))


def test_a_method_gets_each_replicates_own_regimes():
    code = """
    @tsmc.estimator(parameters=["misses"])
    def check(x, latent):
        return np.sum((x > 50) != (latent["regime"] == 2))
    """
    settings = {"plugins": [plugin_file(code)], "estimators": "check", "replications": 6000}
    summary = run(model="markov_switching(mean2=100, phi1=0.1)", workers=1, **settings).summary
    assert summary[["mean", "failed"]].to_numpy().tolist() == [[0, 0], [0, 0]]
