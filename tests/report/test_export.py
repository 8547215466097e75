"""`tsmc export` writes files that R reads, with names that Stata accepts."""

import io
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import tsmc
from tests.helpers import plugin_file, run
from tests.report.methods import run_own
from tsmc.report.export.names import portable_names

LABEL = 'a "quoted", β'
IN_R = """
fits <- read.csv("fits.csv", encoding = "UTF-8")
cells <- read.csv("cells.csv", encoding = "UTF-8")
for (file in c("fits.csv", "cells.csv"))
  stopifnot(identical(names(read.csv(file)), names(read.csv(file, check.names = FALSE))))
stopifnot(is.logical(cells$partial), is.numeric(cells$rejection_0_05), is.numeric(fits$df))
fits$squared <- (fits$estimate - fits$truth)^2
both <- merge(aggregate(squared ~ label + phi1 + df + parameter, fits, mean), cells)
cat(nrow(both), max(abs(both$squared / both$mse - 1)), sum(is.na(fits$estimate)))
"""


def assert_stata_takes(frame):
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # pandas warns of any name that Stata would refuse.
        pd.DataFrame(0.0, [0], frame).to_stata(io.BytesIO())
    assert len({name.lower() for name in frame}) == len(frame)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_gets_the_summarys_mse_from_the_replicates(cli):
    results = run_own(
        estimators=[{"name": "patchy", "label": LABEL}, "lopsided"],
        tests="lag",
        innovations={"name": "t", "df": [5, 9]},
        sample_size=30,
        replications=40,
    )
    cli("export", "out", "--output", "cells.csv")
    told = cli("export", "out", "--what", "replicates", "--output", "fits.csv").stderr
    assert "Wrote 480 rows" in told
    done = subprocess.run(["Rscript", "-"], input=IN_R, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    cells, worst, missing = map(float, done.stdout.split())
    assert cells == 8 and worst < 1e-12 and missing == results.summary["failed"].sum() > 0
    for name in ("cells.csv", "fits.csv"):
        frame = pd.read_csv(name)
        assert_stata_takes(list(frame))
        assert LABEL in set(frame["label"])


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_the_replicates_are_written_in_batches_and_lose_no_bit(cli, monkeypatch, suffix):
    monkeypatch.setattr("tsmc.report.export.tidy._BATCH", 70)
    methods = ["ar_ols", {"name": "ar_burg", "order": [1, 2]}, {"name": "ar_ochi", "c1": 0.5}]
    results = run(estimators=methods, replications=100)
    cli("export", "out", "--what", "replicates", "--where", "phi1=0.7", "--output", f"f.{suffix}")
    if suffix == "csv":
        read = pyarrow.csv.read_csv("f.csv").to_pandas()
    else:
        read, groups = pd.read_parquet("f.parquet"), pq.read_metadata("f.parquet").num_row_groups
        assert groups >= len(read) / 140
    expected = results.replicates(phi1=0.7)
    pd.testing.assert_frame_equal(read[list(expected)], expected, check_dtype=False, rtol=0, atol=0)
    assert set(read["order"][read["estimator"] == "ar_burg"]) == {1, 2}


def test_a_truth_that_varies_is_each_replicates_own(cli):
    code = """
    @tsmc.model
    def placed(e):
        return tsmc.Sample(e, truth={"first": e[0]})

    @tsmc.estimator(parameters=["first"])
    def start(x):
        return x[0]
    """
    keys = {"model": "placed", "estimators": "start", "sample_size": 10, "replications": 20}
    expected = run(plugins=plugin_file(code), **keys, workers=1).replicates()
    read = pd.read_csv(io.StringIO(cli("export", "out", "--what=replicates", "--output=-").stdout))
    assert read["truth"].nunique() == 20
    np.testing.assert_allclose(read["truth"], expected["truth"])


def test_estimates_made_elsewhere_with_awkward_names(cli):
    fits = pd.DataFrame({"b": [1.0, 2, 3, 5], "m": ["=1+1"] * 4, "in": [1, 1, 2, 2]})
    tsmc.summarize(fits.assign(**{"my N": 7}), "b", method="m", by=["in", "my N"], out="out")
    told = cli("export", "out", "--what", "replicates", "--output", "f.csv").stderr
    assert "in is in_, my N is my_N" in told
    read = pd.read_csv("f.csv")
    assert read[["in_", "estimate"]].to_numpy().tolist() == [[1, 1], [1, 2], [2, 3], [2, 5]]
    assert set(read["label"]) == {"'=1+1"}
    refused = cli("export", "out", "--output", "out/replicates.parquet", status=2)
    assert "where tsmc stores" in refused.stderr


def test_names():
    long = "a_measure_with_a_name_far_too_long"
    given = ["T", "t", "q_0.5", "q_0_5", "2x", "λ₁", "größe", "_n", "long", "時", "間"]
    given += [f"{long}{end}" for end in ("_1", "_1_mcse", "_2", "_2_mcse")]
    names = portable_names(given)
    assert_stata_takes(list(names.values()))
    assert [names[each] for each in ("T", "q_0_5", "λ₁")] == ["T", "q_0_5", "lambda1"]
    assert names[f"{long}_2_mcse"] == names[f"{long}_2"] + "_mcse"


def test_what_cannot_be_exported_is_said(cli):
    run(keep_replicates=250)
    told = cli("export", "out", "--what", "replicates", "--output", "f.csv").stderr
    assert "only the 250 kept replicates of a cell's 300" in told
    before = Path("f.csv").read_bytes()
    run("sums", keep_replicates=False)
    for words, message in [
        (["sums", "--what", "replicates", "--output", "f.csv"], "keep_replicates: true"),
        (["out", "--where", "phi=0.2", "--output", "f.csv"], "did you mean 'phi1'"),
        (["out", "--output", "f.dta"], "cannot tell the format"),
        (["out", "--output", "out/summary.parquet"], "where tsmc stores"),
        (["out", "--output", "out", "--format", "csv"], "is a folder"),
    ]:
        assert message in cli("export", *words, status=2).stderr
    assert Path("f.csv").read_bytes() == before
