"""tsmc as a whole process beside each baseline: `python benchmarks/speed.py [NAME]...`."""

import shlex
import sys

from comparison import against_loops, both, loop_in_r, same_statistics
from harness import HERE, TSMC, Job, chosen, command, grid_of, in_turns, report, study_run


def baseline(name: str, size: int) -> Job:
    return command(sys.executable, HERE / "baselines.py", name, size)


def two_processes() -> Job:
    """The last study as two shards at once, unmerged: what two cores give with nothing shared."""
    shard = shlex.join([*TSMC, "run", "study.yaml", "--fresh", "--workers", "1", "--shard"])
    return command("sh", "-c", f"{shard} 1/2 & {shard} 2/2 && wait $!", cores=2)


def ochi(name: str) -> None:
    study = grid_of(name) | {"replications": 100_000}
    jobs = study_run(study), study_run(study, cores=2), two_processes(), baseline(name, 100_000)
    one, two, apart, theirs = in_turns(*jobs, repeats=5)
    same_statistics(theirs)
    ratio, gain = theirs.seconds / one.seconds, one.seconds / two.seconds
    report(f"{name}: faster than NumPy", ratio, "x", 5, None, both(one, theirs))
    detail = f"{both(two, apart)}; {gain:.2f} times as fast as on one core"
    what = f"{name} on two cores: time of two shards"
    report(what, two.seconds / apart.seconds, "x", None, 1.1, detail)
    report(f"{name} on two cores: memory for each", two.megabytes / 2, "MB", None, 250, "")


def ar3() -> None:
    study = {
        "replications": 5_000_000,
        "sample_size": 200,
        "model": {"name": "ar", "phi1": 0.35, "phi2": -0.125, "phi3": 0.25},
        "estimators": {"name": ["ar_ols", "ar_burg", "ar_yule_walker"], "order": 3},
    }
    statsmodels = baseline("statsmodels", 10_000), 10_000, 100
    against_loops("AR(3)", study, statsmodels=statsmodels, **loop_in_r("ar.R", 3000, 100))


def lp() -> None:
    study = {
        "replications": 1_000_000,
        "sample_size": 100,
        "model": {"name": "ar", "phi1": 0.5, "phi2": 0.3, "phi3": 0.1},
        "innovations": "exponential",
        "estimators": {"name": "ar_lp", "order": 3},
    }
    against_loops("ar_lp", study, linprog=(baseline("linprog", 3000), 3000, 200))


def garch() -> None:
    study = {
        "replications": 50_000,
        "sample_size": 1000,
        "model": {"name": "garch", "omega": 0.1, "alpha1": 0.1, "beta1": 0.8},
        "estimators": {"name": "garch_qmle", "constant": False},
    }
    against_loops("garch_qmle", study, arch=(baseline("arch", 1000), 1000, 30))


def plugin() -> None:
    study = {
        "replications": 400_000,
        "sample_size": 100,
        "model": {"name": "ar", "phi1": 0.5},
        "plugins": [str(HERE / "plugins.py")],
        "estimators": "busy",
    }
    ours, theirs = in_turns(study_run(study), baseline("bare_plugin", 400_000))
    looping = same_statistics(theirs)["seconds"].iloc[0]
    detail = f"{ours} against {looping:.2f} s in the loop"
    report(
        "50 microsecond plugin: overhead", 100 * (ours.seconds / looping - 1), "%", None, 25, detail
    )


def start() -> None:
    importing = command(sys.executable, "-c", "import pandas")
    for words, most in ((["--help"], 0.5), (["plan", "ochi_arch", "--no-timing"], 1)):
        ours, pandas = in_turns(command(*TSMC, *words), importing, repeats=9)
        what = f"tsmc {words[0]}: time of importing pandas"
        report(what, ours.seconds / pandas.seconds, "x", None, most, both(ours, pandas))


if __name__ == "__main__":
    chosen(
        {
            "ochi_ar": lambda: ochi("ochi_ar"),
            "ochi_arch": lambda: ochi("ochi_arch"),
            **{each.__name__: each for each in (ar3, lp, garch, plugin, start)},
        }
    )
