"""Users' own methods, whole process on one core: `python benchmarks/users_code.py [NAME]...`."""

import shutil
import sys
from typing import Any

import numpy as np
import pandas as pd
from harness import HERE, WORK, chosen, command, in_turns, report, study_run

USERS = HERE / "users"


def ar1(plugin: str, replications: int, **methods: Any) -> dict[str, Any]:
    study = {"replications": replications, "sample_size": 100, "model": {"name": "ar", "phi1": 0.5}}
    return study | {"plugins": [str(USERS / plugin)]} | methods


def compiled(replications: int = 20_000_000) -> None:
    script = sys.executable, USERS / "recursive_mean.py"
    command(*script, 2)()  # it caches its code too
    study = ar1("recursive_mean.py", replications, estimators="recursive_mean")
    ours, theirs = in_turns(study_run(study), command(*script, replications))
    bias, mcse = map(float, theirs.output.split())
    (row,) = pd.read_parquet(WORK / "out" / "summary.parquet").itertuples()
    if not abs(row.bias - bias) < 3.3 * np.hypot(row.bias_mcse, mcse):
        sys.exit(f"the biases differ: {row.bias} and {bias}")
    what, detail = "compiled=True: faster than a numba loop", f"{ours} against {theirs}"
    report(what, theirs.seconds / ours.seconds, "x", 1, None, detail)


def plain(replications: int = 5_000_000) -> None:
    """All but the function's own time counts: starting, simulating, storing and the summary."""
    names = {"number": "estimators", "with_rng": "estimators", "pair": "estimators"}
    for name, key in (names | {"with_p_value": "tests"}).items():
        job = study_run(ar1("idle.py", replications, **{key: name}))
        ours, alone = in_turns(job, command(sys.executable, USERS / "idle.py", name))
        own = float(alone.output)
        each, detail = (
            1e6 * (ours.seconds / replications - own),
            f"{ours}; {1e6 * own:.2f} us its own",
        )
        report(f"plain plugin, {name}: overhead per fit", each, "us", None, 2, detail)


def r(replications: int = 200_000) -> None:
    """Starting tsmc, its worker and R counts too; that takes about two seconds."""
    if not (rscript := shutil.which("Rscript")):
        print("R plugin: skipped, as R is not installed")
        return
    script = rscript, USERS / "busy.R"
    one_pass = float(in_turns(command(*script, 2000, 20))[0].output) / (2000 * 20)
    passes = max(round(200e-6 / one_pass), 1)
    study = ar1("busy.R", replications, estimators={"name": "busy", "passes": passes})
    ours, theirs = in_turns(study_run(study), command(*script, replications, passes))
    what = f"R plugin of {1e6 * float(theirs.output) / replications:.0f} microseconds: overhead"
    overhead = 100 * (ours.seconds / theirs.seconds - 1)
    report(what, overhead, "%", None, 15, f"{ours} against {theirs}")


if __name__ == "__main__":
    chosen({each.__name__: each for each in (compiled, plain, r)})
