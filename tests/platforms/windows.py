"""tsmc on Python for Windows, under wine: `python -m tests.platforms.windows [CHECK ...]`.

Wine is not Windows. R for Windows is not run; only the search for it is, among made-up folders.
"""

import contextlib
import json
import signal
import sys

from tests.helpers import assert_same, wait_for
from tests.platforms import wine
from tests.platforms.studies import (
    BASE,
    PLUGINS,
    STUDIES,
    Platform,
    difference,
    long_work_in_processes,
    run_checks,
    studies_agree,
)

SMALL = BASE | {"estimators": ["ar_ols"]}
ONE_CELL = {"seed": 1, "replications": 20, "sample_size": 30, "model": {"name": "ar", "phi1": 0.5}}


def studies(windows):
    studies_agree(windows, "Windows AMD64")


def script_plugin(windows):
    keys = STUDIES["plugins"] | {"name": "script", "plugins": []}
    windows.run(windows.write("script.py", f"{PLUGINS}\ntsmc.run({keys!r})\n"))
    windows.tsmc("run", windows.study("plugins", STUDIES["plugins"]))
    assert difference(windows.results("script").summary, windows.results("plugins").summary) == 0


def piped_output(windows):
    assert windows.run("-c", "import sys; print(sys.stdout.encoding)")[0].strip() == "cp1252"
    windows.write(
        "talks.py", PLUGINS.replace("    return np.m", "    print('θ₂')\n    return np.m")
    )
    estimators = [{"name": "median_ratio", "label": "φ₁"}, "ar_ols"]
    keys = ONE_CELL | {"plugins": "talks.py", "estimators": estimators}
    output, messages = windows.tsmc("run", windows.study("piped", keys))
    assert "φ₁" in output and "θ₂" in messages
    for options in (["--measures", "mse"], ["--format", "markdown"], ["--format", "csv"]):
        output, _ = windows.tsmc("report", "piped", *options)
        assert "φ₁" in output and "\r" not in output, output
    windows.tsmc("report", "piped", "--output", "table.csv")
    assert (windows.folder / "table.csv").read_bytes() == output.encode()
    keys["claims"] = {"text": "φ₁ is close", "below": 10}
    windows.tsmc("run", windows.study("piped", keys))
    assert "φ₁ is close" in str(json.loads(windows.tsmc("verify", "piped", "--format", "json")[0]))
    assert "φ₁.yaml" in windows.tsmc("run", "φ₁.yaml", status=2)[1]


def tables_figures_and_page(windows):
    windows.tsmc("run", windows.study("shown", SMALL | {"title": "Déjà vu: φ₁"}))
    windows.tsmc("report", "shown")
    windows.tsmc("report", "shown", "--format", "html")
    windows.tsmc("plot", "shown")
    folder = windows.results("shown").path
    assert "Déjà vu: φ₁" in (folder / "report.html").read_text("utf-8")
    starts = {"figures/*.png": b"\x89PNG", "figures/*.pdf": b"%PDF"}
    for pattern, start in starts.items():
        assert next(folder.glob(pattern)).read_bytes().startswith(start)
    assert "\\toprule" in next(folder.glob("tables/*.tex")).read_text("utf-8")


# It opens a file and lets others read it, as a spreadsheet does, or shares nothing.
HOLDER = """\
import _winapi, sys
_winapi.CreateFile(sys.argv[1], _winapi.GENERIC_READ, int(sys.argv[2]), 0, 3, 0, 0)
print("held", flush=True)
sys.stdin.read()
"""
# The file is let go only once the first try has failed, as it is by a virus scanner.
BRIEFLY_HELD = """\
from pathlib import Path
from tsmc import atomic
path = Path("brief.txt")
path.write_bytes(b"old")
held = path.open("rb")
atomic.time.sleep = lambda seconds: held.close()
atomic.write_atomically(path, b"new")
assert held.closed and path.read_bytes() == b"new"
"""


@contextlib.contextmanager
def holding(windows, path, readable=True):
    holder = windows.start("-c", HOLDER, wine.windows_path(path), int(readable))
    try:
        assert holder.stdout.readline().strip() == b"held"
        yield
    finally:
        windows.finish(holder)


def held_files(windows):
    run = "run", windows.study("held", SMALL)
    windows.tsmc(*run)
    windows.tsmc("report", "held")
    folder = windows.results("held").path

    def contents():
        files = (each for each in folder.rglob("*") if each.name != ".tsmc-lock")
        return {each: each.read_bytes() for each in files if each.is_file()}

    before = contents()
    table, block = next(folder.glob("tables/*.csv")), next(folder.glob("blocks/*.parquet"))
    for path, readable, command in [
        (folder / "summary.parquet", True, (*run, "--replications", 600)),
        (folder / "manifest.json", True, run),
        (block, False, run),
        (table, True, (*run, "--fresh")),
        (table, True, ("report", "held")),
        (table, True, ("report", "held", "--output", table.relative_to(windows.folder))),
        (folder / ".tsmc-written", True, ("report", "held", "--format", "html")),
    ]:
        with holding(windows, path, readable):
            _, messages = windows.tsmc(*command, status=1)
        assert f"{path.name}: it is open in another program" in messages, messages
        assert contents() == before, f"{command} changed the folder"
    windows.tsmc(*run, "--fresh", "--replications", 600)
    assert set(windows.results("held").summary["replications"]) == {600} and not table.exists()
    windows.run("-c", BRIEFLY_HELD)


def backslashes(windows):
    path = wine.windows_path(windows.folder / "mine.py")
    head = "sample_size: 30\nmodel: {name: ar, phi1: 0.5}\nestimators: median_ratio\nplugins: "
    for garbled in (r'"C:\Users\me\mine.py"', r'"C:\new\table.py"'):
        _, messages = windows.tsmc("run", windows.write("paths.yaml", head + garbled), status=2)
        assert "line 4" in messages and "single quotes" in messages, messages
    for advised in (f"'{path}'", '"' + path.replace("\\", "/") + '"'):
        windows.tsmc("run", windows.write("paths.yaml", head + advised), "--replications", 10)


SEARCH = r"""
import os, sys, winreg
from pathlib import Path
from tsmc import InputError
from tsmc.plugins.foreign.r.installation import find_rscript

def install(home):
    program = Path(home, "bin", "x64", "Rscript.exe").absolute()
    program.parent.mkdir(parents=True)
    program.touch()
    return str(program)

os.environ.pop("R_HOME", None)
os.environ.update(ProgramFiles=os.path.abspath("Program Files"), LOCALAPPDATA=os.getcwd())
try:
    sys.exit(f"found {find_rscript()}")
except InputError as error:
    assert "bin/windows" in str(error) and "apt" not in str(error), error
assert install("Program Files/R/R-4.9.1") == find_rscript()
assert install("Programs/R/R-4.10.0") == find_rscript()
for hive, version in ((winreg.HKEY_LOCAL_MACHINE, "4.11.0"), (winreg.HKEY_CURRENT_USER, "5.0.0")):
    name, home = rf"Software\R-core\R\{version}", os.path.abspath(f"elsewhere {hive}")
    with winreg.CreateKey(hive, name) as key:
        winreg.SetValueEx(key, "InstallPath", 0, winreg.REG_SZ, home)
    try:
        assert install(home) == find_rscript()
    finally:
        winreg.DeleteKey(hive, name)
"""


def search_for_r(windows):
    windows.run(windows.write("search.py", SEARCH))


TROUBLE = """\
import faulthandler, os, subprocess, sys, time
import tsmc

HELPER = "import time; held = open('helper.txt', 'w'); print(flush=True); time.sleep(3600)"


@tsmc.estimator(parameters=["phi1"])
def trouble(x, how="", above=0.0):
    if x[0] > above:
        if how == "hang":
            subprocess.Popen([sys.executable, "-c", HELPER], stdout=-1).stdout.readline()
            time.sleep(3600)
        {"read": faulthandler._read_null, "abort": os.abort, "exit": lambda: os._exit(7)}[how]()
    return 0.0


@tsmc.estimator(parameters=["phi1"])
def first(x):
    return x[0]
"""


def crashes_and_timeout(windows):
    """Only the fit on the series that starts highest goes wrong."""
    keys = ONE_CELL | {"plugins": windows.write("trouble.py", TROUBLE), "estimators": ["first"]}
    windows.tsmc("run", windows.study("trouble", keys))
    starts = windows.results("trouble").replicates().sort_values("estimate")
    above, culprit = float(starts["estimate"].iloc[-2]), starts["replicate"].iloc[-1]
    reasons = {"read": "access violation", "abort": "crashed", "exit": "exit status 7"}
    reasons["hang"] = "timed out"
    keys["estimators"] += [
        {"name": "trouble", "how": how, "above": above, "label": how} for how in reasons
    ]
    windows.tsmc("run", windows.study("trouble", keys | {"timeout": 10}))
    failures = windows.results("trouble").failures().set_index("label")
    assert sorted(failures.index) == sorted(reasons), failures
    for how, reason in reasons.items():
        row = failures.loc[how]
        assert reason in row["reason"] and (row["fits"], row["first_replicate"]) == (1, culprit), (
            row
        )
    # Windows can remove this file only if the process that the plugin started has ended.
    windows.run("-c", "import os; os.remove('helper.txt')")


SLOW = """\
import os, time
import tsmc


@tsmc.estimator(parameters=["phi1"])
def slow(x):
    time.sleep(0.2 * os.path.exists(os.path.join(os.getcwd(), "slowly")))
    return x[1] / x[0]
"""


def ctrl_c(windows):
    """Wine turns SIGINT into the console's Ctrl-C event."""
    keys = ONE_CELL | {"replications": 20_000, "estimators": ["slow", "ar_ols"]}
    study = windows.study("stopped", keys | {"plugins": windows.write("slow.py", SLOW)})
    folder = windows.folder / "results" / "stopped"
    windows.write("slowly", "")
    process = windows.start("-m", "tsmc", "run", study)
    try:
        wait_for(lambda: len(list(folder.glob("blocks/*.parquet"))) > 4, 600)
    finally:
        process.send_signal(signal.SIGINT)
    assert "the same command continues" in windows.finish(process, 130)[1]
    done, wanted = windows.results("stopped").progress()
    assert 0 < done < wanted and not (folder / "summary.parquet").exists()
    (windows.folder / "slowly").unlink()
    windows.tsmc("run", study)
    assert windows.results("stopped").manifest.timings[-1]["fits"] == wanted - done
    windows.tsmc("run", study, "--out", "results/whole")
    assert_same(windows.results("stopped"), windows.results("whole"))


CHECKS = [
    *(studies, script_plugin, piped_output, tables_figures_and_page, held_files),
    *(backslashes, search_for_r, crashes_and_timeout, ctrl_c, long_work_in_processes),
]

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
    with wine.started():
        sys.exit(run_checks(Platform(wine.PYTHON, wine.ENVIRONMENT, wine.HOME / "work"), CHECKS))
