"""This tsmc beside release 0.1.0, from git: `python benchmarks/release.py [NAME]...`."""

import functools
import shutil
import subprocess
import sys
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

RELEASE = "a73fbf4"


@functools.cache
def trees() -> tuple[Path, Path]:
    """This one's, and the release's."""
    archive = subprocess.check_output(["git", "-C", HERE.parent, "archive", RELEASE])
    (old := WORK / "release").mkdir()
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
    side_by_side("ochi_ar at 1000 replications: time", "ochi_ar", 0.5, 5)
    side_by_side("the same without claims: time", written(grid_of("ochi_ar")), 0.5, 5)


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


def make_ochi() -> None:
    def make(tree: Path) -> Timing:
        shutil.rmtree(WORK / "results", ignore_errors=True)
        ready = f"BIN={Path(sys.executable).parent}", "RUNTIME="
        return command(*in_tree(tree), "make", "-f", tree / "Makefile", *ready, "ochi", cores=2)()

    for tree, name in product(trees(), ("ochi_ar_t", "ochi_arch_t")):  # to compile
        run_afresh(name, "--replications", 250, prefix=in_tree(tree), cores=2)
    theirs, their_disk = make(trees()[1]), megabytes_in(WORK / "results")
    ours, disk = make(trees()[0]), megabytes_in(WORK / "results")
    detail = f"{ours} against {theirs}"
    report("make ochi on two cores: time", ours.seconds / theirs.seconds, "x", None, 2, detail)
    report("make ochi: disk", disk, "MB", None, 150, f"against {their_disk:.0f} MB")
    command(*TSMC, "verify", "--output", "verdicts.csv")()
    counts = pd.read_csv(WORK / "verdicts.csv")["verdict"].value_counts()
    unresolved = counts.filter(like="not resolved").sum()
    report("make ochi: claims not resolved", unresolved, "", None, 3, str(counts.to_dict()))


if __name__ == "__main__":
    chosen({each.__name__: each for each in (start, scenarios, batches, plugin, make_ochi)})
