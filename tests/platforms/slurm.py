"""Run the recipes of docs/clusters.md, as they are printed, on a real Slurm with one node.

`python -m tests.platforms.slurm` runs every check, and names after it choose some of them. Slurm
runs in namespaces of its own. Its network has only the loopback interface, and Linux ends all of
its processes when the checks end.
"""

import contextlib
import importlib.util
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

import psutil
import yaml

import tsmc
from tests.helpers import ROOT, assert_same, blocks, plugin_file, study, wait_for

PACKAGES = {
    "slurm-wlm": ["slurmctld", "slurmd", "sbatch", "srun", "squeue", "scancel", "scontrol"],
    "munge": ["munged"],
    "iproute2": ["ip"],
    "util-linux": ["unshare"],
}
UNSHARE = ["unshare", "--net", "--uts", "--pid", "--mount-proc", "--fork", "--kill-child"]
INSIDE = "--inside"
# The node claims the 16 CPUs that a recipe asks for, whatever the machine has.
CONFIGURATION = """\
ClusterName=tsmc
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
MailProg=/bin/true
MessageTimeout=60
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=16 RealMemory=20000
PartitionName=main Nodes=localhost Default=YES State=UP
"""


def shell(command):
    done = subprocess.run(["bash", "-ec", command], capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout.strip()


def background(log, *command):
    with Path(log).open("w") as file:
        return subprocess.Popen(command, stdout=file, stderr=file, start_new_session=True)


def finish(process, log):
    assert process.wait(900) == 0, Path(log).read_text()


def wait_for_the_queue_to_empty():
    while queue := shell("squeue --noheader --format=%r"):
        assert not re.search("Never|Limit|Config", queue), f"a job can never start: {queue}"
        time.sleep(1)


def recipes(heading):
    """The blocks of code in one section of the page."""
    page = (ROOT / "docs/clusters.md").read_text("utf-8")
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"^```\w+\n(.*?)^```", section, re.DOTALL | re.MULTILINE)


#: Each fit is slow until the file `hurry` exists.
PLUGIN = """
@tsmc.estimator(parameters=["phi1"])
def mine(x):
    time.sleep(0 if os.path.exists("hurry") else 0.1)
    return x[1:] @ x[:-1] / (x @ x)
"""


def write_study(hurry=True, **changes):
    settings = study(name="study", plugins=plugin_file(PLUGIN), estimators=["mine", "ar_ols"])
    Path("study.yaml").write_text(yaml.safe_dump(settings | {"replications": 3001} | changes))
    if hurry:
        Path("hurry").touch()


def assert_same_as_a_local_run():
    there = tsmc.load("results/study")
    assert not there.partial
    assert there.failures().empty, there.failures()
    assert_same(there, tsmc.run("study.yaml", "local"))


def dask():
    """The recipe for plain Dask gives the summary of a local run."""
    write_study()
    (recipe,) = recipes("Dask")
    process = background("log", "bash", "-ec", recipe)
    try:
        finish(process, "log")
    finally:
        with contextlib.suppress(ProcessLookupError):  # the recipe leaves Dask running
            os.killpg(process.pid, signal.SIGKILL)
    assert_same_as_a_local_run()


def jobqueue():
    """The recipe for dask-jobqueue gives the summary of a local run, and leaves no job."""
    write_study()
    (recipe,) = recipes("Slurm, through dask-jobqueue")
    Path("recipe.py").write_text(recipe)
    finish(background("log", sys.executable, "recipe.py"), "log")
    wait_for(lambda: not shell("squeue --noheader"))
    assert_same_as_a_local_run()


def array():
    """The recipe for an array job and its merge gives the summary of a local run."""
    write_study()
    script, submission = recipes("Array jobs")
    Path("shards.sh").write_text(script)
    shell(submission)
    wait_for_the_queue_to_empty()
    assert_same_as_a_local_run()


ONE_JOB = """
import tsmc
from dask_jobqueue import SLURMCluster

cluster = SLURMCluster(cores=1, processes=1, memory="2GB")
with open("another.sh", "w") as file:
    file.write(cluster.job_script())
cluster.scale(jobs=1)
tsmc.run("study.yaml", scheduler=cluster.scheduler_address)
try:
    cluster.close()
except AssertionError:  # Dask's own, if it has by now forgotten the job that was lost
    pass
"""


def lost_job():
    """A script says that it waits for a job, that the job has died, and that it goes on."""
    write_study(hurry=False)
    Path("script.py").write_text(ONE_JOB)

    def wait_until_said(words, times):
        def said():
            return Path("log").read_text().count(words) == times

        wait_for(lambda: process.poll() is not None or said())
        assert said(), Path("log").read_text()

    shell("scontrol update PartitionName=main State=DOWN")  # jobs stay in the queue
    try:
        process = background("log", sys.executable, "script.py")
        wait_until_said("The run is waiting", 1)
    finally:
        shell("scontrol update PartitionName=main State=UP")
    wait_until_said("the run goes on", 1)
    wait_for(lambda: blocks("results/study"))
    shell("scancel --partition=main")
    wait_until_said("1 Dask worker was lost, and none is left", 1)
    wait_until_said("The run is waiting", 2)
    kept = set(blocks("results/study"))
    shell("sbatch another.sh")
    wait_until_said("the run goes on", 2)
    Path("hurry").touch()
    finish(process, "log")
    assert kept <= set(blocks("results/study"))
    assert_same_as_a_local_run()


# Slurm's limits are below what this says the machine has, so they show on a small machine too.
COUNT = """
import os
from tsmc.engine.scheduling.cores import available_cores
from pathlib import Path

os.sched_getaffinity = lambda _: range(64)
print(available_cores(root=Path("no-cgroups")))
"""


def cores():
    """A job uses the CPUs that it asked for."""
    write_study()
    shell("sbatch --wait --wrap 'tsmc run study.yaml'")
    assert tsmc.load("results/study").manifest.timings[-1]["workers"] == 1
    Path("count.py").write_text(COUNT)
    cases = [
        ("", "", [1]),
        ("--cpus-per-task=3", "", [3]),
        ("--ntasks=3", "", [3]),
        ("--ntasks=2 --cpus-per-task=3", "", [3]),
        ("--ntasks=2", "srun", [1, 1]),
        ("--ntasks=2 --cpus-per-task=3", "srun", [3, 3]),
        ("--exclusive --ntasks=2", "srun", [8, 8]),
    ]
    for i, (flags, launcher, _) in enumerate(cases):
        shell(
            f"sbatch {flags} --output={i}.out --error={i}.err --wrap '{launcher} python count.py'"
        )
    wait_for_the_queue_to_empty()
    for i, (flags, launcher, expected) in enumerate(cases):
        counted = [int(word) for word in Path(f"{i}.out").read_text().split()]
        assert counted == expected, f"sbatch {flags} {launcher}: {counted}, not {expected}"


#: The first fit lasts until a second after the file `resumed` exists.
SUSPENDED = """
@tsmc.estimator(parameters=["phi1"])
def held(x):
    if not os.path.exists("resumed"):
        with open("fitting", "w") as file:
            file.write(str(os.getpid()))
        while not os.path.exists("resumed"):
            time.sleep(0.02)
        time.sleep(1)
    return x[-1]
"""


def suspended_job():
    """A fit does not time out because its job was suspended for longer than `timeout`."""
    timeout, fitting = 15, Path("fitting")
    write_study(plugins=plugin_file(SUSPENDED, "held.py"), estimators="held", timeout=timeout)
    job = shell("sbatch --parsable --wrap 'tsmc run study.yaml'")
    wait_for(lambda: fitting.exists() and fitting.read_text())
    fit = psutil.Process(int(fitting.read_text()))
    shell(f"scontrol suspend {job}")
    wait_for(lambda: fit.status() == fit.parent().status() == psutil.STATUS_STOPPED)
    time.sleep(timeout + 2)
    Path("resumed").touch()
    shell(f"scontrol resume {job}")
    wait_for_the_queue_to_empty()
    assert_same_as_a_local_run()


CHECKS = {each.__name__: each for each in (dask, jobqueue, array, lost_job, cores, suspended_job)}


def start_slurm(home):
    socket.sethostname("localhost")
    shell("ip link set lo up")
    shell("ip address add 127.0.0.2/8 dev lo")  # with a single address, no name resolves
    (home / "slurm.conf").write_text(CONFIGURATION.format(home=home))
    (home / "munge.key").touch(0o600)
    (home / "munge.key").write_bytes(secrets.token_bytes(128))
    for folder in ("state", "spool"):
        (home / folder).mkdir()
    os.environ["SLURM_CONF"] = str(home / "slurm.conf")
    os.environ["DASK_JOBQUEUE__SLURM__INTERFACE"] = "lo"
    files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "seed")]
    background(home / "munged.log", "munged", "-F", "-f", f"--socket={home}/munge.socket", *files)
    wait_for((home / "munge.socket").exists)
    background(home / "slurmctld.log", "slurmctld", "-D")
    background(home / "slurmd.log", "slurmd", "-D", "-N", "localhost")
    wait_for(lambda: "State=IDLE " in shell("scontrol show node localhost || true"))


def run_checks(home, names):
    """Returns whether all of them passed."""
    start_slurm(home)
    print(f"{shell('sbatch --version')} has started.", flush=True)
    passed = True
    for name in names:
        (home / name).mkdir()
        os.chdir(home / name)
        began, verdict = time.monotonic(), "ok"
        try:
            CHECKS[name]()
        except Exception:
            traceback.print_exc()
            passed, verdict = False, "FAILED"
        seconds = time.monotonic() - began
        print(f"{verdict:6} {name} ({seconds:.0f} s): {CHECKS[name].__doc__}", flush=True)
        shell("scancel --partition=main")
        wait_for_the_queue_to_empty()
    return passed


def what_is_missing():
    if sys.platform != "linux":
        return ["Slurm runs only on Linux."]
    missing = []
    if packages := [name for name, needs in PACKAGES.items() if not all(map(shutil.which, needs))]:
        missing.append(f"Install these packages, which have Debian's names: {' '.join(packages)}.")
    if not importlib.util.find_spec("dask_jobqueue") or not shutil.which("tsmc"):
        missing.append("Install tsmc with its extra `test`: pip install -e '.[test]'.")
    if os.geteuid() != 0:
        missing.append("Run this as root, which Slurm's daemons and their namespaces need.")
    elif not missing:
        trial = subprocess.run([*UNSHARE, "true"], capture_output=True, text=True)
        if trial.returncode:
            missing.append(f"This machine must allow new namespaces ({trial.stderr.strip()}).")
    return missing


def main(names):
    if unknown := set(names) - set(CHECKS):
        sys.exit(f"There is no check {min(unknown)}. The checks are {', '.join(CHECKS)}.")
    # Jobs inherit this environment, so it must hold nothing that leads to another cluster.
    for name in [name for name in os.environ if re.match("SLURM|SBATCH|SQUEUE|SCANCEL|DASK", name)]:
        del os.environ[name]
    path = [str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin", "/sbin"]
    os.environ |= {"PATH": os.pathsep.join(path), "PYTHONPATH": str(ROOT)}
    if missing := what_is_missing():
        sys.exit("\n".join(["The Slurm checks cannot run here.", *missing]))
    home = tempfile.mkdtemp(prefix="tsmc-slurm-")
    # The shell is the namespace's first process, which has to collect those that lose their parent.
    checks = [sys.executable, "-m", "tests.platforms.slurm", INSIDE, home, *(names or CHECKS)]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):  # `call` has then killed the namespace
        if subprocess.call([*UNSHARE, "bash", "-c", '"$@"; exit $?', "bash", *checks]) == 0:
            shutil.rmtree(home)
            return
    sys.exit(f"The Slurm checks did not pass. Their logs and results are in {home}.")


if __name__ == "__main__":
    if sys.argv[1:2] == [INSIDE]:
        sys.exit(not run_checks(Path(sys.argv[2]), sys.argv[3:]))
    main(sys.argv[1:])
