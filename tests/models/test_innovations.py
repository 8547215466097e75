import numpy as np
import pytest
from scipy import integrate, special, stats

from tests.helpers import assert_within_mcse, series, study
from tsmc import InputError
from tsmc.models.innovations.laws import Law
from tsmc.study.planner.plan import make_plan

SHARED = {"common_random_numbers": True}
GARCH = {"name": "garch", "omega": 0.2, "alpha1": 0.1, "beta1": 0.7}


def labels(innovations, **changes):
    plan = make_plan(study(model="ar", innovations=innovations, **changes))
    return [each.innovations for each in plan.design.scenarios]


@pytest.mark.parametrize(
    ("text", "twin"),
    [("poisson(mu=2)", stats.poisson(2)), ("binom(n=5, p=0.3)", stats.binom(5, 0.3))],
)
def test_discrete_laws(text, twin):
    e, law = series("ar", 500, 20, innovations=text).ravel(), Law.read(text)
    for k in range(4):
        assert_within_mcse(e == k, twin.pmf(k))
    assert (law.mean, law.variance, law.nonnegative) == (twin.mean(), twin.var(), True)


def test_mixture_is_a_contaminated_normal():
    law = Law.read("mixture(share=0.1, scale=3, standardize=true)")
    z = series("ar", 500, 100, innovations=law.label).ravel() * 1.8**0.5
    cdf = stats.norm.cdf
    assert stats.kstest(z, lambda x: 0.9 * cdf(x) + 0.1 * cdf(x / 3)).pvalue > 1e-3
    assert (law.variance, law.kurtosis) == pytest.approx((1, 3 * 9 / 1.8**2))
    assert Law.read("mixture(share=0.1, scale=3)").variance == pytest.approx(1.8)


@pytest.mark.parametrize(("df", "skew"), [(6, -0.5), (30, 0.8)])
def test_skew_t_has_hansens_density(df, skew):
    c = special.gamma((df + 1) / 2) / special.gamma(df / 2) / np.sqrt(np.pi * (df - 2))
    a = 4 * skew * c * (df - 2) / (df - 1)
    b = np.sqrt(1 + 3 * skew**2 - a**2)

    def density(z):
        side = 1 + skew * np.sign(b * z + a)
        return b * c * (1 + ((b * z + a) / side) ** 2 / (df - 2)) ** (-(df + 1) / 2)

    law = Law.create("skew_t", {"df": df, "skew": skew})
    z = series("ar", 500, 100, innovations=law.label).ravel()
    for point in (-1.3, -0.5, 0, 0.5, 2):
        assert_within_mcse(z < point, integrate.quad(density, -np.inf, point)[0])
    moments = [integrate.quad(lambda x, k=k: x**k * density(x), -np.inf, np.inf) for k in (1, 2, 4)]
    expected = [value for value, _ in moments]
    assert [law.mean, law.variance, law.kurtosis] == pytest.approx(expected, abs=1e-5)
    assert_within_mcse(law.sample(np.random.default_rng(1), 20_000) ** 2, 1)


def test_an_ar_with_garch_errors_has_them_as_its_residuals():
    inner = GARCH | {"innovations": "t(df=7, standardize=true)"}
    x = series({"name": "ar", "phi1": 0.5}, 200, 5000, innovations=inner, **SHARED)
    y = series(GARCH, 200, 5000, innovations=inner["innovations"], **SHARED)
    # The burn-in is longer, so the two variances only approach each other.
    np.testing.assert_allclose((x[:, 1:] - 0.5 * x[:, :-1])[:, 150:], y[:, 151:], rtol=1e-6)
    assert_within_mcse(x[:, 0] ** 2, 1 / 0.75)


def test_innovations_are_stationary_although_the_model_has_no_burn_in():
    inner = {"name": "arma", "phi1": 0.8, "theta1": 0.4, "constant": 1, "innovations": "uniform"}
    walk = {"name": "ar", "phi1": 1, "burn_in": 0}
    first = series(walk, 1, 20_000, innovations=inner | {"standardize": True})[:, 0]
    assert_within_mcse(first, 0)
    assert_within_mcse(first**2, 1)


def test_each_shock_gets_its_own_series_of_innovations():
    inner = "markov_switching(scale2=3, phi1=0.5)"
    x = series("var", 2, 20_000, innovations=inner, estimators="ar_ols(series=1)")
    for column in range(2):
        assert_within_mcse(x[:, 0, column] * x[:, 1, column], 0.5 * 5 / 0.75)
    assert_within_mcse(x[:, 0, 0] ** 2 * x[:, 0, 1] ** 2, (5 / 0.75) ** 2)


def test_lists_mean_try_each_and_labels_have_one_spelling():
    grid = {"beta1": 0.8, "name": "GARCH", "alpha1": [0.1, 0], "omega": 1}
    laws = [{"name": "norm"}, {"name": "T", "standardise": True, "df": [5, 7]}]
    found = labels(grid | {"innovations": laws}, exclude=[{"innovations": "garch", "alpha1": 0}])
    assert found == [
        "garch(alpha1=0.1, beta1=0.8)",
        "garch(alpha1=0.1, beta1=0.8, innovations=t(df=5, standardize=true))",
        "garch(alpha1=0.1, beta1=0.8, innovations=t(df=7, standardize=true))",
    ]
    assert labels(found) == found


@pytest.mark.parametrize(
    ("innovations", "message"),
    [
        ("garhc", "did you mean 'garch'"),
        ("var", "not a single series"),
        ("garch(alpha1=1.2)", r"innovations garch\(alpha1=1.2\), which is not stationary"),
        ("garch(alpah1=0.1)", "did you mean 'alpha1'"),
        ({"name": "garch", "innovations": "t"}, "t needs a value for df"),
        ({"name": "garch", "innovations": "garch"}, "unknown law"),
        ("arma(d=1, standardize=true)", "cannot be standardized"),
        ("mixture(share=2, scale=3)", "share"),
        ("skew_t(df=2, skew=0)", "df"),
        ("binom(n=2.5, p=0.5)", "not a law"),
        ("bernoulli(p=1, standardize=true)", "no variance"),
    ],
)
def test_bad_innovations_are_refused(innovations, message):
    with pytest.raises(InputError, match=message):
        labels(innovations)
