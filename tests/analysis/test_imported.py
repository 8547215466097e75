import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.helpers import run


def test_statas_simsum_on_shuffled_rows(cli, data):
    pd.read_csv(data / "misim.csv").sample(frac=1, random_state=1).to_csv("misim.csv", index=False)
    columns = ["--estimate", "b", "--se", "se", "--method", "method", "--replicate", "dataset"]
    cli("summarize", "misim.csv", "--truth", 0.5, *columns)
    ours = tsmc.load("misim").summary.set_index("estimator")
    stata = pd.read_csv(data / "misim_stata_results.csv").set_index(["stat", "method"])
    names = {
        "bias": "bias",
        "mse": "mse",
        "modelse": "model_se",
        "cover": "coverage",
        "power": "power",
    }
    for theirs, name in names.items():
        np.testing.assert_allclose(ours[name], stata["est"][theirs][ours.index], rtol=1e-5)
        np.testing.assert_allclose(ours[f"{name}_mcse"], stata["mcse"][theirs][ours.index], 1e-5)
    np.testing.assert_allclose(ours["empirical_se"], stata["est"]["empse"][ours.index], rtol=1e-5)
    # Stata's MCSE of it assumes a kurtosis of 3.
    excess = pd.read_csv("misim.csv").groupby("method")["b"].apply(pd.Series.kurt)
    allowing = stata["mcse"]["empse"][ours.index] * np.sqrt(1 + excess / 2)
    np.testing.assert_allclose(ours["empirical_se_mcse"], allowing, rtol=5e-3)
    relative = stata["est"]["relerror"][ours.index] / 100
    np.testing.assert_allclose(ours["model_se_relative_error"], relative, rtol=1e-4)
    ratio = tsmc.compare("misim", "variance", "CC").differences.set_index("label")["ratio"]
    np.testing.assert_allclose(100 * (1 / ratio - 1), stata["est"]["relprec"][ratio.index], 1e-5)


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_a_ragged_grid_gives_the_summary_and_comparison_of_the_run(cli, suffix):
    results = run(replications=60, exclude=[{"phi1": 0.7, "sample_size": 30}])
    fits = results.replicates(parameter="phi1").sample(frac=1, random_state=0)
    getattr(fits, {"xlsx": "to_excel"}.get(suffix, f"to_{suffix}"))(f"fits.{suffix}", index=False)
    columns = [
        "--estimate",
        "Estimate",
        "--se",
        "se",
        "--method",
        "label",
        "--replicate",
        "replicate",
    ]
    cli(
        "summarize",
        f"fits.{suffix}",
        "--truth",
        "phi1",
        "--by",
        "phi1",
        "--by",
        "sample_size",
        *columns,
    )
    keys, made = ["phi1", "sample_size", "label"], tsmc.load("fits")
    expected = results.summary.query("parameter == 'phi1'").sort_values(keys)
    for name in ("truth", "mse", "variance_mcse", "median_bias", "coverage"):
        np.testing.assert_allclose(made.summary[name], expected[name])
    ours, theirs = (tsmc.compare(each, baseline="ar_ols").differences for each in (made, results))
    np.testing.assert_allclose(ours["difference_mcse"], theirs["difference_mcse"])
    assert "zip.png" in cli("plot", "results/fits", "--format", "png").stdout


FITS = pd.DataFrame({"i": [1, 2, 3] * 2, "theta": [0] * 3 + [1] * 3, "b": np.arange(6.0), "s": 1.0})


def test_empty_rows_are_skipped_and_near_twin_methods_pointed_out(write, caplog):
    path = write("fits.csv", "m,b\nCC,1\n\nCC,2\n,\ncc.,3\n")
    assert tsmc.summarize(path, "b", 0, method="m").summary["replications"].tolist() == [2, 1]
    assert "'CC' and 'cc.' count as different methods" in caplog.text


def test_a_truth_that_varies_makes_its_own_scenarios():
    assert tsmc.summarize(FITS, "b", "theta", replicate="i").summary["bias"].tolist() == [1, 3]


@pytest.mark.parametrize(
    ("frame", "arguments", "cause"),
    [
        (FITS, {"truth": 0, "replicate": "i"}, "row 4: replicate 1 appears twice"),
        (FITS, {"truth": "thetta"}, "did you mean 'theta'"),
        (FITS, {"truth": "b"}, "changes from row to row"),
        (FITS.assign(s=-1), {"truth": 0, "se": "s"}, "negative"),
        (FITS.assign(b=["1", "x"] * 3), {"truth": 0}, "row 2: 'x' in 'b' is not a number"),
    ],
)
def test_bad_input(frame, arguments, cause):
    with pytest.raises(tsmc.InputError, match=cause):
        tsmc.summarize(frame, "b", **arguments)


def test_rows_are_never_paired_by_position_and_a_study_is_never_overwritten():
    with pytest.raises(tsmc.InputError, match="--replicate"):
        tsmc.compare(tsmc.summarize(FITS, "b", 0, method="theta"))
    with pytest.raises(tsmc.InputError, match="holds the results of a study"):
        tsmc.summarize(FITS, "b", 0, out=run().path)
