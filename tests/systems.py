"""Real series of several columns, and a plain call of any method."""

import functools

import numpy as np

from tsmc.plugins.methods import Method
from tsmc.plugins.outputs import apply_to_series
from tsmc.plugins.registry import Registry
from tsmc.study.planner.methods import make_variant

TRENDS = {"none": "n", "constant": "c", "linear": "ct"}  # in statsmodels' words


@functools.cache
def macro():
    """The logs of US real consumption, output and investment, 1959 to 2009."""
    from statsmodels.datasets import macrodata

    return np.log(macrodata.load().data[["realcons", "realgdp", "realinv"]].to_numpy())


def apply(name, x, horizon=1, level=0.95, **options):
    """What a method gives for one series, by channel."""
    plugin, horizons = Registry().get(Method, name), range(1, horizon + 1)
    variant = make_variant(plugin, options, columns=x[0].size, level=level, horizons=horizons)
    with np.errstate(all="ignore"):
        output = apply_to_series(plugin, x, variant.arguments, variant.wanted)
    return {channel: values[0] for channel, values in output.items()}
