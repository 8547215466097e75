import pytest
from statsmodels.tsa.stattools import kpss

from tests.hypothesis_tests.samples import CASES, NAMES, apply, real

pytestmark = pytest.mark.filterwarnings("ignore:.* currently returns a plain tuple:FutureWarning")


@pytest.mark.filterwarnings("ignore:The test statistic is outside")
@pytest.mark.parametrize("trend", ["constant", "linear"])
@pytest.mark.parametrize("lags", [0, 9])
@pytest.mark.parametrize("name", NAMES)
def test_equals_statsmodels(name, trend, lags):
    eta, p = apply("kpss", real(name), trend=trend, lags=lags)
    theirs = kpss(real(name), CASES[trend], nlags=lags)
    assert eta == pytest.approx(theirs[0], rel=1e-10)
    assert min(max(p, 0.01), 0.1) == pytest.approx(theirs[1], abs=0.01)  # its table ends there


@pytest.mark.parametrize(("lags", "expected"), [("short", 0.58414380188), ("long", 0.4558687634)])
def test_the_rules_for_lags_are_those_of_r(lags, expected):
    """The values are from urca's ur.kpss(sunspots, type = "mu", lags = lags)."""
    assert apply("kpss", real("sunspots"), lags=lags)[0] == pytest.approx(expected, rel=1e-8)
