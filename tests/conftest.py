import os
import pickle
import signal
import textwrap
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from tsmc.cli import main
from tsmc.engine.scheduling.this_machine import ThisMachine
from tsmc.plugins.declare import declared

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
# A shell's background job ignores SIGINT, and so would the runs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "110")  # whatever the terminal is that runs the tests


@pytest.fixture(autouse=True)
def _no_measures_left_behind():
    """A measure that a test declares would otherwise join every later study of its process."""
    yield
    for key in [key for key in declared if key[0] == "measure"]:
        del declared[key]


@pytest.fixture
def cli():
    """Run a command in this process, and check its exit status."""

    def invoke(*words, status=0, input=None):
        result = CliRunner().invoke(main, list(map(str, words)), input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def write():
    def write_file(name, text):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).encode())
        return path

    return write_file


def _outside(variable):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    return Path(os.environ[variable])


@pytest.fixture
def data():
    """Others' data sets, which are not distributed with tsmc."""
    return _outside("TSMC_REFERENCE_DATA")


@pytest.fixture
def reference():
    """Results of independent simulations."""
    return _outside("TSMC_REFERENCE_RESULTS")


@pytest.fixture(autouse=True)
def _no_compiling_ahead(monkeypatch):
    """The tests keep every core busy. Runs in processes of their own still compile ahead."""
    monkeypatch.setattr("tsmc.engine.scheduling.shared_compiling.compilations", lambda tasks: ())


@pytest.fixture(autouse=True)
def _every_task_could_travel(monkeypatch):
    """In a longer run, the rest of any task may go to a worker process, and its outcome back."""
    learn = ThisMachine._learn

    def checked(self, task, outcome):
        pickle.loads(pickle.dumps((task, outcome)))
        learn(self, task, outcome)

    monkeypatch.setattr(ThisMachine, "_learn", checked)


@pytest.fixture(autouse=True)
def _no_early_stop(monkeypatch):
    """On a busy machine, a short study whose estimator always fails would count as a long one."""
    monkeypatch.setattr(
        "tsmc.engine.scheduling.failure_alarm._SECONDS_BEFORE_STOPPING", float("inf")
    )
