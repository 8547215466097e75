"""When `stop` and `--decide` look, which scenarios they take further, and when they refuse."""

import shutil
from types import SimpleNamespace

import pytest

import tsmc
from tests.helpers import study
from tsmc.engine.scheduling.stop import next_checkpoint


def test_the_checks_are_about_30_per_cent_apart():
    counts = [100]
    while counts[-1] < 3000:
        counts.append(next_checkpoint(counts[-1], 3000))
    assert counts == [100, 140, 190, 250, 330, 430, 560, 730, 950, 1240, 1750, 2500, 3000]


def test_stopping_on_adjusted_power_takes_the_null_further_too():
    settings = study(model={"name": "ar", "phi1": [0.7, 1], "burn_in": 0}, sample_size=30)
    settings |= {"estimators": [], "tests": "adf", "under_null": {"phi1": 1}, "significance": 0.05}
    settings["stop"] = {"measure": "adjusted_power", "mcse": 1e-4, "where": {"phi1": 0.7}}
    settings["stop"] |= {"min_replications": 200, "max_replications": 300}
    del settings["replications"]
    assert set(tsmc.run(settings, "out", workers=1).summary["replications"]) == {300}


@pytest.mark.parametrize("way", ["stop", "decide"])
def test_a_round_that_would_fill_the_disk_is_refused(monkeypatch, way):
    """The disk fills up after the first round, and the next needs over 100 kB."""
    settings = study(model="ar", sample_size=10, estimators="mean_hac", replications=20_000)
    if way == "stop":
        settings["stop"] = {"mcse": 1e-9, "min_replications": 20_000, "max_replications": 26_250}
        del settings["replications"]
    else:
        settings["claims"] = {"text": "tie", "measure": "median", "above": 0}
    disk = SimpleNamespace(free=10**12)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)

    def fill(*_):
        disk.free = 60_000

    flags = {"decide": True, "max_replications": 40_000} if way == "decide" else {}
    with pytest.raises(tsmc.InputError, match="of disk"):
        tsmc.run(settings, "out", workers=1, progress=fill, **flags)
