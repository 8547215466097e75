"""Users' own methods, as whole processes: `python benchmarks/users_code.py [NAME]...`."""

import os
import shutil
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from harness import HERE, WORK, Job, chosen, command, in_turns, report, study_run

USERS = HERE / "users"
#: So many fits of 1 ms take a minute. A smaller number only shows that the benchmark runs.
FITS = int(os.environ.get("TSMC_BENCH_FITS", 60_000))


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


def _busy(language: str) -> tuple[Callable[[int], Job], Callable[[int], dict[str, Any]]] | None:
    """Return the bare loop and the study for a number of fits of 1 ms, if the language is there."""
    program, plugin = {"R": ("Rscript", "busy.R"), "Octave": ("octave-cli", "busy.m")}[language]
    if not (found := shutil.which(program)):
        print(f"{language} plugin: skipped, as {language} is not installed")
        return None
    script = [found, USERS / plugin]
    if language == "Octave":
        script = [found, "--quiet", "--norc", "--path", USERS, USERS / "busy_loop.m"]
    one_pass = float(in_turns(command(*script, 200, 100))[0].output) / (200 * 100)
    passes = max(round(1e-3 / one_pass), 1)
    return (
        lambda fits: command(*script, fits, passes),
        lambda fits: ar1(plugin, fits, estimators={"name": "busy", "passes": passes}),
    )


def millisecond(language: str) -> None:
    """The bare loop fits one series again and again. Starting counts on both sides."""
    if not (busy := _busy(language)):
        return
    bare_loop, study = (make(FITS) for make in busy)
    theirs, one, two = in_turns(bare_loop, study_run(study), study_run(study, cores=2))
    what = f"{language} plugin of {1e3 * float(theirs.output) / FITS:.2f} ms"
    overhead = 100 * (one.seconds / theirs.seconds - 1)
    report(f"{what}: overhead", overhead, "%", None, 10, f"{one} against {theirs}")
    gain = one.seconds / two.seconds
    report(f"{what}: two cores against one", gain, "x", 1.8, None, f"{two} against {one}")


if __name__ == "__main__":
    by_language = {f"{each.lower()}_1ms": partial(millisecond, each) for each in ("R", "Octave")}
    chosen({each.__name__: each for each in (compiled, plain, r)} | by_language)
