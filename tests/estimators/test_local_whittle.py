import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import tsmc
from tests.helpers import estimate, run
from tsmc import InputError


def plain(x, m):
    t, frequencies = np.arange(len(x)), 2 * np.pi * np.arange(1, m + 1) / len(x)
    periodogram = np.abs(np.exp(1j * np.outer(frequencies, t)) @ x) ** 2

    def objective(d):
        g = np.mean(frequencies ** (2 * d) * periodogram)
        return np.log(g) - 2 * d * np.log(frequencies).mean()

    return minimize_scalar(objective, bounds=(-20, 20), options={"xatol": 1e-9}).x


@pytest.mark.parametrize("d", [-3.5, -0.3, 0, 0.45, 1, 3.5])
@pytest.mark.parametrize(("bandwidth", "m"), [(0.65, 56), (2, 2), (250, 250), (0.99, 250)])
def test_it_minimises_robinsons_objective(d, bandwidth, m):
    weights = np.cumprod([1, *((k + d) / (k + 1) for k in range(499))])
    x = np.convolve(np.random.default_rng(1).normal(size=500), weights)[:500]
    assert estimate("local_whittle", x, bandwidth=bandwidth) == pytest.approx(plain(x, m), abs=1e-5)
    assert estimate("local_whittle", x, se=True, bandwidth=bandwidth) == 0.5 / np.sqrt(m)


def test_a_power_that_is_whole_is_not_rounded_down():
    x = np.random.default_rng(2).normal(size=1000)
    assert estimate("local_whittle", x, bandwidth=2 / 3) == estimate(
        "local_whittle", x, bandwidth=100
    )


@pytest.mark.parametrize("period", [2, 4, 20, 200])
def test_a_periodic_series_has_no_estimate(period):
    assert np.isnan(estimate("local_whittle", np.cos(2 * np.pi * np.arange(200) / period)))


@pytest.mark.parametrize(("bandwidth", "fault"), [(1, "whole"), (7.5, "whole"), (16, "needs 32")])
def test_a_bandwidth_that_cannot_be_is_refused(bandwidth, fault):
    with pytest.raises(InputError, match=fault):
        run(estimators={"name": "local_whittle", "bandwidth": bandwidth})


def test_shimotsu_and_phillips_table_is_reproduced():
    verdicts = tsmc.verify(tsmc.run("local_whittle"))
    assert verdicts.query("kind == 'value'")["verdict"].tolist() == ["agrees"] * 39
