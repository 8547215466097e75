"""Real series that statsmodels ships, and plain calls of a test."""

import functools

import numpy as np

from tsmc.plugins.methods import Test
from tsmc.plugins.outputs import Wanted, apply_to_rows
from tsmc.plugins.registry import Registry

CASES = {"none": "n", "constant": "c", "linear": "ct"}
NAMES = ["gdp", "inflation", "nile", "sunspots"]


@functools.cache
def real(name):
    from statsmodels.datasets import macrodata, nile, sunspots

    data, column = {
        "gdp": (macrodata, "realgdp"),
        "inflation": (macrodata, "infl"),
        "nile": (nile, "volume"),
        "sunspots": (sunspots, "SUNACTIVITY"),
    }[name]
    x = data.load_pandas().data[column].to_numpy(dtype=float)
    return np.log(x) if name == "gdp" else x


def walks(rows, n, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, n)).cumsum(axis=1)


def apply(name, x, **options):
    """Return the statistic and the p-value of one series or of each row."""
    plugin = Registry().get(Test, name)
    with np.errstate(all="ignore"):
        output = apply_to_rows(
            plugin, np.atleast_2d(x), plugin.defaults | options, Wanted(["statistic"])
        )
    rows = slice(None) if np.ndim(x) == 2 else 0
    return output["estimate"][rows, 0], output["p_value"][rows, 0]
