"""How many cores this process has been given, which on a shared machine is not how many it sees."""

import contextlib
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

#: Where Slurm, PBS Pro, Torque, Grid Engine and LSF say how many cores a job may use.
_JOB_VARIABLES = ("SLURM_CPUS_PER_TASK", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC")


def available_cores(root: Path = Path("/")) -> int:
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(limit for limit in (seen, *_job_limits(), *_quotas(root)) if limit > 0)


def _job_limits() -> Iterator[int]:
    """Yield the numbers of cores that a batch system says it has given to this job."""
    for name in _JOB_VARIABLES:
        with contextlib.suppress(KeyError, ValueError):
            yield int(os.environ[name])
    with contextlib.suppress(KeyError, ValueError):
        yield max(int(os.environ["SLURM_CPUS_ON_NODE"]) // _slurm_tasks_on_node(), 1)


def _slurm_tasks_on_node() -> int:
    """How many copies of the command `srun` has started on this node. A job's script runs once.

    Slurm writes "2(x3),1" for two tasks on each of three nodes and one on the fourth.
    """
    node = int(os.environ.get("SLURM_NODEID", 0))
    counts = os.environ.get("SLURM_STEP_TASKS_PER_NODE", "")
    for tasks, nodes in re.findall(r"(\d+)(?:\(x(\d+)\))?", counts):
        node -= int(nodes or 1)
        if node < 0:
            return max(int(tasks), 1)
    return 1


def _quotas(root: Path) -> Iterator[int]:
    """Yield the limits on cores of this process's control group and of those above it.

    A container sees only the top group.
    """
    try:
        lines = (root / "proc/self/cgroup").read_text("utf-8", "replace").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        group = PurePosixPath(path.lstrip("/"))
        for each in (group, *group.parents):
            folder = root / "sys/fs/cgroup" / ("cpu" if controllers else "") / each
            with contextlib.suppress(OSError, ValueError, ZeroDivisionError):  # "max" is no limit
                quota, period = " ".join(
                    (folder / file).read_text("utf-8") for file in files
                ).split()
                yield math.ceil(int(quota) / int(period))
