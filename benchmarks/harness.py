"""Time whole processes, and print each ratio beside its target."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

import psutil
import yaml

HERE = Path(__file__).resolve().parent
SCRATCH = tempfile.TemporaryDirectory(prefix="tsmc-bench-")
WORK = Path(SCRATCH.name)
TSMC = [sys.executable, "-m", "tsmc"]


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float  # the peak, with child processes
    output: str
    cpu_seconds: float  # with child processes

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


Job = Callable[[], Timing]


def in_turns(*jobs: Job, repeats: int = 3) -> list[Timing]:
    """Each one's median run. Taking turns, they share any drift in the machine's speed."""
    rounds = [[job() for job in jobs] for _ in range(repeats)]
    return [
        sorted(runs, key=attrgetter("seconds"))[repeats // 2] for runs in zip(*rounds, strict=True)
    ]


def command(*words: Any, cores: int = 1) -> Job:
    """Held to so many cores, with all its child processes."""
    return partial(_once, [str(word) for word in words], cores)


def _cpu_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _memory(family: list[psutil.Process]) -> int:
    """The bytes that some processes hold. The libraries that they share count once."""
    parts = [each.memory_info() for each in family]
    return int(sum(each.rss - each.shared for each in parts) + max(each.shared for each in parts))


def _once(command: list[str], cores: int) -> Timing:
    allowed = sorted(os.sched_getaffinity(0))[-cores:]
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        began, peak, spent = time.perf_counter(), 0, _cpu_of_children()
        pin = partial(os.sched_setaffinity, 0, allowed)
        process = subprocess.Popen(command, stdout=out, stderr=errors, cwd=WORK, preexec_fn=pin)
        with ThreadPoolExecutor(1) as pool:
            ended = pool.submit(lambda: (process.wait(), time.perf_counter())[1])
            while not wait([ended], 0.05).done:
                with contextlib.suppress(psutil.Error):
                    parent = psutil.Process(process.pid)
                    family = [parent, *parent.children(recursive=True)]
                    peak = max(peak, _memory(family))
        seconds = ended.result() - began
        out.seek(0), errors.seek(0)
        if process.returncode:
            raise subprocess.SubprocessError(f"{command} failed:\n{errors.read()}")
        return Timing(seconds, peak / 1e6, out.read(), _cpu_of_children() - spent)


def grid_of(name: str) -> dict[str, Any]:
    """A bundled study without its tables and claims."""
    bundled = yaml.safe_load((HERE.parent / "configs" / f"{name}.yaml").read_text())
    return {key: bundled[key] for key in ("seed", "sample_size", "model", "estimators")}


def megabytes_in(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def written(study: dict[str, Any]) -> str:
    (WORK / "study.yaml").write_text(yaml.safe_dump({"keep_replicates": False} | study))
    return "study.yaml"


def run_afresh(study: str, *flags: Any, prefix: Sequence[str] = (), cores: int = 1) -> Timing:
    """`tsmc run` from nothing, into `out`."""
    shutil.rmtree(WORK / "out", ignore_errors=True)
    return command(*prefix, *TSMC, "run", study, "--out", "out", *flags, cores=cores)()


def study_run(study: dict[str, Any], cores: int = 1) -> Job:
    """A tiny run first compiles what it needs."""
    run_afresh(written(study), "--replications", 2, cores=cores)
    return lambda: run_afresh(written(study), cores=cores)


def report(
    what: str, value: float, unit: str, low: float | None, high: float | None, detail: str
) -> None:
    met = (low is None or value >= low) and (high is None or value <= high)
    target = f"at least {low:g}" if low is not None else f"at most {high:g}"
    verdict = "met" if met else "MISSED"
    print(f"{what:<52} {value:8.2f}{unit:<3} {target:<13} {verdict:<7} {detail}", flush=True)


def chosen(benchmarks: dict[str, Any]) -> None:
    """Run those named on the command line, or all."""
    if stray := set(sys.argv[1:]) - set(benchmarks):
        sys.exit(f"unknown benchmark {min(stray)}; choose from {', '.join(benchmarks)}")
    for name in sys.argv[1:] or benchmarks:
        benchmarks[name]()
