"""The two promises: a seed keeps its series, and stored results keep opening.

Release 0.1.0 wrote the files in `format1/`, and 0.2.0 those in `format2/`. Never regenerate them,
nor those in `format3/`.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.helpers import computed, plugin_file, run, series, study_file

FIXTURE = Path(__file__).parent / "format1"


@pytest.fixture
def stored():
    shutil.copytree(FIXTURE, ".", dirs_exist_ok=True)


@pytest.fixture
def format2():
    shutil.copytree(FIXTURE.with_name("format2"), ".", dirs_exist_ok=True)


def assert_opens_whole(folder):
    """Its blocks give its summary, too."""
    summary = pd.read_parquet(f"{folder}/summary.parquet")
    pd.testing.assert_frame_equal(tsmc.load(folder).summary[list(summary)], summary)
    Path(folder, "summary.parquet").unlink()
    pd.testing.assert_frame_equal(tsmc.load(folder).summary[list(summary)], summary, rtol=1e-9)
    return summary


@pytest.mark.parametrize("line", (FIXTURE / "series.jsonl").read_text().splitlines())
def test_a_seed_gives_the_same_series(line):
    case = json.loads(line)
    pinned = case.pop("values")
    x = series(n=300, replications=1, start=1234, seed=7, **case)[0]
    np.testing.assert_allclose(x[[0, 1, 299]], pinned, rtol=1e-10)


@pytest.mark.parametrize("folder", ["kept", "moments"])
def test_format_1_opens_whole(stored, cli, folder):
    summary = assert_opens_whole(folder)
    assert tsmc.load(folder).failures()["fits"].item() == summary["failed"].max() > 0
    assert "mine.tex" in cli("report", folder).stdout
    assert "1 published value and 1 claim agree" in cli("verify", folder).stdout
    assert "a large first value" in cli("replay", folder, status=1).stderr


def test_a_stored_study_continues(stored):
    assert computed(tsmc.run("study.yaml", "kept", replications=300)) == 2 * 40


def test_summarised_estimates_open(stored):
    assert tsmc.load("imported").replicates(label="a")["estimate"].tolist() == [0.5, 1.5, 2.5]


@pytest.mark.parametrize("folder", ["kept", "reduced", "decided"])
def test_format_2_opens_whole(format2, cli, folder):
    summary = assert_opens_whole(folder)
    assert set(summary["label"]) == {"ar_ols", "picky", "adf", "forecast_naive"}
    assert tsmc.load(folder).failures()["fits"].sum() == summary["failed"].sum() > 0
    assert "mine.tex" in cli("report", folder).stdout
    assert tsmc.verify(folder)["verdict"][0] == "agrees"


def test_format_2_keeps_its_pairing_and_what_was_decided(format2):
    paired = tsmc.compare("reduced", "mse", "ar_ols", {"parameter": "phi1"}).differences
    assert paired["difference_mcse"].isna().all()  # Fits of `picky` failed in every batch.
    assert paired["note"].str.contains("--keep-replicates").all()
    assert (tsmc.compare("kept", "mse", "ar_ols").differences["difference_mcse"] > 0).all()
    assert tsmc.load("decided").summary["replications"].max() == 4160
    assert tsmc.verify("decided")["verdict"].tolist() == ["agrees"] * 2
    assert tsmc.load("imported").replicates(label="a")["p_value"].tolist() == [0.2, 0.01, 0.6]


def test_format_2_continues(format2):
    assert computed(tsmc.run("study.yaml", "kept", replications=300)) == 2 * 4 * 40
    more = tsmc.run("study.yaml", "reduced", replications=10_200, keep_replicates=20)
    assert computed(more) == 2 * 4 * 100


def test_old_and_new_blocks_together_give_the_tails_of_a_fresh_run(format2):
    settings = {"replications": 12_000, "keep_replicates": 20}
    mixed, fresh = (tsmc.run("study.yaml", out, **settings) for out in ("reduced", "fresh"))
    assert computed(mixed) == 2 * 4 * 1900
    names = ["mse", "tail_index", "mse_top_share", "mse_unreliable"]
    pd.testing.assert_frame_equal(mixed.summary[names], fresh.summary[names], rtol=1e-9)
    assert json.loads(Path("reduced/manifest.json").read_text())["format_version"] == 3


@pytest.fixture
def format3():
    shutil.copytree(FIXTURE.with_name("format3"), ".", dirs_exist_ok=True)


@pytest.mark.parametrize("folder", ["kept", "reduced", "decided"])
def test_format_3_opens_whole(format3, cli, folder):
    summary = assert_opens_whole(folder)
    assert tsmc.load(folder).failures()["fits"].sum() == summary["failed"].sum() > 0
    assert "mine.tex" in cli("report", folder).stdout
    assert tsmc.verify(folder)["verdict"][0] == "agrees"


def test_format_3_keeps_a_tail_that_lies_far_from_zero_and_points_toward_it(format3):
    assert assert_opens_whole("offset")["tail_index"].item() == pytest.approx(2, abs=0.6)
    assert tsmc.load("imported").replicates(label="a")["p_value"].tolist() == [0.2, 0.01, 0.6]


def test_format_3_continues(format3):
    assert computed(tsmc.run("offset.yaml", "offset", replications=6000)) == 1000


def test_fits_that_release_0_2_0_failed_on_python_3_13_are_computed_again():
    code = """
    @tsmc.estimator(parameters=["a"])
    def mine(x):
        if os.path.exists("unmended"):
            raise AttributeError("'abi_thread'")
        return x[0]
    """
    keys = {"plugins": [plugin_file(code)], "estimators": ["mine"], "replications": 5}
    Path("unmended").touch()
    run(**keys)
    Path("unmended").unlink()
    assert run(**keys).summary[["replications", "failed"]].values.tolist() == [[5, 0]] * 4


@pytest.mark.parametrize(
    "words", [["report"], ["status"], ["run", "small.yaml", "--fresh", "--out"]]
)
def test_a_newer_format_is_refused_and_left_alone(stored, cli, words):
    manifest = Path("kept/manifest.json")
    manifest.write_text(newer := json.dumps({"format": "tsmc", "format_version": 99}))
    study_file()
    assert "format version 99, from a newer tsmc" in cli(*words, "kept", status=2).stderr
    assert manifest.read_text() == newer
