"""The bundled studies, against independent simulations and against the papers."""

import re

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


#: The printed values that differ, beside every least-squares MSE: estimator, n, lag and measure.
DIFFERENT = {
    "exponential": [f"natural {n} 3 {each}" for n in (30, 50, 70, 100) for each in ("bias", "mse")],
    "uniform": [
        *(f"natural {n} 1 {each}" for n in (30, 50, 70) for each in ("bias", "mse")),
        *("natural 30 2 bias", "natural 30 2 mse", "natural 30 3 mse"),
        *("lp 30 1 bias", "lp 30 1 mse", "lp 70 1 mse", "lp 100 2 mse", "lp 100 3 mse"),
    ],
    "lognormal": [],
}


def test_lee_and_parks_verdicts_are_those_of_the_manual():
    """A recorded reason cannot hide a regression: the verdicts themselves are pinned."""
    impossible = 0
    for law in LAWS:
        verdicts = tsmc.verify(tsmc.run(f"nonneg_ar3_{law}"))
        values, claims = (verdicts[verdicts["kind"] == kind] for kind in ("value", "claim"))
        cells = (
            values["subject"].str.replace(
                r"sample_size=(\d+), estimator=ar_(\w+), parameter=phi(\d)",
                r"\2 \1 \3 ",
                regex=True,
            )
            + values["measure"]
        )
        different = cells.isin(DIFFERENT[law]) | cells.str.match("ols .* mse")
        assert different.sum() == len(DIFFERENT[law]) + 12
        assert values["verdict"].tolist() == np.where(different, "differs", "agrees").tolist()
        assert claims["verdict"].tolist() == ["differs", "agrees", "agrees"]
        assert not verdicts["unexplained"].any()
        impossible += verdicts["impossible"].sum()
    assert impossible == 7


@pytest.mark.parametrize("name", [n for n in bundled_studies() if not n.startswith("nonneg")])
def test_a_bundled_study_runs_reports_and_verifies(cli, name):
    cli("run", name, "--replications", 100)  # the fewest for a critical value at 5%
    assert "left out" not in cli("report").stderr
    assert re.search(rf"(?m)^{name}: (Of|All|The) .*(published value|claim)", cli("verify").stdout)
