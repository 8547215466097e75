import pytest

from tests.helpers import ar_sample, estimate

X = ar_sample(mean=1.0)


@pytest.mark.parametrize(("c1", "c2"), [(0, 0), (0.2, 0.7), (3, 0)])
def test_equation_2(c1, c2):
    plain = X[1:] @ X[:-1] / (X[1:-1] @ X[1:-1] + c1 * X[0] ** 2 + c2 * X[-1] ** 2)
    assert estimate("ar_ochi", X, c1=c1, c2=c2)[0] == pytest.approx(plain, rel=1e-12)


@pytest.mark.parametrize(
    ("c1", "c2", "name"), [(1, 0, "ar_ols"), (0.5, 0.5, "ar_burg"), (1, 1, "ar_yule_walker")]
)
def test_the_classical_estimators_are_special_cases(c1, c2, name):
    classical = estimate(name, X, demean=False)[0]
    assert estimate("ar_ochi", X, c1=c1, c2=c2)[0] == pytest.approx(classical, rel=1e-12)
