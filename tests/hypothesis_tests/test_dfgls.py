import numpy as np
import pytest
from arch.unitroot import DFGLS

from tests.hypothesis_tests.samples import CASES, NAMES, apply, real


@pytest.mark.parametrize("trend", ["constant", "linear"])
@pytest.mark.parametrize("lags", [0, 4, "aic", "bic"])
@pytest.mark.parametrize("name", NAMES)
def test_equals_arch(name, trend, lags):
    options = {"method": lags} if isinstance(lags, str) else {"lags": lags}
    theirs = DFGLS(real(name), trend=CASES[trend], **options).stat
    assert apply("dfgls", real(name), trend=trend, lags=lags)[0] == pytest.approx(theirs, rel=1e-8)


@pytest.mark.parametrize("name", ["dfgls", "kpss"])
def test_a_straight_line_gives_no_statistic(name):
    assert np.isnan(apply(name, 5 + 0.1 * np.arange(60), trend="linear")[0])


def test_equals_r():
    """The values are from urca's ur.ers(sunspots, model = "trend", lag.max = 4)."""
    t = apply("dfgls", real("sunspots"), trend="linear", lags=4)[0]
    assert t == pytest.approx(-6.8946123179, rel=1e-9)
