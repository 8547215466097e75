"""How time and memory grow: `python benchmarks/scale.py [NAME]...`."""

import sys

import numpy as np
from harness import (
    HERE,
    TSMC,
    WORK,
    Job,
    Timing,
    chosen,
    command,
    in_turns,
    megabytes_in,
    report,
    run_afresh,
    study_run,
    written,
)

STUDY = {
    "sample_size": [50, 100],
    "model": {"name": "ar", "phi1": 0.5},
    "estimators": [{"name": "ar_ochi", "c1": [0, 1], "c2": [0, 1]}, "ar_ols"],
}


def tenfold(what: str, small: Timing, large: Timing) -> None:
    detail = f"{small} to {large}"
    report(f"ten times the {what}: time", large.seconds / small.seconds, "x", None, 11, detail)


def replications() -> None:
    runs, disks = {}, {}
    for power in range(4, 9):
        runs[power] = study_run(STUDY | {"replications": 10**power}, cores=2)()
        disks[power] = megabytes_in(WORK / "out")
    detail = f"{disks[6]:.3f} to {disks[8]:.3f} MB"
    report("10^6 to 10^8 replications: disk", disks[8] / disks[6], "x", None, 2, detail)
    peaks = ", ".join(f"{run.megabytes:.0f}" for run in runs.values())
    most = max(run.megabytes for run in runs.values())
    report("10^4 to 10^8 replications: memory", most, "MB", None, 500, f"{peaks} MB")
    tenfold("replications (10^6)", runs[6], runs[7])
    tenfold("replications (10^7)", runs[7], runs[8])


def scenarios() -> None:
    def grid(step: float) -> Job:
        model = {"name": "ar", "phi1": {"from": step, "to": 0.5, "step": step}}
        return study_run(STUDY | {"replications": 1000, "model": model})

    tenfold("scenarios (500)", *in_turns(grid(1e-3), grid(1e-4)))


def long_series() -> None:
    estimators = ["ar_ochi", {"name": ["ar_ols", "ar_burg"], "order": 3}, "garch_qmle"]
    run = study_run(STUDY | {"replications": 50, "sample_size": 10**6, "estimators": estimators})()
    report("sample size 10^6: memory", run.megabytes, "MB", None, 2000, f"{run.seconds:.1f} s")


def two_cores() -> None:
    study = STUDY | {"replications": 1000, "plugins": [str(HERE / "plugins.py")]}
    study["estimators"] = [{"name": "busy", "microseconds": 20_000}]
    one, two = in_turns(study_run(study), study_run(study, cores=2))
    detail = f"{one.seconds:.1f} s to {two.seconds:.1f} s"
    report("slow plugin: gain from two cores", one.seconds / two.seconds, "x", 1.7, None, detail)


def one_core() -> None:
    """The share that more cores cannot shorten, in two runs of about a minute on two cores."""
    for title, flags in {
        "ochi_ar at 2 million": ("--replications", 2_000_000),
        "ochi_ar with --decide": (
            "--replications",
            10**5,
            "--decide",
            "--max-replications",
            6 * 10**7,
        ),
    }.items():
        run_afresh("ochi_ar", "--replications", 1000, "--keep-replicates", 0)  # to compile
        words = "run", "ochi_ar", "--fresh", "--keep-replicates", 0, *flags
        (run,) = in_turns(command(sys.executable, HERE / "one_core.py", *words, cores=2))
        share = float(run.output.split()[-1]) / run.cpu_seconds
        gains = (f"{1 / (share + (1 - share) / n):.0f} times on {n}" for n in (16, 64))
        detail = f"{run}, {run.cpu_seconds:.0f} s of CPU; allows {' and '.join(gains)} cores"
        report(f"{title}: share on one core", 100 * share, "%", None, 3, detail)


def long_file() -> None:
    def fit(n: int) -> Timing:
        values = np.random.default_rng(1).standard_normal(n)
        times = np.datetime64("2000-01-01T00:00") + np.arange(n)
        lines = (f"{time},{value:.6f}\n" for time, value in zip(times, values, strict=True))
        (WORK / "series.csv").write_text("time,value\n" + "".join(lines))
        return in_turns(command(*TSMC, "fit", "series.csv", "--estimator", "ar_burg"))[0]

    tenfold("rows to fit (10^5)", fit(10**5), million := fit(10**6))
    tenfold("rows to fit (10^6)", million, fit(10**7))


def own_measure() -> None:
    """Add a measure to 1,000 finished cells of 10,000 replicates."""
    model = {"name": "ar", "phi1": {"from": 0.001, "to": 0.25, "step": 0.001}}
    study = {"replications": 10_000, "keep_replicates": True, "sample_size": [20, 30]}
    study |= {"model": model, "estimators": [{"name": "ar_ochi", "c1": [0, 1]}]}
    run_afresh(written(study))
    (WORK / "measure.py").write_text(
        "import tsmc\n@tsmc.measure\ndef absolute_error(error):\n    return abs(error).mean()\n"
    )
    run = command(*TSMC, "run", written(study | {"plugins": ["measure.py"]}), "--out", "out")()
    report("own measure, 1,000 cells of 10,000", run.seconds, "s", None, 60, str(run))


if __name__ == "__main__":
    benchmarks = replications, scenarios, long_series, two_cores, one_core, long_file, own_measure
    chosen({each.__name__: each for each in benchmarks})
