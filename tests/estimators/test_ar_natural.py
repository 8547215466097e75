import numpy as np
import pytest

from tests.helpers import estimate, series, study
from tsmc import InputError
from tsmc.study.planner.plan import make_plan

MODEL = {"name": "ar", "phi1": 0.5, "phi2": 0.3, "phi3": 0.1}


def test_theorems_2_1_to_2_3():
    x = series(MODEL, 50, 1, innovations="exponential")[0]
    m1, m2, m3 = (min(x[3:] / x[3 - k : -k]) for k in (1, 2, 3))
    phi2 = m2 - m1**2
    np.testing.assert_allclose(
        estimate("ar_natural", x, order=3), [m1, phi2, m3 - 2 * m1 * phi2 - m1**3]
    )


def test_a_zero_bounds_nothing_after_it():
    assert estimate("ar_natural", [0, 0, 4, 2, 3])[0] == 0.5


@pytest.mark.parametrize("name", ["ar_natural", "ar_lp"])
@pytest.mark.parametrize(
    "changes",
    [
        {"innovations": "normal"},
        {"innovations": "exponential(standardize=true)"},
        {"innovations": "uniform", "model": {"name": "ar", "phi1": -0.1}},
    ],
)
def test_a_model_that_can_go_negative_is_refused(name, changes):
    with pytest.raises(InputError, match="can go negative"):
        make_plan(study(estimators=name, **changes))
