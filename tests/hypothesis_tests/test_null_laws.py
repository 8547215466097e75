import numpy as np
import pytest
from statsmodels.tsa.adfvalues import mackinnoncrit

from tests.hypothesis_tests.samples import CASES, apply, walks
from tsmc.numerics.null_laws import _table, probability

LEVELS = np.array([0.01, 0.05, 0.1])


def assert_shares(found, expected, replications):
    expected = np.asarray(expected)
    mcse = np.sqrt(expected * (1 - expected) / replications)
    np.testing.assert_array_less(np.abs(found - expected), 4 * mcse)


@pytest.mark.parametrize("trend", ["constant", "linear"])
@pytest.mark.parametrize("series", range(1, 7))
@pytest.mark.parametrize("n", [30, 61, 250, 5000])
def test_mackinnons_critical_values_have_their_levels(trend, series, n):
    """Compare with MacKinnon (2010), "Critical values for cointegration tests", at n - 1 rows."""
    law = "t" if series == 1 else f"engle_granger_{series}"
    p = probability(mackinnoncrit(series, CASES[trend], n - 1), law, trend, n)
    assert_shares(p, LEVELS, 200_000)  # the table's 400,000 or more, at worst extrapolated


@pytest.mark.parametrize(
    ("trend", "quantiles"),
    [
        ("none", [-18.0493, -8.8033, -2.0046, 1.5276]),
        ("constant", [-25.4688, -14.9987, -6.2236, 0.2819]),
        ("linear", [-34.8759, -22.7898, -11.7342, -2.0142]),
    ],
)
def test_mackinnons_quantiles_of_rho_have_their_probabilities(trend, quantiles):
    """These are MacKinnon's (1996), from urca's qunitroot(p, N = Inf, statistic = "n")."""
    p = probability(np.array(quantiles), "rho", trend, 10**9)
    assert_shares(p, [0.003, 0.04, 0.33, 0.97], 500_000)


@pytest.mark.parametrize("n", [9, 43])
@pytest.mark.parametrize(
    ("name", "options"),
    [("adf", {"trend": trend, "statistic": s}) for trend in CASES for s in ("t", "rho")]
    + [(name, {"trend": trend}) for name in ("dfgls", "kpss") for trend in ("constant", "linear")],
)
def test_p_values_are_uniform_between_the_tabulated_sizes(name, options, n):
    x, levels = walks(30_000, n + 1, seed=n), [0.01, 0.04, 0.1, 0.52, 0.93]
    p = apply(name, np.diff(x) if name == "kpss" else x[:, :n], **options)[1]
    assert_shares([(p <= level).mean() for level in levels], levels, len(p))


def test_probabilities_rise_from_0_to_1():
    values = np.sinh(np.linspace(-15, 15, 3001))
    for law, trend in _table()[1]:
        for n in (10, 77, 10**9):
            p = probability(values, law, trend, n)
            assert (np.diff(p) >= 0).all()
            np.testing.assert_allclose(p[[0, -1]], [0, 1], atol=1e-12)
            np.testing.assert_allclose(probability(values, law, trend, n, True), 1 - p, atol=1e-12)


def test_outside_the_table_there_is_no_probability():
    assert probability(np.zeros(1), "engle_granger_7", "constant", 100) is None
    assert probability(np.zeros(1), "engle_granger_2", "constant", 9) is None


def test_each_tabulated_quantile_has_its_probability():
    log_odds, laws = _table()
    for (law, trend), (sizes, table) in laws.items():
        for size, quantiles in zip(sizes, table, strict=True):
            p = probability(quantiles, law, trend, size)
            np.testing.assert_allclose(np.log(p / (1 - p)), log_odds, atol=1e-8)
