"""Small studies and plain calls, shared by the tests."""

import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import tsmc
from tsmc.engine.preflight import plan_study
from tsmc.engine.simulation.simulator import simulator_of
from tsmc.plugins.methods import Estimator
from tsmc.plugins.outputs import Wanted, apply_to_rows
from tsmc.plugins.registry import Registry

ROOT = Path(__file__).resolve().parent.parent
TSMC = [sys.executable, "-m", "tsmc"]
#: Seconds to wait for what must happen. Only a failing test waits so long, even on a busy machine.
PATIENCE = 300
#: A study's `timeout` that no quick fit reaches on a busy machine. A fit that is to reach it hangs.
TIMEOUT = 2


def study(**changes):
    base = {"name": "small", "seed": 1, "replications": 300, "sample_size": [30, 60]}
    base |= {"model": {"name": "ar", "phi1": [0.2, 0.7]}, "estimators": ["ar_ols", "ar_ochi"]}
    return base | changes


def study_file(name="small.yaml", **changes):
    Path(name).write_text(yaml.safe_dump(study(**changes), sort_keys=False))
    return name


def plugin_file(code, name="mine.py"):
    head = "import os, time, warnings\nimport numpy as np\nimport tsmc\n"
    Path(name).write_text(head + textwrap.dedent(code))
    return name


def run(out="out", workers=None, **changes):
    return tsmc.run(study(**changes), out, workers=workers)


def computed(results):
    return results.manifest.timings[-1]["fits"]


def assert_same(first, second):
    """To the last bit, in any order of rows."""
    keys = ["scenario_id", "sample_size", "label", "parameter"]
    first, second = (getattr(each, "summary", each) for each in (first, second))
    first, second = (
        f.sort_values(keys, ignore_index=True).infer_objects() for f in (first, second)
    )
    pd.testing.assert_frame_equal(first, second, check_exact=True, check_like=True)


def series(model, n, replications, start=0, **changes):
    plan = plan_study(study(model=model, **changes))
    (scenario,) = plan.design.scenarios
    return (
        simulator_of(scenario, plan.study, plan.references).series(start, start + replications, n).x
    )


def estimate(name, x, se=False, **options):
    plugin = Registry().get(Estimator, name)
    options = plugin.defaults | options
    with np.errstate(all="ignore"):
        rows = np.atleast_2d(np.asarray(x, dtype=float))
        result = apply_to_rows(plugin, rows, options, Wanted(plugin.reported(options)))
    result = result["se" if se else "estimate"]
    return result if np.ndim(x) == 2 else result[0]


def ar_sample(n=80, mean=0.0, seed=0):
    from scipy.signal import lfilter

    return mean + lfilter([1], [1, -0.5, 0.2], np.random.default_rng(seed).normal(size=n))


def assert_within_mcse(values, expected, most=4.0):
    """The mean of independent values is `expected`, within `most` standard errors."""
    values = np.asarray(values, dtype=float)
    assert abs(values.mean() - expected) < most * values.std(ddof=1) / len(values) ** 0.5


def start(*words, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*TSMC, *map(str, words)], **pipes | options)


def wait_for(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def blocks(folder="out"):
    return sorted(Path(folder).glob("blocks/*.parquet"))
