"""Only a command that keeps its finished work promises to continue."""

from pathlib import Path

from tests.helpers import plugin_file

INTERRUPTS = """
@tsmc.estimator(parameters=["m"])
def slow(x):
    raise KeyboardInterrupt
"""


def test_an_interrupted_fit_promises_nothing_and_writes_nothing(cli):
    words = ["--plugin", plugin_file(INTERRUPTS), "--estimator", "slow", "--output", "fit.csv"]
    assert cli("fit", "sunspots", *words, status=130).stderr == "Interrupted.\n"
    assert not Path("fit.csv").exists()
