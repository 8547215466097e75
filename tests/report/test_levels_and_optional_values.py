"""Reports of a study that has several confidence levels and a value that is sometimes absent."""

import numpy as np
import pytest

import tsmc
from tests.helpers import ROOT, series
from tsmc.report.findings import findings
from tsmc.report.page.data import page_data

N, REPLICATIONS, LEVELS = 20, 2000, [0.8, 0.95]
PLUGIN = """
import tsmc

@tsmc.estimator(parameters=["mean"], intervals=True)
def fixed(x, level, z=1.0):
    return x.mean(), x.mean() - z / len(x) ** 0.5, x.mean() + z / len(x) ** 0.5
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The intervals of `narrow` always cover 80% of the time, and those of `wide` 95%."""
    folder = tmp_path_factory.mktemp("levels")
    (folder / "fixed.py").write_text(PLUGIN)
    methods = [{"name": "fixed", "z": 1.2816, "label": "narrow"}]
    methods += [{"name": "fixed", "z": 1.96, "label": "wide"}, "monitor"]
    study = {
        "plugins": [str(folder / "fixed.py"), str(ROOT / "tests/languages/plugins/shapes.py")],
        "seed": 1,
        "model": "ar",
        "sample_size": [N, 2 * N],
        "replications": REPLICATIONS,
        "level": LEVELS,
        "estimators": methods,
    }
    return tsmc.run(study, folder / "out", workers=1)


def printed(cli, results, *flags):
    text = cli("report", results.path, "--format", "markdown", *flags).stdout
    rows = [line[1:-1].split("|") for line in text.splitlines() if line.startswith("|")]
    return [[entry.strip() for entry in row] for row in rows[2:]], text


@pytest.mark.parametrize("over", ["sample_size=mean", None])
def test_the_best_coverage_is_the_nearest_to_the_cells_own_level(results, cli, over):
    flags = ["--over", over] if over else ["--where", f"sample_size={N}"]
    flags += ["--where", "parameter=mean", "--rows", "level", "--columns", "label"]
    rows, _ = printed(cli, results, "--measures", "coverage", "--bold", *flags)
    assert [[entry.startswith("**") for entry in row[1:]] for row in rows] == [
        [True, False],
        [False, True],
    ]


def test_a_bias_is_shown_once_beside_the_coverage_at_each_level(results, cli):
    rows, _ = printed(cli, results, "--measures", "bias", "--columns", "label")
    assert [row[0] for row in rows] == [str(N), str(2 * N)]
    blocks = [{"measures": "bias"}, {"measures": "coverage", "columns": "level"}]
    keys = {"rows": ["sample_size", "label"], "where": {"parameter": "mean"}}
    assert tsmc.table(results, blocks=blocks, **keys).markdown().count("\n| ") == 2 + 4
    blocks[1] = {"measures": "coverage"}  # The level must now go down the side of both blocks.
    assert tsmc.table(results, blocks=blocks, **keys).markdown().count("\n| ") == 2 + 8


def test_findings_and_the_page_name_each_level(results, cli):
    cli("report", results.path, "--format", "html")
    assert "0.8, 0.95" in (results.path / "report.html").read_text("utf-8")
    said = " ".join(findings(results))
    assert "of the 80% intervals" in said and "of the 95% intervals" in said
    (coverage,) = (each for each in page_data(results)["measures"] if each["name"] == "coverage")
    assert coverage["ideals"] == LEVELS


def test_a_table_says_where_a_value_is_sometimes_absent(results, cli):
    flags = ["--where", "label=monitor", "--where", f"sample_size={N}", "--rows", "parameter"]
    rows, text = printed(cli, results, "--measures", "mean", *flags)
    assert {name.casefold(): "\N{RING OPERATOR}" in entry for name, entry in rows} == {
        "detected": False,
        "delay": True,
    }
    x = series("ar", N, REPLICATIONS)
    absent = np.mean((x[:, 0] <= 1.5) & (x.max(axis=1) <= 2))
    assert f"at most {100 * absent:.1f}".removesuffix(".0") in text
