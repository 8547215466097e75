import numpy as np
import pytest
from statsmodels.tsa.vector_ar.var_model import VARProcess

from tests.helpers import assert_within_mcse, series, study
from tsmc import InputError
from tsmc.study.planner.plan import make_plan

FIRST = {"estimators": "ar_ols(series=1)"}
SHARED = FIRST | {"common_random_numbers": True}
ENTRIES = {"phi1_1_2": 0.4, "phi1_2_2": 0, "phi2_3_1": -0.3}
VAR = {"name": "var", "dimension": 3, "phi1": 0.7, "correlation": -0.3, "constant": 0.5}
SIGMA = 1.3 * np.eye(3) - 0.3


def matrices(entries):
    phi = np.array([0.7 * np.eye(3), np.zeros((3, 3))])
    for name, value in entries.items():
        phi[tuple(int(i) - 1 for i in name[3:].split("_"))] = value
    return phi


@pytest.mark.parametrize("entries", [ENTRIES, {}])
@pytest.mark.parametrize(("law", "variance"), [("normal(loc=1, scale=2)", 4), ("exponential", 1)])
def test_it_starts_in_its_stationary_law(entries, law, variance):
    x = series(VAR | entries, 3, 20_000, innovations=law, **FIRST)
    phi = matrices(entries)
    c = x - np.linalg.solve(np.eye(3) - phi.sum(axis=0), np.full(3, 1.5))
    gamma = VARProcess(phi, None, variance * SIGMA).acf(2)
    for i in range(3):
        assert_within_mcse(c[:, 0, i], 0)
        for lag, j in np.ndindex(3, 3):
            assert_within_mcse(c[:, lag, i] * c[:, 0, j], gamma[lag, i, j])


@pytest.mark.parametrize("entries", [ENTRIES, {}])
def test_from_a_given_start_it_is_its_recursion(entries):
    e = series({"name": "var", "dimension": 3}, 20, 1, **SHARED)[0]
    x = series(VAR | entries | {"start": 2, "growth": 0.1, "burn_in": 0}, 20, 1, **SHARED)[0]
    plain, phi = [np.full(3, 2.0)] * 2, matrices(entries)
    for t, u in enumerate(e @ np.linalg.cholesky(SIGMA).T, 1):
        plain.append(0.5 + 0.1 * t + phi[0] @ plain[-1] + phi[1] @ plain[-2] + u)
    np.testing.assert_allclose(x, plain[2:])


@pytest.mark.parametrize("law", ["normal", "t(df=5)", "poisson(mu=2)", "garch(alpha1=0.3)"])
def test_a_shorter_sample_is_a_prefix_and_a_replicate_stands_alone(law):
    def draw(*where):
        return series(VAR | ENTRIES, *where, innovations=law, **FIRST)

    np.testing.assert_array_equal(draw(40, 1, 6)[0], draw(300, 9)[6, :40])


def test_a_zero_counts_only_where_it_replaces_the_diagonal():
    entries = [{}, {"phi1_1_2": 0, "phi1_2_2": 0.7}, {"phi1_1_1": 0}]
    plan = make_plan(study(model=[VAR | each for each in entries], **FIRST))
    assert [each.parameters.get("phi1_1_1") for each in plan.design.scenarios] == [None, 0]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"dimension": 3, "correlation": -0.5}, "not positive definite.*above -0.5"),
        ({"correlation": 1}, "not positive definite"),
        ({"phi1": 0.5, "phi1_1_2": 0.6, "phi1_2_1": 0.6}, r"modulus 1.1\).*burn_in: 0"),
        ({"dimension": 3, "phi1": 1, "phi1_1_1": 0.5}, "not stationary"),
        ({"phi1_3_1": 0.1}, "dimension of 3"),
        ({"phi1_1": 0.1}, "did you mean 'phi1_1_1'|did you mean 'phi1'"),
        ({"dimension": 10**9}, "limit on their product is 10,000,000"),
    ],
)
def test_bad_parameters_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        make_plan(study(model={"name": "var"} | values, **FIRST))
