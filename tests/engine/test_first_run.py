"""A run with nothing compiled yet."""

import os
import subprocess
from collections import Counter
from pathlib import Path

from tests.helpers import TSMC, study_file

#: Python runs this at the start of each process, which then notes every kernel that it compiles.
SPY = """
import os
from tsmc.kernel.cache import _Cache

save = _Cache.save_overload

def note(self, signature, result):
    with open(os.environ["NOTES"], "a") as file:
        file.write(f"{os.getpid()} {self._file(signature, result.target_context)}\\n")
    save(self, signature, result)

_Cache.save_overload = note
"""


def first_run(file, workers):
    """Return the messages, and the process and cache entry of each compilation."""
    notes, spy = Path(f"notes{workers}").resolve(), str(Path("spy").resolve())
    paths = os.pathsep.join([spy, *filter(None, [os.environ.get("PYTHONPATH")])])
    variables = {"NUMBA_CACHE_DIR": f"{notes}-cache", "NOTES": str(notes), "PYTHONPATH": paths}
    command = [*TSMC, "run", file, "--out", f"out{workers}", "--workers", str(workers)]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr, [line.split() for line in notes.read_text().splitlines()]


def test_the_cores_share_the_kernels_that_one_would_compile(write):
    write("spy/sitecustomize.py", SPY)
    model = {"name": "arma", "phi1": [1, 0.9], "burn_in": 0}
    file = study_file(model=model, estimators="ar_ols", tests="adf", replications=10_000)
    (_, alone), (messages, shared) = first_run(file, 1), first_run(file, 3)
    assert Counter(entry for _, entry in shared) == Counter({entry for _, entry in alone})
    assert len({process for process, _ in shared}) > 1
    assert not any("in_turn" in entry or "student" in entry for _, entry in alone)
    for subject in ("the model arma", "adf", "ar_ols", "the measures"):
        assert messages.count(f"Compiling {subject}.") == 1
    assert list(Path("notes1-cache").rglob("*.lock")) == []
