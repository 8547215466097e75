"""Short, real studies that are run on another platform and here, and must agree."""

import os
import shutil
import subprocess
import sys
import time
import traceback
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import tsmc
from tests.helpers import assert_same

#: Numbers agree if they differ by less than this share of the larger of 1 and their size. Maths
#: libraries differ in the last bits, and a fault would show in the first few digits.
TOLERANCE = 1e-9
_PATIENCE_SECONDS = 1800  # compiling under an emulator is slow

PLUGINS = """\
import numpy as np

import tsmc


@tsmc.estimator(parameters=["phi1"], min_length=2)
def median_ratio(x):
    return np.median(x[1:] / x[:-1])


@tsmc.estimator(parameters=["phi1"], compiled=True)
def signs(x):
    above = below = 0.0
    for t in range(1, len(x)):
        above += x[t] * np.sign(x[t - 1])
        below += abs(x[t - 1])
    return above / below
"""
BASE = {"seed": 1, "replications": 500, "sample_size": [30, 100]}
BASE |= {"model": {"name": "ar", "phi1": [0.2, 0.9]}}
STUDIES = {
    "estimators": BASE
    | {"innovations": ["normal", {"name": "t", "df": 5}]}
    | {"estimators": ["ar_ols", "ar_burg", "ar_yule_walker", "ar_ochi"]},
    "tests": BASE | {"tests": ["adf", "kpss", "ljung_box"], "keep_replicates": False},
    "plugins": BASE | {"plugins": ["mine.py"], "estimators": ["ar_ols", "median_ratio", "signs"]},
}


@dataclass
class Platform:
    """A Python, and the empty folder in which its commands run."""

    python: list[str]
    environment: dict[str, str]
    folder: Path

    def __post_init__(self):
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        self.write("mine.py", PLUGINS)

    def write(self, name, text):
        (self.folder / name).write_text(text, "utf-8")
        return name

    def study(self, name, keys):
        return self.write(f"{name}.yaml", yaml.safe_dump(keys, sort_keys=False))

    def start(self, *arguments):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [*self.python, *map(str, arguments)]
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, **pipes)

    def finish(self, process, status=0):
        """Return the output and the messages, which must be UTF-8."""
        try:
            output = process.communicate(timeout=_PATIENCE_SECONDS)
        finally:
            process.kill()
        assert process.returncode == status, f"status {process.returncode}: {output}"
        return [each.decode("utf-8") for each in output]

    def run(self, *arguments, status=0):
        return self.finish(self.start(*arguments), status)

    def tsmc(self, *words, status=0):
        return self.run("-m", "tsmc", *words, status=status)

    def results(self, name):
        return tsmc.load(self.folder / "results" / name)


def difference(ours, theirs):
    """Return the largest difference between the numbers of two tables that agree."""
    numbers = ours.select_dtypes("floating").columns
    # On Windows, the whole numbers of NumPy 1 have 32 bits.
    rest = (each.drop(columns=numbers) for each in (ours, theirs))
    pd.testing.assert_frame_equal(*rest, check_dtype=False, check_exact=True)
    a, b = (each[numbers].to_numpy(float) for each in (ours, theirs))
    finite = np.isfinite(a)
    np.testing.assert_array_equal(a[~finite], b[~finite])
    largest = np.max(np.abs(a[finite] - b[finite]) / np.maximum(1, np.abs(a[finite])))
    assert largest < TOLERANCE, f"they differ by {largest:.1e}"
    return largest


def studies_agree(other, machine):
    """`machine` is how the other platform's results must describe it."""
    here = Platform([sys.executable], dict(os.environ), other.folder.with_name("linux"))
    for name, keys in STUDIES.items():
        for each in (here, other):
            each.tsmc("run", each.study(name, keys))
        ours, theirs = here.results(name), other.results(name)
        versions = theirs.manifest.versions
        assert versions["platform"] == machine, versions
        assert not theirs.partial and not theirs.summary["failed"].any()
        found = f"the summary agrees to {difference(ours.summary, theirs.summary):.1e}"
        if keys.get("keep_replicates", True):
            found += f", the estimates to {difference(ours.replicates(), theirs.replicates()):.1e}"
        print(f"  {name}: {found} (tolerance {TOLERANCE:.0e})", flush=True)
    print("  with", ", ".join(f"{name} {version}" for name, version in versions.items()))


IN_PROCESSES = """\
import tsmc
from tsmc.engine.scheduling import this_machine

this_machine._SECONDS_PER_PROCESS = 1e-9  # so that a short study counts as long work
run_apart = this_machine.ThisMachine._run_apart
this_machine.ThisMachine._run_apart = lambda *given: print("apart") or run_apart(*given)
tsmc.run("long.yaml", "results/one", workers=1)
tsmc.run("long.yaml", "results/two", workers=2)
"""


def long_work_in_processes(other):
    other.study("long", STUDIES["estimators"] | {"replications": 20_000})
    output, messages = other.run(other.write("in_processes.py", IN_PROCESSES))
    assert "apart" in output and "without such processes" not in messages
    assert_same(other.results("one"), other.results("two"))


def run_checks(platform, checks):
    """Run every check, or those that the command line names. Return the exit status."""
    named = {check.__name__: check for check in checks}
    if stray := set(sys.argv[1:]) - set(named):
        sys.exit(f"There is no check {min(stray)}. Choose from {', '.join(named)}.")
    failed = 0
    for name in sys.argv[1:] or named:
        began, outcome = time.monotonic(), "passed"
        try:
            named[name](platform)
        except Exception:
            traceback.print_exc()
            failed, outcome = failed + 1, "FAILED"
        print(f"{outcome}: {name} ({time.monotonic() - began:.0f} s)", flush=True)
    return 1 if failed else 0
