"""This module estimates the disk space that a study needs, and checks that it is free."""

import shutil
from functools import cache
from pathlib import Path

from tsmc.errors import InputError
from tsmc.measures.merge_tree import LEAF, batch_size
from tsmc.plugins.methods import LOWER, P_VALUE, SE
from tsmc.study.design import FitKey
from tsmc.study.planner.plan import Plan
from tsmc.text import size_text

# These sizes in bytes were measured: a file, a column of a file, a row of the summary, and the sums
# and largest errors of one value.
_FILE, _COLUMN, _SUMMARY_ROW, _REDUCED = 2000, 150, 300, 800
#: Each batch of a value takes these bytes: the first for any value, and the others for a channel.
_BATCH = {"": 19, SE: 17, LOWER: 11, P_VALUE: 3}


def stored_bytes(plan: Plan, replications: int) -> int:
    """Return roughly how many bytes the results take with this many replications."""
    design, keep = plan.design, plan.study.keep_replicates
    kept = replications if keep is True else min(-(-keep // LEAF) * LEAF, replications)
    batches = (replications - kept) // batch_size(replications)
    kept += (replications - kept) % LEAF

    @cache
    def of_fit(key: str) -> int:
        variant = design.by_key[key]
        size = _SUMMARY_ROW
        if kept:
            size += (len(variant.channels) + bool(variant.optional)) * (8 * kept + _COLUMN)
        if batches:
            per_batch = sum(_BATCH.get(channel, 0) for channel in ("", *variant.channels))
            size += _REDUCED + batches * per_batch
        return len(variant.parameters) * size

    @cache
    def of_fits(fits: tuple[FitKey, ...]) -> int:
        return _FILE + 8 * kept + sum(of_fit(fit.estimator) for fit in fits)

    return sum(of_fits(design.fits(scenario)) for scenario in design.scenarios)


def still_needed(size: int, folder: Path) -> int:
    """Return how many of `size` bytes remain to be written, given the folder's blocks."""
    return max(size - sum(path.stat().st_size for path in folder.glob("blocks/*.parquet")), 0)


def require_room(size: int, folder: Path, kept: bool) -> None:
    """Raise InputError unless `size` bytes are free. `kept` says that the study keeps estimates."""
    place = next(each for each in (folder, *folder.resolve().parents) if each.exists())
    if size > (free := shutil.disk_usage(place).free):
        way_out = (
            "--keep-replicates N stores the estimates of only the first N replicates; every "
            "measure but medians and quantiles still uses them all"
            if kept
            else "--keep-replicates cannot make it smaller, so choose another disk with --out"
        )
        raise InputError(
            f"this needs about {size_text(size)} of disk in {folder}, "
            f"and {size_text(free)} is free; {way_out}"
        )
