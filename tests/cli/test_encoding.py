"""Piped output is the same UTF-8 on every system."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import plugin_file, run, study_file

# Python for Windows gives a pipe the system's code page, and writes \r\n for \n.
AS_ON_WINDOWS = (
    "import sys; from tsmc.cli import main\n"
    "for stream in sys.stdout, sys.stderr: stream.reconfigure(newline='\\r\\n')\n"
    "main()"
)


def piped(*words):
    command = [sys.executable, "-c", AS_ON_WINDOWS, *words]
    return subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )


@pytest.mark.parametrize("name", ["table.md", "table.csv"])
def test_a_piped_table_has_the_bytes_of_the_file(cli, name):
    run(estimators=[{"name": "ar_ols", "label": "φ₁"}, "ar_ochi"])
    cli("report", "out", "--output", name)
    output = piped("report", "out", "--format", "csv" if "csv" in name else "markdown").stdout
    assert output == Path(name).read_bytes()
    assert "φ₁".encode() in output and b"\r" not in output


def test_messages_keep_their_symbols():
    assert "φ₁.yaml".encode() in piped("run", "φ₁.yaml").stderr


def test_what_a_plugin_prints_keeps_its_symbols():
    code = """
        @tsmc.estimator(parameters=["phi1"])
        def talks(x):
            print(chr(0x3B8))
            return 0.0
    """
    done = piped("run", study_file(plugins=plugin_file(code), estimators="talks", replications=2))
    assert done.returncode == 0 and "θ".encode() in done.stderr
