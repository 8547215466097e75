"""The bundled studies, against independent simulations and against the papers."""

import numpy as np
import pandas as pd
import pytest
import yaml

import tsmc
from tsmc.study.bundled import bundled_studies

LAWS = ["exponential", "uniform", "lognormal"]


def assert_agrees(theirs, summary):
    keys = list(theirs.columns[: theirs.columns.get_loc("truth")])
    both = theirs.merge(summary, on=keys, suffixes=("", "_ours"))
    assert len(both) == len(theirs)
    for name in ("bias", "mse"):
        combined = np.hypot(both[f"{name}_mcse"], both[f"{name}_mcse_ours"])
        assert (abs(both[name] - both[f"{name}_ours"]) < 4 * combined).all()


@pytest.mark.parametrize(("name", "factor"), [("ochi_ar", "phi1"), ("ochi_arch", "alpha1")])
def test_dou_against_independent_simulations(reference, name, factor):
    theirs = pd.read_csv(reference / f"simulated_{name}.csv")
    study = yaml.safe_load(bundled_studies()[name].read_text())
    study["model"][factor] = theirs[factor].unique()
    assert_agrees(
        theirs, tsmc.run(study | {"keep_replicates": False}, replications=100_000).summary
    )


def test_lee_and_park_against_independent_simulations(reference):
    summaries = [tsmc.run(f"nonneg_ar3_{law}", replications=50_000).summary for law in LAWS]
    assert_agrees(pd.read_csv(reference / "simulated_nonneg_ar3.csv"), pd.concat(summaries))


def test_all_of_lee_and_parks_cells_are_judged():
    verdicts = pd.concat([tsmc.verify(tsmc.run(f"nonneg_ar3_{law}")) for law in LAWS])
    assert (verdicts["kind"] == "value").sum() == 216
    assert verdicts["impossible"].sum() == 7
    assert not verdicts["unexplained"].any()


@pytest.mark.parametrize("name", [n for n in bundled_studies() if not n.startswith("nonneg")])
def test_a_bundled_study_runs_reports_and_verifies(cli, name):
    cli("run", name, "--replications", 60)
    assert "left out" not in cli("report").stderr
    assert " agree, " in cli("verify").stdout
