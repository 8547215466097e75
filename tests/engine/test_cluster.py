"""Threads, worker processes, Dask and merged shards give one summary."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import tsmc
from tests.engine.kills import PLUGIN
from tests.helpers import assert_same, blocks, plugin_file, start, study, study_file, wait_for


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on the loopback interface, in a folder of their own."""
    home, started = tmp_path / "cluster", []
    home.mkdir()

    def dask(*words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *local]
        started.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))
        return started[-1]

    try:
        dask("scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = home / "address.json"
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        victim = dask("worker", address, "--nthreads", "1", "--no-nanny")
        dask("worker", address, "--nthreads", "1")  # under a nanny, so a daemonic process
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, victim, started[0]
    finally:
        for process in reversed(started):
            process.terminate()
            process.wait(60)


def test_dask_survives_the_loss_of_a_worker_and_needs_no_shared_disk(cluster, write):
    address, victim, _ = cluster
    write("helper.py", "LIMIT = 2\n")
    plugin = plugin_file("import helper\n" + PLUGIN.replace("< 2", "< helper.LIMIT"))
    file = study_file(plugins=plugin, estimators=["slow", "ar_ols"], replications=1100)
    Path("hurry").touch()  # the workers, in their own folder, do not see this
    local = tsmc.run(file, "local").summary
    process = start("run", file, "--out", "out", "--scheduler", address)
    wait_for(Path("out/manifest.json").exists)
    Path(plugin).unlink(), Path("helper.py").unlink()
    wait_for(lambda: blocks() or process.poll() is not None)
    assert process.poll() is None, process.stderr.read()
    victim.kill()
    errors = process.communicate(timeout=180)[1]
    assert process.returncode == 0, errors
    assert_same(tsmc.load("out"), local)

    moments = study(replications=20_100, keep_replicates=False)
    assert_same(tsmc.run(moments, "dask", scheduler=address), tsmc.run(moments, "threads"))


def test_losing_the_scheduler_ends_the_run_and_keeps_its_work(cluster):
    address, _, scheduler = cluster
    file = study_file(plugins=plugin_file(PLUGIN), estimators="slow", replications=5000)
    process = start("run", file, "--out", "out", "--scheduler", address)
    wait_for(lambda: blocks() or process.poll() is not None)
    scheduler.kill()
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 1
    assert "Finished work is kept" in errors and "Traceback" not in errors, errors
    assert tsmc.load("out").progress()[0] > 0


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
