"""A whole AR(1) study beside NumPy's draws alone: `python benchmarks/draws.py`."""

import sys

from harness import chosen, command, in_turns, report, study_run

REPLICATIONS, SIZE = 4_000_000, 100
BURN_IN = 28  # what an AR(1) with phi1 = 0.5 takes by default, unless its innovations are normal
NUMPY = """
import numpy as np
rng = np.random.Generator(np.random.SFC64(1))
for _ in range({replications} // 1000):
    rng.standard_t(5, size=(1000, {length}))
"""


def student() -> None:
    model = {"name": "ar", "phi1": 0.5, "burn_in": BURN_IN}
    study = {"model": model, "innovations": "t(df=5)", "sample_size": SIZE, "estimators": "ar_ols"}
    job = study_run(study | {"replications": REPLICATIONS})
    script = NUMPY.format(replications=REPLICATIONS, length=BURN_IN + SIZE)
    ours, theirs = in_turns(job, command(sys.executable, "-c", script))
    title = "AR(1) with t(5): faster than standard_t alone"
    report(title, theirs.seconds / ours.seconds, "x", 2, None, f"{ours} against {theirs}")


if __name__ == "__main__":
    chosen({"t": student})
