"""tsmc's last run beside a baseline that prints CSV: cells, `bias` or `mean`, `mcse`, `seconds`."""

import io
import shutil
import sys
from typing import Any

import numpy as np
import pandas as pd
from harness import HERE, WORK, Job, Timing, command, in_turns, report, study_run
from scipy import stats


def same_statistics(theirs: Timing) -> pd.DataFrame:
    """Stop unless every bias, or mean, agrees within what chance allows once in a thousand runs."""
    frame = pd.read_csv(io.StringIO(theirs.output))
    name = "bias" if "bias" in frame else "mean"
    keys = [each for each in frame if each not in (name, "mcse", "seconds")]
    both = frame.merge(pd.read_parquet(WORK / "out" / "summary.parquet"), on=keys)
    z = (both[f"{name}_x"] - both[f"{name}_y"]) / np.hypot(both["mcse"], both[f"{name}_mcse"])
    if len(both) != len(frame) or not z.abs().max() < stats.norm.isf(0.0005 / len(both)):
        sys.exit(f"the statistics differ: {len(both)} of {len(frame)} cells, z = {z.abs().max()}")
    return frame


def both(ours: Timing, theirs: Timing) -> str:
    return f"{ours} against {theirs}"


def against_loops(what: str, study: dict[str, Any], **loops: tuple[Job, int, float]) -> None:
    """Each loop comes with its number of fits, and how many times faster tsmc should be."""
    ours, *others = in_turns(study_run(study), *(job for job, _, _ in loops.values()))
    for (name, (_, fits, least)), theirs in zip(loops.items(), others, strict=True):
        each = same_statistics(theirs)["seconds"].iloc[0] / fits
        ratio = each * study["replications"] / ours.seconds
        detail = (
            f"{ours} for {study['replications']:,} against "
            f"{each * 1e3:.2f} ms each, {theirs.megabytes:.0f} MB"
        )
        report(f"{what}: faster than {name}", ratio, "x", least, None, detail)


def loop_in_r(script: str, fits: int, least: float) -> dict[str, tuple[Job, int, float]]:
    if rscript := shutil.which("Rscript"):
        return {"R": (command(rscript, HERE / script, fits), fits, least)}
    print(f"{script}: skipped, as R is not installed")
    return {}
