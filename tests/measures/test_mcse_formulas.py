"""Each MCSE is exactly the manual's formula, on values that are hard to merge."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsmc
from tsmc.measures import catalogue
from tsmc.measures.estimate import of_kept
from tsmc.measures.jumps import jump_error
from tsmc.measures.kept import Kept
from tsmc.measures.shares import is_share
from tsmc.measures.sums import SUMS, Scoring, Totals
from tsmc.plugins.methods import ESTIMATE, P_VALUE, SE

TRUTH = 1.2
SCORING = Scoring(np.array([TRUTH]), np.zeros(1, dtype=bool), 0.95, (0.05,))


def summary(x, **columns):
    frame = pd.DataFrame({"b": x} | columns)
    settings = {"se": "se"} if columns else {}
    return tsmc.summarize(frame, "b", TRUTH, quantiles=[0.1, 0.9], **settings).summary.iloc[0]


def drifting():
    """Skewed estimates whose mean and standard error drift, so each term of a merge counts."""
    rng, drift = np.random.default_rng(0), np.linspace(0, 3, 2100)
    x = rng.gamma(2, 0.5, 2100) + drift**2 / 2
    se = 0.3 + x / 3 + rng.random(2100)
    se[:400] = np.nan
    return x, se


def kept(x, null=None, side="right"):
    return Kept(np.arange(len(x)), {ESTIMATE: x[None] * 1.0}, SCORING, (side,), null)


def sem(values):
    return values.std(ddof=1) / len(values) ** 0.5


def test_the_mcses_that_come_from_sums():
    x, se = drifting()
    n, e, d, s2, u = len(x), x - TRUTH, x - x.mean(), x.var(ddof=1), sem(x)
    z, g, b = d / x.std(), stats.skew(x), stats.kurtosis(x, fisher=False)
    w = np.sqrt((np.mean(d**4) - s2**2 * (n - 3) / (n - 1)) / n)
    v = se[400:] ** 2
    logs = (sem(v) / v.mean()) ** 2 + (w / s2) ** 2
    logs -= 2 * np.cov(v, d[400:] ** 2, ddof=0)[0, 1] / (n * v.mean() * s2)
    expected = {
        "mean": u,
        "relative_bias": u / TRUTH,
        "squared_bias": u * np.sqrt(4 * e.mean() ** 2 - 2 * u**2),
        "variance": w,
        "empirical_se": w / 2 / s2**0.5,
        "rmse": sem(e**2) / 2 / np.mean(e**2) ** 0.5,
        "mae": sem(abs(e)),
        "skewness": sem(z**3 - 3 * z - 1.5 * g * (z**2 - 1)),
        "kurtosis": sem(z**4 - 4 * g * z - 2 * b * (z**2 - 1)),
        "model_se": sem(v) / 2 / v.mean() ** 0.5,
        "model_se_relative_error": np.sqrt(v.mean() / s2 * logs) / 2,
        "interval_length": sem(2 * stats.norm.isf(0.025) * se[400:]),
    }
    row = summary(x, se=se)
    assert {name: row[f"{name}_mcse"] for name in expected} == pytest.approx(expected, rel=1e-9)


def test_merged_sums_are_those_of_the_whole_even_after_a_range_without_fits():
    x, se = drifting()
    x[:100] = np.nan
    channels, state = {ESTIMATE: x[None], SE: se[None]}, {}
    for name in ("moments", "standard_errors"):
        empty, *parts = SUMS[name].of(channels, np.array([0, 100, 500, 520, 1500, 2100]), SCORING)
        for part in parts:
            empty = SUMS[name].merged(empty, part)
        state[name] = empty
    totals, d = Totals(state, SCORING), x[100:] - x[100:].mean()
    dx, dv = (each[400:] - each[400:].mean() for each in (x, se**2))
    expected = {f"m{k}": np.sum(d**k) for k in range(2, 9)} | {"n": 2000, "se_n": 1700}
    expected |= {"se_m2": dx @ dx, "v_m2": dv @ dv, "xv": dx @ dv, "xxv": dx**2 @ dv}
    assert {name: totals[name][0] for name in expected} == pytest.approx(expected, rel=1e-10)


def test_a_mean_of_zeros_and_ones_is_a_share_in_spite_of_rounding():
    mean = catalogue.measure("mean")
    for hits in (13, 137, 701):
        x = np.arange(1003) < hits
        assert is_share(mean, x.mean(), x.var(ddof=1), len(x))
        assert not is_share(mean, x.mean(), 1.0001 * x.var(ddof=1), len(x))


def test_a_cell_without_a_fit_has_no_measure():
    row = summary(np.full(20, np.nan), se=1.0)
    assert row[list(catalogue.MEASURES)].isna().all()


def test_the_mcses_of_quantiles_are_those_of_theory():
    n, law = 20_000, stats.gamma(1.5)
    row = summary(law.ppf(np.random.default_rng(0).permutation(np.arange(n) + 0.5) / n))
    for name, p in (("quantile_0.1", 0.1), ("median", 0.5), ("quantile_0.9", 0.9)):
        expected = np.sqrt(p * (1 - p) / n) / law.pdf(law.ppf(p))
        assert row[f"{name}_mcse"] == pytest.approx(expected, rel=0.01)
    # This is the influence function of Falk (1997), "Asymptotic independence of median and MAD".
    x, median, mad = law.ppf((np.arange(n) + 0.5) / n), law.median(), row["mad"]
    below, above = law.pdf([median - mad, median + mad])
    influence = np.sign(abs(x - median) - mad)
    influence -= (above - below) / law.pdf(median) * np.sign(x - median)
    assert row["mad_mcse"] == pytest.approx(sem(influence) / 2 / (below + above), rel=0.03)


def test_the_mcse_of_a_median_comes_from_its_95_per_cent_interval():
    # Of 99 values, those of ranks 40 and 60 bound the median. They are 2 standard errors from it.
    row = summary(np.arange(1.0, 100) ** 3)
    assert row["median_mcse"] == pytest.approx((60**3 - 40**3) / (20 / np.sqrt(99 / 4)))


def test_a_p_value_on_the_level_rejects():
    p = np.array([[0.01, 0.05, 0.05, 0.0500001, 1.0]])
    values = Kept(np.arange(5), {ESTIMATE: p, P_VALUE: p}, SCORING)
    assert of_kept(catalogue.measure("rejection_0.05"), values).value == pytest.approx(0.6)


@pytest.mark.parametrize(("side", "shift"), [("right", 1.5), ("left", -1.5), ("both", 1.5)])
def test_the_adjusted_power_of_a_normal_shift(side, shift):
    z = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    ours = np.random.default_rng(0).permutation(z + shift)
    a = 0.025 if side == "both" else 0.05
    critical = stats.norm.isf(a)
    gaps = critical - np.array([1.5, -1.5] if side == "both" else [1.5])
    power, slopes = stats.norm.sf(gaps).sum(), stats.norm.pdf(gaps) / stats.norm.pdf(critical)
    mcse = np.sqrt((power * (1 - power) + (slopes**2).sum() * a * (1 - a)) / len(z))
    measure = catalogue.measure("adjusted_power_0.05")
    assert np.ravel(measure.estimate(kept(ours, kept(z), side))) == pytest.approx(
        [power, mcse], rel=0.02
    )
    # A critical value needs five statistics of the null beyond it.
    fewest = round(5 / a)
    for n, known in ((fewest, True), (fewest - 1, False)):
        assert np.isfinite(measure.estimate(kept(ours, kept(z[:n]), side))[0][0]) == known


def test_under_the_null_itself_adjusted_power_has_no_error():
    z = kept(stats.norm.ppf((np.arange(2000) + 0.5) / 2000))
    found = of_kept(catalogue.measure("adjusted_power_0.05"), kept(z.x[0], z))
    assert (found.value, found.mcse) == pytest.approx((0.05, 0))


def test_the_jump_of_a_discrete_critical_value():
    # The critical value is 0. Six replicates, or under two standard errors, away it would be 1.
    null, ours = np.repeat([0, 1], [955, 45]), np.repeat([0, 1, 2], [500, 300, 200])
    value, mcse = catalogue.measure("adjusted_power_0.05").estimate(kept(ours, kept(null)))
    assert (value[0], mcse[0]) == pytest.approx((0.5, np.hypot(np.sqrt(0.25 / 1000), 0.3 / 2)))


def test_only_long_ties_make_a_median_jump():
    # The rank of the median of 1600 values has a standard error of 20.
    assert jump_error(np.repeat([0.0, 3.0], [860, 740]), 0.5) == pytest.approx(3 / (60 / 20))
    assert jump_error(np.repeat([0.0, 3.0], [910, 690]), 0.5) == 0
    assert jump_error(np.arange(1600) // 10 * 1.0, 0.5) > 0
    assert jump_error(np.arange(1600) // 8 * 1.0, 0.5) == 0
