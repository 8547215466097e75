"""The two promises: a seed keeps its series, and stored results keep opening.

The files in `format1/` were written by release 0.1.0. They must never be regenerated.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.helpers import computed, series, study_file

FIXTURE = Path(__file__).parent / "format1"


@pytest.fixture
def stored():
    shutil.copytree(FIXTURE, ".", dirs_exist_ok=True)


@pytest.mark.parametrize("line", (FIXTURE / "series.jsonl").read_text().splitlines())
def test_a_seed_gives_the_same_series(line):
    case = json.loads(line)
    pinned = case.pop("values")
    x = series(n=300, replications=1, start=1234, seed=7, **case)[0]
    np.testing.assert_allclose(x[[0, 1, 299]], pinned, rtol=1e-10)


@pytest.mark.parametrize("folder", ["kept", "moments"])
def test_stored_results_open_whole_and_their_blocks_give_their_summary(stored, cli, folder):
    summary = pd.read_parquet(f"{folder}/summary.parquet")
    pd.testing.assert_frame_equal(tsmc.load(folder).summary[list(summary)], summary)
    Path(folder, "summary.parquet").unlink()
    pd.testing.assert_frame_equal(tsmc.load(folder).summary[list(summary)], summary, rtol=1e-9)
    assert tsmc.load(folder).failures()["fits"].item() == summary["failed"].max() > 0
    assert "mine.tex" in cli("report", folder).stdout
    assert "2 agree" in cli("verify", folder).stdout
    assert "a large first value" in cli("replay", folder, status=1).stderr


def test_a_stored_study_continues(stored):
    assert computed(tsmc.run("study.yaml", "kept", replications=300)) == 2 * 40


def test_summarised_estimates_open(stored):
    assert tsmc.load("imported").replicates(label="a")["estimate"].tolist() == [0.5, 1.5, 2.5]


@pytest.mark.parametrize(
    "words", [["report"], ["status"], ["run", "small.yaml", "--fresh", "--out"]]
)
def test_a_newer_format_is_refused_and_left_alone(stored, cli, words):
    manifest = Path("kept/manifest.json")
    manifest.write_text(newer := json.dumps({"format": "tsmc", "format_version": 99}))
    study_file()
    assert "format version 99, from a newer tsmc" in cli(*words, "kept", status=2).stderr
    assert manifest.read_text() == newer
