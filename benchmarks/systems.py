"""Methods on several series beside statsmodels: `python benchmarks/systems.py [NAME]...`."""

import sys
from functools import partial
from typing import Any

from comparison import against_loops
from harness import HERE, chosen, command

WALKS = {"name": "var", "phi1": 1, "start": 0, "burn_in": 0}
STUDIES: dict[str, dict[str, Any]] = {
    "engle_granger": {"model": WALKS | {"dimension": 2}, "tests": "engle_granger"},
    "johansen": {"model": WALKS | {"dimension": 3}, "tests": "johansen(lags=1)"},
    "var_ols": {"model": {"name": "var", "dimension": 2, "phi1": 0.5}, "estimators": "var_ols"},
}
LOOPED = 3000


def against_statsmodels(name: str) -> None:
    study = STUDIES[name] | {"replications": 4_000_000, "sample_size": 200}
    loop = command(sys.executable, HERE / "systems_baselines.py", name, LOOPED)
    against_loops(name, study, statsmodels=(loop, LOOPED, 100))


if __name__ == "__main__":
    chosen({name: partial(against_statsmodels, name) for name in STUDIES})
