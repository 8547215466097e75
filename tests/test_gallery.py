"""The studies in docs/examples/ run, and nothing that they claim is refuted."""

import numpy as np
import pytest
import yaml

import tsmc
from tests.helpers import ROOT

GALLERY = ROOT / "docs" / "examples"


@pytest.mark.parametrize("name", sorted(path.stem for path in GALLERY.glob("*.yaml")))
def test_an_example(cli, name):
    results = tsmc.run(GALLERY / f"{name}.yaml", "out", replications=100, workers=1)
    assert not results.summary["failed"].any()
    assert set(tsmc.verify(results)["verdict"]) <= {
        "agrees",
        "not resolved at this many replications",
    }
    assert "left out" not in cli("report", "out").stderr
    assert f"({name}.yaml)" in (GALLERY / "README.md").read_text()


def test_the_warp_speed_bootstrap_gives_the_size_of_the_full_one():
    study = yaml.safe_load((GALLERY / "warp_speed.yaml").read_text())
    study |= {"plugins": [GALLERY / "warp_speed.py"], "tests": ["one_draw", "full(draws=99)"]}
    study |= {"sample_size": 50, "tables": []}
    study["model"]["theta1"] = -0.5
    quick, _, full = tsmc.run(study, "out", workers=1).summary.to_dict("records")
    mcse = np.hypot(quick["warp_speed_mcse"], full["rejection_0.05_mcse"])
    assert abs(quick["warp_speed"] - full["rejection_0.05"]) < 3 * mcse < quick["warp_speed"] - 0.05
