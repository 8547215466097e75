"""This tsmc beside earlier releases, from git: `python benchmarks/release.py [NAME]...`."""

import functools
import shutil
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import pandas as pd
from harness import (
    HERE,
    TSMC,
    WORK,
    Timing,
    chosen,
    command,
    grid_of,
    in_turns,
    megabytes_in,
    report,
    run_afresh,
    written,
)

FIRST, SECOND = "a73fbf4", "a5942dc"  # releases 0.1.0 and 0.2.0


@functools.cache
def trees(release: str = FIRST) -> tuple[Path, Path]:
    """This one's, and the release's."""
    archive = subprocess.check_output(["git", "-C", HERE.parent, "archive", release])
    (old := WORK / release).mkdir()
    subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
    return HERE.parent, old


def in_tree(tree: Path) -> list[str]:
    """What goes before a command, for it to run that tree's tsmc."""
    return ["env", "-u", "PYTHONDONTWRITEBYTECODE", f"PYTHONPATH={tree}"]


def side_by_side(what: str, study: str, most: float, repeats: int = 3) -> None:
    """After a run of each that compiles."""
    jobs = [functools.partial(run_afresh, study, prefix=in_tree(tree)) for tree in trees()]
    for job in jobs:
        job("--replications", 1000)
    ours, theirs = in_turns(*jobs, repeats=repeats)
    report(what, ours.seconds / theirs.seconds, "x", None, most, f"{ours} against {theirs}")


def start() -> None:
    side_by_side("ochi_ar at 1000 replications: time", "ochi_ar", 1, 9)
    side_by_side("the same without claims: time", written(grid_of("ochi_ar")), 1, 9)


def scenarios() -> None:
    model = {"name": "ar", "phi1": {"from": 0.0004, "to": 0.8, "step": 0.0004}}
    study = {"replications": 250, "sample_size": 50, "model": model}
    study["estimators"] = ["ar_ols", "ar_burg"]
    side_by_side("2000 small scenarios: time", written(study | {"keep_replicates": True}), 1, 5)


def batches() -> None:
    for name in ("ochi_ar", "ochi_arch"):
        study = written(grid_of(name) | {"replications": 100_000})
        side_by_side(f"{name} with batches: time", study, 1.05)
    study = {"replications": 2_000_000, "sample_size": 200, "model": {"name": "ar", "phi1": 0.5}}
    study["estimators"] = {"name": ["ar_ols", "ar_burg", "ar_yule_walker"], "order": 3}
    side_by_side("AR(3) with batches: time", written(study), 1.05)


def plugin() -> None:
    study = {"replications": 3_000_000, "sample_size": 100, "model": {"name": "ar", "phi1": 0.5}}
    study |= {"plugins": [str(HERE / "users" / "idle.py")], "estimators": "number"}
    side_by_side("a plain plugin that does nothing: time", written(study), round(2 / 6, 2))


def first_run() -> None:
    """The README's study of two tests, with nothing compiled yet."""
    model = {"name": "arma", "phi1": [1, 0.9, 0.8], "burn_in": 0}
    study = {"replications": 10_000, "sample_size": 100, "model": model, "tests": ["adf", "dfgls"]}

    def run(tree: Path) -> Timing:
        prefix = [*in_tree(tree), f"NUMBA_CACHE_DIR={tempfile.mkdtemp(dir=WORK)}"]
        return run_afresh(written(study | {"keep_replicates": True}), prefix=prefix, cores=2)

    ours, theirs = in_turns(*(functools.partial(run, tree) for tree in trees(SECOND)), repeats=7)
    what = "first run on two cores: time of 0.2.0"
    report(what, ours.seconds / theirs.seconds, "x", None, 0.6, f"{ours} against {theirs}")


def make_ochi() -> None:
    def make(tree: Path) -> Timing:
        shutil.rmtree(WORK / "results", ignore_errors=True)
        shutil.rmtree(folders[tree], ignore_errors=True)
        ready = f"BIN={Path(sys.executable).parent}", "RUNTIME="
        timing = command(*in_tree(tree), "make", "-f", tree / "Makefile", *ready, "ochi", cores=2)()
        (WORK / "results").rename(folders[tree])
        return timing

    folders = {tree: WORK / f"results-{i}" for i, tree in enumerate(trees(SECOND))}
    for tree, name in product(trees(SECOND), ("ochi_ar", "ochi_arch", "ochi_ar_t", "ochi_arch_t")):
        flags = "--replications", 1000, "--keep-replicates", 250  # to compile
        run_afresh(name, *flags, prefix=in_tree(tree), cores=2)
    ours, theirs = in_turns(*(functools.partial(make, tree) for tree in trees(SECOND)))
    what, detail = "make ochi on two cores", f"{ours} against {theirs}"
    report(f"{what}: time of 0.2.0", ours.seconds / theirs.seconds, "x", None, 0.6, detail)
    detail = f"against {theirs.cpu_seconds / theirs.seconds:.2f}"
    report(
        f"{what}: CPU time over wall time", ours.cpu_seconds / ours.seconds, "x", 1.7, None, detail
    )
    report("make ochi: disk", megabytes_in(folders[HERE.parent]), "MB", None, 200, "")
    counts = []
    for tree, folder in folders.items():
        command(*in_tree(tree), *TSMC, "verify", folder, "--output", "verdicts.csv")()
        counts.append(pd.read_csv(WORK / "verdicts.csv")["verdict"].value_counts())
    now, before = (int(each.filter(["agrees", "differs"]).sum()) for each in counts)
    detail = " against ".join(str(each.to_dict()) for each in counts)
    report("make ochi: claims decided", now, "", before, None, detail)


if __name__ == "__main__":
    benchmarks = start, scenarios, batches, plugin, first_run, make_ochi
    chosen({each.__name__: each for each in benchmarks})
