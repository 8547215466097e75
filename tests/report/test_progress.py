"""The progress bar, and the time left on a clock of the tests' own."""

from types import SimpleNamespace

import numpy as np
import pytest

from tsmc.kernel import news
from tsmc.report.terminal import progress
from tsmc.report.terminal.progress import TimeLeft

UNITS = {"s": 1, "min": 60, "h": 3600, "days": 86_400}


def estimates(reports, total):
    """Each time left that is stated, with the time at which it was."""
    left = TimeLeft()
    for now, done in reports:
        if "left" in (words := left.describe(done, total, now)):
            number, unit = words.split(", ")[1].split()[:2]
            yield now, float(number.replace(",", "")) * UNITS[unit]


@pytest.mark.parametrize("step", [0.05, 1, 20])
@pytest.mark.parametrize(
    "start",
    [[(0, 0)], [(0, 0), (31, 1)], [(0, 0), (0.5, 2), (1, 4), (39, 5)], [(0, 0), (1, 500_000)]],
    ids=["at once", "one compilation", "a second compilation", "quick fits first"],
)
def test_it_leaves_out_how_a_run_started(start, step):
    before = start[-1][1]
    steady = [(40 + t, before + int(1000 * t)) for t in np.arange(step, 600, step)]
    stated = list(estimates(start + steady, before + 600_000))
    assert stated[0][0] <= 40 + max(30, 6 * step)
    for now, seconds in stated:
        assert seconds == pytest.approx(640 - now, rel=0.1, abs=1)


def test_it_leaves_out_a_suspension():
    reports = [(t + 7200 * (t > 100), 10 * t) for t in range(600)]
    stated = [seconds for _, seconds in estimates(reports, 6000)]
    assert max(stated) <= 600 and stated[-1] == pytest.approx(1)


def test_a_notebooks_bar_says_what_is_being_compiled(monkeypatch):
    bars = []
    handle = SimpleNamespace(update=lambda bar, raw: bars.append(bar["text/html"]))
    monkeypatch.setattr("IPython.display.display", lambda *_, **__: handle)
    monkeypatch.setattr(progress, "notebook_shell", lambda: True)
    with progress.progress_bar():
        news.announce("a<b")
    news.announce("too late")
    assert bars == ["<progress></progress> Compiling a&lt;b", ""]
