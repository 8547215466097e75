"""Claims at the edges of their margins and levels, and the words that explain them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsmc
from tests.helpers import study
from tsmc.analysis.comparison.compare import _threshold
from tsmc.analysis.comparison.paired import pair
from tsmc.analysis.verification.claims import check_claim
from tsmc.analysis.verification.verdict_record import AGREES, DIFFERS, UNJUDGED, UNRESOLVED
from tsmc.measures import catalogue
from tsmc.study.schema.keys import Claim

#: These have mean 0, no skewness, and a mean with an MCSE of 0.01.
NOISE = stats.zscore(stats.norm.ppf((np.arange(2500) + 0.5) / 2500), ddof=1) / 2


def made(**columns):
    return tsmc.summarize(pd.DataFrame(columns), list(columns), 0)


def judged(results, measure="mean", **keys):
    return check_claim(results, Claim(text="c", measure=measure, estimator="a", **keys))


@pytest.mark.parametrize("rival", [2, "b"])
@pytest.mark.parametrize("side", [1, -1])
def test_a_margin_is_a_share_of_the_rival_on_either_side(side, rival):
    # The margin is 0.2, and the subject lies so many MCSEs inside it.
    for inside, verdict in ((4, AGREES), (1, UNRESOLVED), (-4, DIFFERS)):
        results = made(a=2 + side * (0.2 - inside / 100) + NOISE, b=np.full(2500, 2.0))
        found = judged(results, close_to=rival, within=0.1)
        assert (found.verdict, found.distance) == (verdict, pytest.approx(inside, abs=0.02))
        if verdict == UNRESOLVED:
            assert "the difference lies between" in found.detail


def test_the_sentences_give_the_gap():
    results = made(a=NOISE + 110, b=np.zeros(2500))
    assert judged(results, above="b").detail == (
        "True in the one comparison that it makes. "
        "The mean is higher for a than for b by 110, or 11,000 standard errors."
    )
    assert judged(made(a=np.zeros(9), A=np.ones(9)), above=0).detail.endswith("is exactly 0.")


def test_a_claim_is_compared_only_with_the_rival_that_it_names():
    results = made(a=NOISE, Low=NOISE - 1, high=NOISE + 1)
    assert [judged(results, above=name).verdict for name in ("Low", "high", "all")] == [
        AGREES,
        DIFFERS,
        DIFFERS,
    ]


def test_a_gap_of_three_standard_errors_is_said_not_to_be_enough():
    skewed = stats.zscore(stats.gamma(0.1).ppf((np.arange(40) + 0.5) / 40), ddof=1)
    found = judged(made(a=skewed - 3 / 40**0.5), below=0)
    assert found.verdict == UNRESOLVED
    assert "3.0 standard errors. That is not enough" in found.detail


def test_a_method_with_one_fit_is_not_followed_further():
    found = judged(made(a=[1.0, *[np.nan] * 9]), "variance", below=1)
    assert (found.verdict, found.wants) == (UNJUDGED, ())
    assert "Fewer than two fits succeeded." in found.detail


def test_heavy_tails_may_show_an_mse_to_be_larger_but_not_smaller():
    sizes = ((np.arange(2500) + 0.5) / 2500) ** (-1 / 2.5) * (-1) ** np.arange(2500)
    results = made(a=sizes, b=NOISE / 10)
    assert judged(results, "mse", above=0.5).verdict == AGREES
    assert judged(results, "mse", above="b").verdict == AGREES
    unsure = judged(results, "mse", below=100)
    assert unsure.verdict == UNJUDGED and unsure.wants
    hopeless = made(a=np.sign(sizes) * sizes**2)
    assert judged(hopeless, "mse", below=1e9).wants == ()
    # Large errors can move a bias either way, so nothing shows that it is larger.
    assert judged(hopeless, "bias", above=-1000).verdict == UNJUDGED


def test_nothing_is_added_for_a_claim_that_one_cell_leaves_unjudged_for_good():
    results = made(a=NOISE, b=np.roll(NOISE, 600), c=[1.0, *[np.nan] * 2499])
    assert judged(results, "variance", above="b").wants
    found = judged(results, "variance", above=["b", "c"])
    assert (found.verdict, found.wants) == (UNJUDGED, ())


def test_a_negative_spread_or_share_is_impossible():
    names = ["median_abs_error", "mad", "coverage", "mse", "mae", "median_interval_length"]
    values = [{name: -1} for name in [*names, "median"]]
    settings = {"model": "ar", "sample_size": 9, "estimators": "mean_hac"}
    settings["published"] = {"replications": 100, "values": values}
    found = tsmc.verify(tsmc.run(study(**settings), "out", workers=1))
    assert found["impossible"].tolist() == [True] * len(names) + [False]


def test_every_kind_of_verdict_is_stricter_at_a_later_look():
    methods = ["ar_ochi(c1=1, c2=0)", "ar_ochi(c1=0, c2=1)"]  # These tie, by symmetry in time.
    settings = study(model="ar", sample_size=20, estimators=methods)
    settings["claims"] = [
        {"text": "tie", "measure": "mse", "estimator": methods[0], "below": methods[1]},
        {"text": "plain", "measure": "mse", "estimator": methods[0], "below": 1},
    ]
    settings["published"] = {"replications": 300, "values": [{"label": methods[0], "mse": "0.05"}]}
    results = tsmc.run(settings, "out", workers=1, decide=True, max_replications=1200)
    assert set(results.summary["replications"]) == {1200}
    # The second later look gets 1 / (2 x 3) of half the level.
    assert tsmc.verify(results)["threshold"].tolist() == pytest.approx(
        [stats.norm.isf(0.01 / 12 / 2)] * 3
    )
    paired = pair(results.cells, catalogue.measure("mse"), 0, 1)
    assert _threshold(paired, 1) == pytest.approx(stats.norm.isf(0.05 / 12 / 2))


def test_the_margin_of_the_best_is_its_lead_in_mcses():
    results = made(a=NOISE + 1, b=NOISE[::-1] + 1.1, c=NOISE + 3)
    best = tsmc.compare(results, "bias").best.iloc[0]
    assert (best["best"], best["closest_rival"]) == ("a", "b")
    assert best["margin_in_mcse"] == pytest.approx(0.1 / 0.02)


@pytest.mark.parametrize("values", [2, 3], ids=["at a jump", "far from a jump"])
def test_discrete_medians_are_identical_only_if_the_estimates_are(values):
    x = np.r_[np.nan, np.arange(999) % values]
    results = made(a=x, twin=x, other=np.r_[np.nan, np.roll(x[1:], 1)], larger=x + 9)
    assert judged(results, "median", below="all").verdict == UNRESOLVED
    same = "give the same result on every replicate"
    assert same in judged(results, "median", above="twin").detail
    assert same not in judged(results, "median", above="other").detail


def test_a_family_is_compared_level_by_level_along_a_parameter_of_the_law():
    laws, methods = {"name": "t", "df": [5, 9]}, ["ar_ochi(c1=0, c2=0)", "ar_ochi(c1=1, c2=1)"]
    settings = study(model="ar", sample_size=20, innovations=laws, estimators=methods)
    results = tsmc.run(settings | {"quantiles": [0.1, 0.9]}, "out", workers=1)
    found = tsmc.compare(results, "quantile", along="df")
    assert found.differences[["measure", "df", "parameter"]].to_numpy().tolist() == [
        [f"quantile_{p}", df, "phi1"] for df in (5, 9) for p in (0.1, 0.9)
    ]
    # The method shrinks its estimates, so the two quantiles move apart in sign. They do not cross.
    assert np.sign(found.differences["difference"]).tolist() == [1, -1, 1, -1]
    assert found.crossings.empty
