import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsmc
from tests.helpers import run
from tsmc.measures.catalogue import MEASURES


def test_the_difference_is_a_paired_t_test_on_the_replicates_that_both_have():
    rng = np.random.default_rng(0)
    a = rng.normal(size=400)
    b = 1.1 * a + rng.normal(0, 0.1, 400)
    a[5] = np.nan
    fits = pd.DataFrame({"r": [*range(400)] * 2, "m": ["a"] * 400 + ["b"] * 400, "x": [*a, *b]})
    made = tsmc.summarize(fits.drop(407).sample(frac=1, random_state=1), "x", 0, None, "m", "r")
    found = tsmc.compare(made)
    (row,) = found.differences.itertuples()
    a, b = np.delete(a, [5, 7]) ** 2, np.delete(b, [5, 7]) ** 2
    assert row.pairs == 398
    assert row.difference / row.difference_mcse == pytest.approx(stats.ttest_rel(b, a).statistic)
    jackknife = (b.sum() - b) / (a.sum() - a)
    assert row.ratio == pytest.approx(b.mean() / a.mean())
    assert row.ratio_mcse == pytest.approx(jackknife.std() * 397**0.5, rel=0.02)
    assert found.best[["best", "resolved"]].values.tolist() == [["a", True]]


def test_where_ochi_1_1_and_0_0_cross(cli):
    pair = ["ar_ochi(c1=0, c2=0)", "ar_ochi(c1=1, c2=1)"]
    model = {"name": "ar", "phi1": {"from": 0.3, "to": 0.7, "step": 0.05}}
    run(model=model, sample_size=100, estimators=pair, replications=50_000)
    (crossing,) = json.loads(cli("compare", "out", "--format", "json").stdout)["crossings"]
    assert crossing["low"] < crossing["crossing"] < crossing["high"] < crossing["low"] + 0.06
    assert crossing["crossing"] == pytest.approx(0.52, abs=crossing["high"] - crossing["low"])
    assert crossing["lower_before"] == pair[1]
    assert (
        "crosses at phi1"
        in cli("compare", "out", "--where", f"label={pair[0]}", "--baseline", pair[1]).stdout
    )


def test_identical_estimators_tie_and_near_ones_are_not_resolved():
    estimators = ["ar_ols(demean=false)", "ar_ochi", "ar_ochi(c1=0, c2=1)"]
    found = tsmc.compare(run(estimators=estimators, model="ar"), where={"parameter": "phi1"})
    same = found.differences.query("label == 'ar_ochi'")
    assert same[["difference", "resolved"]].values.tolist() == [[0, False]] * 2
    assert not found.best["resolved"].any()


def test_what_cannot_be_compared(cli):
    run()
    assert (
        "did you mean 'ar_ols'" in cli("compare", "out", "--baseline", "ar_olss", status=2).stderr
    )
    assert "did you mean 'mse'" in cli("compare", "out", "--measure", "mes", status=2).stderr


def made_up(shifts, along=None):
    """Estimators whose bias exceeds the first's by just so many paired MCSEs."""
    rng, parts = np.random.default_rng(0), []
    x = rng.normal(5, 1, 400)
    for i, shift in enumerate([0] * bool(along is None) + shifts):
        noise = np.r_[(half := rng.normal(size=200)), -half]
        gap = noise + shift * stats.sem(noise) if shift else 0
        if along is None:
            parts.append(pd.DataFrame({"r": range(400), "m": f"m{i}", "x": x + gap}))
        else:
            both = {"r": [*range(400)] * 2, "m": ["a"] * 400 + ["b"] * 400, "x": [*x, *x + gap]}
            parts.append(pd.DataFrame(both | {"at": along[i]}))
    made = tsmc.summarize(pd.concat(parts), "x", 0, None, "m", "r", by=["at"] * bool(along))
    return tsmc.compare(made, "bias")


def test_the_best_allows_for_the_number_of_its_rivals():
    assert made_up([2.2]).best["resolved"].item()
    assert not made_up([2.2] * 4).best["resolved"].item()  # 5% / 4 needs 2.50
    assert made_up([2.6] * 4).best["resolved"].item()


def test_a_crossing_is_bracketed_by_points_that_are_resolved_at_95_per_cent():
    crossings = made_up([-9, -2.1, -1.8, 1.8, 2.1, 9], along=[1, 2, 3, 4, 5, 6]).crossings
    assert crossings[["low", "high"]].values.tolist() == [[2, 5]]
    assert made_up([-1.8, 9], along=[1, 2]).crossings.empty


@pytest.mark.parametrize("each", [1000, 10_000])
def test_paired_mcses_by_batch_match_the_spread_of_repeated_studies(each):
    scales = {"name": "normal", "scale": [1 + i * 1e-9 for i in range(200)]}  # so many studies
    settings = {"model": {"name": "ar", "phi1": 0.6}, "innovations": scales, "sample_size": 12}
    settings |= {"estimators": ["ar_ols", "ar_yule_walker"], "keep_replicates": False}
    results = run(replications=each, **settings)
    for measure in ("mse", "coverage", "skewness"):
        found = tsmc.compare(results, measure, where={"parameter": "phi1"}).differences
        for name in ("difference", "ratio"):
            assert found[f"{name}_mcse"].mean() / found[name].std() == pytest.approx(1, abs=0.15)


def test_every_smooth_measure_is_paired_on_all_replicates_whatever_is_kept():
    settings = {"estimators": ["ar_ols", "ar_burg"], "replications": 50_100, "sample_size": 30}
    kept, reduced = (run(str(keep), keep_replicates=keep, **settings) for keep in (True, 100))
    for name in (name for name, each in MEASURES.items() if not each.needs_replicates):
        ours, exact = (
            tsmc.compare(each, name, where={"parameter": "phi1"}).differences
            for each in (reduced, kept)
        )
        np.testing.assert_allclose(ours["difference"], exact["difference"], rtol=1e-6, atol=1e-12)
        np.testing.assert_allclose(ours["difference_mcse"], exact["difference_mcse"], rtol=0.25)
        assert set(ours["pairs"]) == {50_100}
    notes = tsmc.compare(reduced, "mad").differences["note"]
    assert set(notes) == {"This comparison uses only 100 kept replicates."}
