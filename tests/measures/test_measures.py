import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsmc
from tests.helpers import run
from tsmc.measures import catalogue

Z = 1.959963984540054
NAMES = [*catalogue.MEASURES, "quantile_0.05", "quantile_0.9", "rejection_0.05"]


def summarised(x, se=np.nan, truth=1.0, p=0.5, **columns):
    frame = pd.DataFrame({"b": x, "se": se, "p": p} | columns)
    settings = {"p_value": "p", "quantiles": [0.05, 0.9], "by": list(columns)}
    return tsmc.summarize(frame, "b", truth, "se", out="made", **settings)


def summary_of(*arguments, **columns):
    return summarised(*arguments, **columns).summary


def test_every_measure_against_its_definition():
    rng = np.random.default_rng(0)
    x, se, p = rng.gamma(3, 0.5, 2001), rng.uniform(0.5, 1, 2001), rng.random(2001)
    se[:600] = np.nan
    results, e, n = summarised(x, se, 1.2, p), x - 1.2, 2001
    row, coverage = results.summary.iloc[0], np.mean((abs(e) <= Z * se)[600:])
    plain = {
        "mean": x.mean(),
        "bias": e.mean(),
        "variance": x.var(ddof=1),
        "mse": np.mean(e**2),
        "relative_bias": e.mean() / 1.2,
        "squared_bias": e.mean() ** 2,
        "empirical_se": x.std(ddof=1),
        "rmse": np.mean(e**2) ** 0.5,
        "mae": np.mean(abs(e)),
        "skewness": stats.skew(x),
        "kurtosis": stats.kurtosis(x, fisher=False),
        "median": np.median(x),
        "mad": stats.median_abs_deviation(x),
        "median_bias": np.median(e),
        "median_abs_error": np.median(abs(e)),
        "quantile_0.05": np.quantile(x, 0.05),
        "quantile_0.9": np.quantile(x, 0.9),
        "model_se": np.nanmean(se**2) ** 0.5,
        "model_se_relative_error": np.nanmean(se**2) ** 0.5 / x.std(ddof=1) - 1,
        "coverage": coverage,
        "missed_below": np.mean((x + Z * se < 1.2)[600:]),
        "missed_above": np.mean((x - Z * se > 1.2)[600:]),
        "interval_length": np.nanmean(2 * Z * se),
        "median_interval_length": np.nanmedian(2 * Z * se),
        "bias_eliminated_coverage": np.mean((abs(x - x.mean()) <= Z * se)[600:]),
        "power": np.mean((abs(x) > Z * se)[600:]),
        "rejection_0.05": np.mean(p <= 0.05),
    }
    assert set(plain) == set(NAMES)
    plain["bias_mcse"] = x.std(ddof=1) / n**0.5
    plain["mse_mcse"] = np.std(e**2, ddof=1) / n**0.5
    plain["coverage_mcse"] = (coverage * (1 - coverage) / 1401) ** 0.5  # not of all 2001
    np.testing.assert_allclose(row[list(plain)].astype(float), list(plain.values()))
    for name in NAMES:  # paired comparison must measure the same things
        found = results.cells[0].estimate(catalogue.measure(name))
        assert found.value == pytest.approx(row[name])
        assert found.mcse == pytest.approx(row[f"{name}_mcse"], rel=0.04), name


@pytest.mark.parametrize(
    "model", [{"phi1": 0.15}, {"phi1": 1, "burn_in": 0}], ids=["calm", "unit root"]
)
def test_every_mcse_matches_the_spread_of_repeated_studies(model):
    studies, each = 500, 1000  # the spread is then itself known to about 3%
    settings = {"estimators": "ar_ols", "sample_size": 25, "replications": studies * each}
    fits = run(model={"name": "ar"} | model, **settings).replicates(parameter="phi1")
    x, se = fits["estimate"], fits["se"]
    p = 2 * stats.norm.sf(abs(x - model["phi1"]) / se)
    repeated = summary_of(x, se, model["phi1"], p, study=fits["replicate"] // each)
    names = [name for name in NAMES if repeated[name].mean() > 0.005 or "missed" not in name]
    ratios = {n: (repeated[f"{n}_mcse"] ** 2).mean() ** 0.5 / repeated[n].std() for n in names}
    assert ratios == pytest.approx(dict.fromkeys(names, 1), abs=0.15)


def test_a_quantile_needs_replicates_beyond_it():
    row = summary_of(np.arange(99.0)).iloc[0]
    assert np.isnan(row["quantile_0.05"])
    assert row["quantile_0.9"] == pytest.approx(88.2)


@pytest.mark.parametrize("index", [1, 2.5, 4])
def test_the_tail_index_of_a_pareto_law(index):
    x = np.random.default_rng(1).pareto(index, 100 * 10_000) + 1
    x[::2] *= -1  # The tail is measured from the centre of the errors, so that must be 0.
    found = summary_of(x, truth=0, study=np.arange(len(x)) // 10_000)["tail_index"]
    assert abs(found.mean() - index * 100 / 99) < 4 * found.sem()


def test_the_dagger_marks_heavy_tails_and_spares_light_ones():
    settings = {"sample_size": 100, "replications": 100_000, "estimators": "arch_ols"}
    fits = run(model={"name": "garch", "alpha1": 0.55}, **settings).replicates(parameter="omega")
    study = fits["replicate"] // 1000
    assert summary_of(fits["estimate"], study=study)["mse_unreliable"].mean() > 0.9
    normal = np.random.default_rng(2).normal(1, 1, len(study))
    assert summary_of(normal, study=study)["mse_unreliable"].mean() < 0.03
    assert summary_of(normal.round(), study=study)["tail_index"].isna().all()


def test_an_mse_ruled_by_a_few_replicates_is_flagged():
    x = np.random.default_rng(0).normal(1, 1, 1000)
    assert not summary_of(x)["mse_unreliable"].item()
    x[[3, 7]] = 20
    assert summary_of(x)["mse_unreliable"].item()


def test_failures_missing_errors_and_constants():
    row = summary_of([1.0, 2.0, np.nan, np.inf, 3.0], [1, np.nan, 1, 1, 1], truth=0).iloc[0]
    assert row[["replications", "failed", "missing_se", "mean", "coverage"]].tolist() == [
        5,
        2,
        1,
        2,
        0.5,
    ]
    assert np.isnan(row["relative_bias"])
    constant = summary_of([0.1] * 777).iloc[0]
    assert constant[["mean", "variance", "mse_mcse", "empirical_se_mcse"]].tolist() == [
        0.1,
        0,
        0,
        0,
    ]


def test_keeping_replicates_changes_only_the_measures_that_need_them():
    kept, not_kept = (run(str(keep), keep_replicates=keep).summary for keep in (True, False))
    different = [name for name in kept if not kept[name].equals(not_kept[name])]
    of_samples = {name for name, each in catalogue.MEASURES.items() if each.needs_replicates}
    assert {name.removesuffix("_mcse") for name in different} == {"kept", *of_samples}


def test_medians_use_just_the_replicates_that_were_asked_for():
    few = run("few", keep_replicates=300, replications=2000)
    assert set(few.summary["kept"]) == {300}
    assert few.summary["median_bias"].equals(run("short", replications=300).summary["median_bias"])
    assert few.summary["mse"].equals(run("long", replications=2000).summary["mse"])
    assert few.replicates()["replicate"].max() == 299


def test_a_mean_of_zeros_and_ones_is_a_share():
    mean, mse = catalogue.measure("mean"), catalogue.measure("mse")
    binary = summarised([0.0, 1.0, 1.0, np.nan]).cells[0]
    assert (binary.trials(mean), binary.trials(mse)) == (3, None)
    assert summarised([0.0, 0.5, 1.0]).cells[0].trials(mean) is None
