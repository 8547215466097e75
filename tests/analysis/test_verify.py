import re

import pytest

import tsmc
from tests.helpers import plugin_file, run, study, study_file
from tsmc.analysis.verification.verdict_record import AGREES, DIFFERS, UNRESOLVED
from tsmc.report.tables.verdicts import worded_verdicts

# The mean of 25 standard normal values: bias 0, MSE 0.04, and a standard deviation of 0.2.
MEAN = """
@tsmc.estimator(parameters=["constant"], batched=True)
def average(x, shift=0.0, share=1.0):
    return x[:, : int(share * x.shape[1])].mean(axis=1) + shift
"""


def settings(**changes):
    base = {"plugins": plugin_file(MEAN), "model": "ar", "sample_size": 25, "replications": 5000}
    return base | {"estimators": "average"} | changes


def verdicts(values, replications=100, ours=5000, **keys):
    published = {"values": values, "replications": replications} | keys
    return tsmc.verify(run(**settings(published=published, replications=ours)))


def test_the_distance_allows_for_the_papers_replications_and_rounding():
    found = verdicts([{"bias": "0.050"}, {"bias": "0.100"}, {"bias": "0.1"}, {"mse": "0.041"}])
    assert found["verdict"].tolist() == [AGREES, DIFFERS, AGREES, AGREES]
    assert found["distance"][1] == pytest.approx(0.0995 / 0.0202, abs=0.6)
    assert verdicts([{"bias": "0.050"}], replications=1000)["verdict"].item() == DIFFERS
    assert verdicts([{"bias": "0.001"}], replications=1000, ours=50)["verdict"].item() == UNRESOLVED


def test_few_replications_cannot_refute_a_larger_spread():
    found = verdicts([{"mse": "0.200"}, {"bias": "3.000"}], replications=10_000, ours=60)
    assert found["verdict"].tolist() == [UNRESOLVED, DIFFERS]
    assert verdicts([{"mse": "0.200"}], replications=10_000, ours=600)["verdict"].item() == DIFFERS


def test_impossible_values_are_flagged_with_rounding_in_their_favour():
    found = verdicts(
        [{"bias": "0.200", "mse": "0.039"}, {"bias": "0.20", "mse": "0.039"}, {"variance": -1}]
    )
    assert found["impossible"].tolist() == [False, True, False, False, True]


def test_a_single_sample_is_placed_in_our_distribution():
    found = verdicts([{"estimate": "0.2000"}, {"estimate": "-1.0000"}], replications=1)
    assert found["verdict"].tolist() == [AGREES, DIFFERS]
    assert found["distance"][0] == pytest.approx(1, abs=0.1)


def test_a_known_error_still_differs_but_does_not_fail(cli, write):
    write("paper.csv", "sample_size;bias;mse\n25;0,001;0,400\n".encode("utf-16"))
    published = {"file": "paper.csv", "replications": 100}
    cli("run", study_file(**settings(published=published)))
    assert "differs (UNEXPLAINED)" in cli("verify", status=1).stdout
    for measure, status in (("bias", 1), ("mse", 0)):
        known = {"known": [{"where": {"measure": measure}, "reason": "a lost zero"}]}
        cli("run", study_file(**settings(published=published | known)))
        output = cli("verify", "results/small", "--format", "markdown", status=status).stdout
    assert "differs (known reason 1)" in output
    assert "a lost zero" in output


def test_a_deliberately_wrong_estimator_fails(cli):
    published = {"values": [{"bias": "0.00", "mse": "0.040"}], "replications": 1000}
    for shift, status in ((0, 0), (0.05, 1)):
        cli(
            "run", study_file(**settings(published=published, estimators=f"average(shift={shift})"))
        )
        cli("verify", status=status)


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        ({"below": "average(share=0.5)"}, AGREES),
        ({"above": "average(share=0.5)"}, DIFFERS),
        ({"below": "all"}, UNRESOLVED),
        ({"close_to": "average(shift=0.001)", "within": 0.01}, AGREES),
        ({"close_to": "average(share=0.5)", "within": 0.2}, DIFFERS),
        ({"below": 0.05}, AGREES),
        ({"falls_with": "sample_size"}, AGREES),
        ({"rises_with": "sample_size"}, DIFFERS),
    ],
)
def test_claims(claim, expected):
    estimators = ["average", "average(share=0.5)", "average(shift=0.001)"]
    claim |= {"text": "so it says", "estimator": "average"}
    results = run(**settings(estimators=estimators, sample_size=[24, 100], claims=[claim]))
    assert tsmc.verify(results)["verdict"].item() == expected


N = r"-?[\d.,]+(?:e-\d+)?"
HALF, NEAR = "average(share=0.5)", "average(shift=0.001)"


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        (
            {"below": HALF},
            "True in both cells. The evidence is weakest at n = #, where the MSE is lower for "
            "Mean than for Half by #, or # standard errors.",
        ),
        (
            {"above": HALF, "where": {"sample_size": 24}},
            "False in the one comparison that it makes. The MSE is lower for Mean than for Half "
            "by #, or # standard errors.",
        ),
        (
            {"below": "all"},
            "Not resolved in 2 of 4 comparisons and true in 2. At n = #, the MSE is ~ for Mean "
            "than for Near by #, or # standard errors. Allowing for Monte Carlo error, the "
            "difference lies between -# and #, or between -#% and #%.",
        ),
        (
            {"close_to": HALF, "within": 0.2},
            "False in both cells. At n = #, the MSE is lower for Mean than for Half by #, or #%. "
            "The claim allows 20%.",
        ),
        (
            {"below": 0.02},
            "False in 1 of 2 cells and true in 1. At n = 24, the MSE for Mean is higher than 0.02 "
            "by #, or # standard errors.",
        ),
        (
            {"rises_with": "sample_size"},
            "False in the one comparison that it makes. The MSE for Mean is lower at n = 100 than "
            "at n = 24 by #, or # standard errors.",
        ),
        (
            {"measure": "coverage", "above": 0.9},
            "Not judged in both cells. At n = 24, the coverage for Mean cannot be compared with "
            "0.9. The results have no coverage there.",
        ),
        (
            {"measure": "variance", "below": NEAR},
            "Not resolved in both cells. At n = 24, the variance is the same for Mean as for "
            "Near. The two give the same result on every replicate.",
        ),
    ],
)
def test_a_claim_is_explained_in_sentences(claim, expected):
    """In `expected`, # stands for a number, and ~ for either direction."""
    labels = {"average": "Mean", HALF: "Half", NEAR: "Near"}
    claim |= {"text": "so it says", "estimator": "average"}
    keys = {"estimators": list(labels), "labels": labels, "sample_size": [24, 100]}
    detail = worded_verdicts(run(**settings(claims=[claim], **keys)))["detail"].item()
    pattern = re.escape(expected).replace(r"\#", N).replace(r"\~", "(higher|lower)")
    assert re.fullmatch(pattern, detail), detail


def test_the_standard_errors_in_a_verdict_are_the_difference_over_its_mcse():
    claim = {"text": "t", "estimator": HALF, "below": "average"}
    results = run(**settings(estimators=["average", HALF], claims=[claim]))
    (paired,) = tsmc.compare(results).differences.itertuples()
    (verdict,) = tsmc.verify(results).itertuples()
    ratio = paired.difference / paired.difference_mcse
    assert f"by {paired.difference:#.2g}, or {ratio:.0f} standard errors" in verdict.detail
    assert abs(verdict.distance) < ratio - 1


def test_a_value_that_fits_no_single_cell_is_bad_input():
    for values, cause in (
        ({"phi1": 0.3}, "no results have phi1"),
        ({"phi1": 0.2}, "add sample_size"),
    ):
        with pytest.raises(tsmc.InputError, match=cause):
            tsmc.verify(run(published={"values": [values | {"bias": 0}], "replications": 9}))
    with pytest.raises(tsmc.InputError, match="did you mean 'bias'"):
        tsmc.run(study(published={"values": [{"bais": 0}], "replications": 9}))


def test_quantiles_in_a_long_table(write):
    """The mean of 25 standard normal values has the 5% quantile -0.329."""
    rows = ["quantile_0.05,-0.33", "Quantile_.95,0.37", "kurtosis,3.0", "median,0.00"]
    write("long.csv", "measure,value\n" + "\n".join(rows))
    found = tsmc.verify(run(**settings(published={"file": "long.csv", "replications": 5000})))
    assert found["measure"].tolist() == ["quantile_0.05", "quantile_0.95", "kurtosis", "median"]
    assert found["verdict"].tolist() == [AGREES, DIFFERS, AGREES, AGREES]
    assert found["distance"][1] == pytest.approx(0.036 / 0.0084, abs=1.5)


def test_a_mean_of_zeros_and_ones_is_judged_as_a_share():
    code = '@tsmc.estimator(parameters=["rare"], batched=True)\ndef rare(x): return x[:, 0] > 4'
    claims = [{"text": "t", "measure": "mean", key: 1e-5} for key in ("above", "below")]
    results = run(plugins=plugin_file(code), estimators="rare", model="ar", claims=claims)
    assert set(results.summary["mean"]) == {0}
    assert tsmc.verify(results)["verdict"].tolist() == [UNRESOLVED] * 2
