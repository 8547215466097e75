"""Threads, worker processes, Dask and merged shards give one summary."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import tsmc
from tests.cluster import Cluster
from tests.engine.kills import PLUGIN, SLOWER
from tests.helpers import (
    PATIENCE,
    assert_same,
    blocks,
    plugin_file,
    start,
    study,
    study_file,
    wait_for,
)
from tsmc.engine.scheduling.cluster import WorkerNews
from tsmc.engine.scheduling.cores import available_cores


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as shared:
        shared.add_worker()  # under a nanny, so a daemonic process
        yield shared


def test_dask_survives_the_loss_of_a_worker_and_needs_no_shared_disk(cluster, write):
    address, victim = cluster.address, cluster.add_worker("--no-nanny")
    write("helper.py", "LIMIT = 2\n")
    plugin = plugin_file("import helper\n" + SLOWER.replace("< 2", "< helper.LIMIT"))
    file = study_file(plugins=plugin, estimators=["slow", "ar_ols"], replications=1100)
    Path("hurry").touch()  # the workers, in their own folder, do not see this
    local = tsmc.run(file, "local").summary
    process = start("run", file, "--out", "out", "--scheduler", address)
    wait_for(Path("out/manifest.json").exists)
    Path(plugin).unlink(), Path("helper.py").unlink()
    wait_for(lambda: blocks() or process.poll() is not None)
    assert process.poll() is None, process.stderr.read()
    victim.kill()
    (cluster.home / "hurry").touch()
    errors = process.communicate(timeout=PATIENCE)[1]
    (cluster.home / "hurry").unlink()
    assert process.returncode == 0, errors
    assert_same(tsmc.load("out"), local)

    moments = study(replications=20_100, keep_replicates=False)
    assert_same(tsmc.run(moments, "dask", scheduler=address), tsmc.run(moments, "threads"))


ONE_FIT = {"model": "ar", "sample_size": 5, "replications": 2, "estimators": "mine"}
READS = """
K = float(open("k.txt").read()) if os.path.exists("k.txt") else 0

@tsmc.estimator(parameters=["k"])
def mine(x):
    while K < 0:
        open("hanging", "w").close()
        time.sleep(600)
    return K
"""


def test_nothing_of_one_run_is_left_for_the_next(cluster, monkeypatch):
    monkeypatch.setattr("tsmc.engine.scheduling.cluster._FAREWELL_SECONDS", PATIENCE)
    settings = study(plugins=plugin_file(READS), **ONE_FIT)
    for k in (1, 2):
        (cluster.home / "k.txt").write_text(str(k))
        results = tsmc.run(settings, scheduler=cluster.address, fresh=True)
        assert results.summary["mean"].item() == k
        assert not cluster.plugin_processes()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_hung_fit_ends_with_its_client(cluster, how):
    (cluster.home / "k.txt").write_text("-1")
    file = study_file(plugins=plugin_file(READS), **ONE_FIT)
    process = start("run", file, "--scheduler", cluster.address)
    wait_for((cluster.home / "hanging").exists)
    (cluster.home / "hanging").unlink()
    assert cluster.plugin_processes()
    process.send_signal(how)
    assert "Traceback" not in process.communicate(timeout=PATIENCE)[1]
    wait_for(lambda: not cluster.plugin_processes())


def test_a_scripts_neighbours_and_cached_functions_need_no_shared_disk(cluster, write):
    write("project/pkg/deep.py", "from numba import njit\n@njit(cache=True)\ndef f(): return 7")
    write("project/helper.py", "def f():\n    from pkg import deep\n    return deep.f()")
    script = f"""
    import shutil, helper, tsmc

    @tsmc.estimator(parameters=["k"])
    def mine(x):
        return helper.f()

    remove = lambda *_: shutil.rmtree("project", ignore_errors=True)
    tsmc.run({study(**ONE_FIT)}, "out", scheduler={cluster.address!r}, progress=remove)
    """
    subprocess.run([sys.executable, write("project/script.py", script)], check=True)
    assert tsmc.load("out").summary["mean"].item() == 7


def test_a_scheduler_or_a_late_worker_without_tsmc_is_named(cluster, write, tmp_path):
    write("bare/tsmc.py", "raise ModuleNotFoundError(\"No module named 'tsmc'\")")
    bare = os.environ | {"PYTHONPATH": str(tmp_path / "bare")}
    with Cluster(tmp_path, env=bare) as other, pytest.raises(tsmc.TsmcError) as refusal:
        tsmc.run(study(), scheduler=other.address)
    assert f"scheduler at {other.address} cannot import tsmc" in str(refusal.value)

    file = study_file(plugins=plugin_file(SLOWER), estimators="slow", replications=50_000)
    process = start("run", file, "--out", "out", "--scheduler", cluster.address)
    wait_for(Path("out/manifest.json").exists)
    worker = cluster.add_worker("--no-nanny", env=bare)
    errors = process.communicate(timeout=PATIENCE)[1]
    worker.terminate(), worker.wait(PATIENCE)
    assert "cannot import tsmc (No module named 'tsmc')" in errors and "Traceback" not in errors


def test_losing_the_scheduler_ends_the_run_and_keeps_its_work(tmp_path):
    file = study_file(plugins=plugin_file(SLOWER), estimators="slow", replications=5000)
    with Cluster(tmp_path) as cluster:
        cluster.add_worker("--no-nanny")
        process = start("run", file, "--out", "out", "--scheduler", cluster.address)
        wait_for(lambda: blocks() or process.poll() is not None)
        cluster.scheduler.kill()
        errors = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 1
    assert "Finished work is kept" in errors and "Traceback" not in errors, errors
    assert tsmc.load("out").progress()[0] > 0


def test_a_script_says_when_it_waits_for_a_worker_and_when_it_goes_on(tmp_path):
    file, log = study_file(plugins=plugin_file(SLOWER), estimators="slow"), Path("log")

    def wait_until_said(words, times):
        wait_for(lambda: log.read_text().count(words) == times or script.poll() is not None)
        assert log.read_text().count(words) == times

    with Cluster(tmp_path) as cluster, log.open("w") as errors:
        code = f"import tsmc; tsmc.run({file!r}, 'out', scheduler={cluster.address!r})"
        script = subprocess.Popen([sys.executable, "-c", code], stderr=errors)
        cluster.started.append(script)
        wait_until_said(f"waiting for a worker to join the Dask scheduler at {cluster.address}", 1)
        worker = cluster.add_worker("--no-nanny")
        wait_until_said("the run goes on", 1)
        wait_for(blocks)
        worker.kill()
        wait_until_said("1 Dask worker was lost, and none is left", 1)
        wait_until_said("waiting for a worker", 2)
        kept = set(blocks())
        cluster.add_worker("--no-nanny")
        wait_until_said("the run goes on", 2)
        Path("hurry").touch()
        assert script.wait(PATIENCE) == 0
    assert kept <= set(blocks())
    assert_same(tsmc.load("out"), tsmc.run(file, "local"))


def test_news_of_workers_comes_once_and_reminders_ever_less_often(caplog):
    news = WorkerNews("tcp://there", {"a", "b", "c"})

    def said(workers, now):
        caplog.clear()
        news.report(set(workers), now)
        return " ".join(caplog.messages)

    assert not said("abcd", 0)
    assert said("cde", 1).startswith("2 Dask workers were lost, and 3 are left.")
    assert not said("cde", 2)
    assert "waiting for a worker" in said("", 60)
    minutes = [minute for minute in range(200) if said("", 60 + 60 * minute)]
    assert minutes == [1, 2, 4, 8, 16, 32, 64, 124, 184]
    assert "goes on" in said("f", 20_000)
    assert not said("f", 30_000)


@pytest.mark.parametrize(("keep", "replications"), [(True, 1001), (False, 1001), (True, 2)])
def test_merged_shards_equal_one_run(keep, replications):
    Path("hurry").touch()
    settings = study(plugins=plugin_file(PLUGIN), estimators=["slow", "ar_ols"])
    settings |= {"keep_replicates": keep, "replications": replications}
    shards = [tsmc.run(settings, shard=f"{i}/3") for i in (3, 1, 2)]
    assert sum(each.progress()[0] for each in shards) == 8 * replications
    merged = tsmc.merge([each.path for each in (*shards, shards[0])])
    assert merged.path == Path("results/small")
    assert_same(merged, tsmc.run(settings, "whole"))


def test_merge_names_missing_shards_and_refuses_foreign_ones(cli):
    for i in (1, 3, 4):
        cli("run", study_file(), "--shard", f"{i}/4", "--out", f"s{i}")
    blocks("s4")[0].unlink()
    error = cli("merge", "s1", "s3", "s4", status=2).stderr
    assert "missing shards: 2/4; unfinished shards: 4/4" in error
    for i, (changes, what) in enumerate(
        [({"seed": 2}, "seed"), ({"estimators": "ar_ols"}, "estimators")]
    ):
        tsmc.run(study(**changes), f"foreign{i}", shard="2/4")
        assert f"differ in {what}" in cli("merge", "s1", f"foreign{i}", status=2).stderr
    assert not Path("results").exists()
    cli("merge", "s1", "s3", "--allow-partial")
    assert tsmc.load("small").partial
    assert set(tsmc.load("small").summary["replications"]) == {150}


@pytest.mark.parametrize("shard", ["0/3", "4/3", "3", "a/b"])
def test_a_bad_shard(cli, shard):
    assert "I from 1 to N" in cli("run", study_file(), "--shard", shard, status=2).stderr


@pytest.fixture
def large_machine(monkeypatch):
    """It has 64 cores, and no batch system has set a variable."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "environ", {})


ON_NODE, TASKS = "SLURM_CPUS_ON_NODE", "SLURM_STEP_TASKS_PER_NODE"


@pytest.mark.parametrize(
    ("variables", "cores"),
    [
        ({ON_NODE: "1"}, 1),
        ({ON_NODE: "8", "SLURM_NTASKS": "8"}, 8),
        ({ON_NODE: "8", "SLURM_CPUS_PER_TASK": "2"}, 2),
        ({ON_NODE: "12", TASKS: "4(x2),3", "SLURM_NODEID": "1"}, 3),
        ({ON_NODE: "12", TASKS: "4(x2),3", "SLURM_NODEID": "2"}, 4),
        ({ON_NODE: "2", TASKS: "4"}, 1),
        ({ON_NODE: "", "NSLOTS": "many"}, 64),
        ({"NCPUS": "3"}, 3),
        ({"PBS_NUM_PPN": "4"}, 4),
        ({"NSLOTS": "5"}, 5),
        ({"LSB_DJOB_NUMPROC": "6"}, 6),
    ],
)
def test_a_batch_system_limits_the_cores(large_machine, variables, cores):
    os.environ.update(variables)
    assert available_cores(Path()) == cores


V1 = "4:memory:/x\n3:cpu,cpuacct:/job"


@pytest.mark.parametrize(
    ("slurm", "groups", "files", "cores"),
    [
        ("3", "", {}, 3),
        ("200", "", {}, 64),
        ("0", "0::/", {"cpu.max": "max 100000"}, 64),
        ("2(x3)", "0::/outside/the/container", {"cpu.max": "150000 100000"}, 2),
        ("8", "0::/a/b", {"a/cpu.max": "400000 100000", "a/b/cpu.max": "600000 100000"}, 4),
        ("", V1, {"cpu/job/cpu.cfs_quota_us": "50", "cpu/job/cpu.cfs_period_us": "100"}, 1),
        ("", V1, {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_the_default_is_the_cores_that_the_job_was_given(
    large_machine, write, slurm, groups, files, cores
):
    os.environ["SLURM_CPUS_PER_TASK"] = slurm
    write("proc/self/cgroup", groups)
    for name, text in files.items():
        write(f"sys/fs/cgroup/{name}", f"{text}\n")
    assert available_cores(Path()) == cores
