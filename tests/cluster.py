"""A Dask cluster for the tests."""

import json
import subprocess
import sys

import psutil

from tests.helpers import PATIENCE, wait_for


class Cluster:
    """A real scheduler and workers on the loopback interface, in a folder of their own."""

    def __init__(self, home, **options):
        self.home, self.started = home, []
        self.scheduler = self._dask("scheduler", "--port=0", "--scheduler-file=at.json", **options)
        file = home / "at.json"
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _dask(self, *words, **options):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *local]
        process = subprocess.Popen(command, cwd=self.home, stderr=subprocess.DEVNULL, **options)
        self.started.append(process)
        return process

    def add_worker(self, *words, **options):
        from distributed import Client

        with Client(self.address) as client:
            before = len(client.nthreads())
            worker = self._dask("worker", self.address, "--nthreads", "1", *words, **options)
            client.wait_for_workers(before + 1, timeout=PATIENCE)
        return worker

    def plugin_processes(self):
        children = psutil.Process(self.started[1].pid).children(recursive=True)
        return [each for each in children if "tsmc.engine" in str(each.as_dict(["cmdline"]))]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in reversed(self.started):
            process.terminate()
            process.wait(PATIENCE)
