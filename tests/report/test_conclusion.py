"""The screen that a run ends on, and the brief forms of the other commands."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.helpers import run, study_file
from tsmc.report.findings import findings

LARGE = {
    "model": {"name": "ar", "phi1": {"from": 0, "to": 0.9, "step": 0.05}},
    "sample_size": [20, 30, 40],
    "estimators": {"name": "ar_ochi", "c1": [0, 0.25, 0.5, 0.75, 1], "c2": [0, 0.25, 0.5, 1]},
}
CLAIMS = [
    {"text": "Errors are small", "where": {"phi1": 0.5}, "below": 1},
    {"text": "Errors are large", "where": {"phi1": 0.5}, "above": 1},
]
TALLY = (
    "Of 2 claims, 1 agrees with the results and 1 differs. "
    "The study gives no reason for 1 difference."
)


def test_a_large_study_ends_on_one_screen_of_its_own_first_table(cli):
    tables = [{"caption": "Mine", "rows": ["sample_size", "phi1"], "columns": "label"}, {}]
    file = study_file(**LARGE, tables=tables, claims=CLAIMS, labels={"ar_ochi(c1=0, c2=0)": "Zero"})
    text = cli("run", file).stdout
    lines = text.splitlines()
    assert lines[0] == "Mine" and "Zero" in lines[1] and "of the table's 2,280 entries" in text
    assert len(lines) <= 36 and max(map(len, lines)) <= 110
    assert {line.split()[0] for line in lines[4:] if line.strip()} >= {"20", "40", "0.9"}
    assert TALLY in text and "differs (UNEXPLAINED): Errors are large" in text
    assert "Errors are small" not in text and "results/small" in lines[-1]


def test_a_small_table_is_whole_and_a_claim_that_selects_nothing_does_not_fail_the_run(cli):
    claim = {"text": "Nothing", "where": {"phi1": {"above": 5}}, "below": 1}
    result = cli("run", study_file(claims=claim, replications=20))
    assert "of the table's" not in result.stdout and result.stdout.count("ar_ochi") == 4
    assert "could not be checked" in result.stderr


def test_findings_count_the_leaders_and_name_none_among_equals():
    results = run(estimators={"name": "ar_ochi", "c1": [0, 1], "c2": 1}, replications=1000)
    wins = results.summary.sort_values("mse").drop_duplicates(["phi1", "sample_size"])["label"]
    told, caution = findings(results)
    counted = re.fullmatch(
        r"(.+) has the smallest MSE for φ₁ in (.) of the 4 cells, and (.+) in (.)\.", told
    )
    assert {counted[1]: int(counted[2]), counted[3]: int(counted[4])} == dict(wins.value_counts())
    assert caution == "A lead may be due to chance; `tsmc compare` tests it."
    equal = run("equal", estimators=["ar_ols(demean=false)", "ar_ochi(c1=1, c2=0)"])
    assert next(findings(equal)).startswith("The MSE for φ₁ ranges from ")


@pytest.mark.parametrize(
    ("leaders", "expected"),
    [
        (["a"], "a has the smallest MSE for x."),
        (["a", "a", "a"], "a has the smallest MSE for x in all 3 cells."),
        (["ab", "ab"], "a and b share the smallest MSE for x in both cells."),
        (["a", "a", "!"], "a has the smallest MSE for x in both cells that can be compared."),
        (
            ["a", "a", "ab"],
            "a has the smallest MSE for x in 3 of the 3 cells, and b in 1. "
            "A tie counts for each method in it.",
        ),
        (
            list("aabcde"),
            "a has the smallest MSE for x in 2 of the 6 cells, b in 1, c in 1, "
            "and other methods in the remaining 2.",
        ),
    ],
)
def test_the_sentence_on_who_leads(leaders, expected):
    """Each item names the methods that lead in one cell. At "!", a fit of each method fails."""
    fits = pd.DataFrame(
        {"at": at, "m": method, "x": x * (1 if method in best else 2)}
        for at, best in enumerate(leaders)
        for method in "abcde"
        for x in (-1, 1, np.nan if best == "!" else 0.5)
    )
    told, caution = findings(tsmc.summarize(fits, "x", 0, method="m", by=["at"]))
    assert told == expected
    assert ("are left out" in caution) == ("!" in leaders)


def test_quiet(cli):
    cli("run", study_file(estimators="ar_ochi", model={"name": "ar", "phi1": 0.5}, claims=CLAIMS))
    assert cli("report", "--quiet").stdout == "Wrote 2 files in results/small/tables\n"
    assert cli("plot", "--quiet", "--kind", "line").stdout.startswith("Wrote 2 files")
    tally, *others = cli("verify", "--quiet", status=1).stdout.splitlines()
    assert tally == f"small: {TALLY}" and others == ["  differs (UNEXPLAINED): Errors are large"]


def test_the_last_screen_draws_nothing():
    code = "import sys, tsmc.report.terminal.table_digest, tsmc.report.findings\n"
    code += "import tsmc.report.tables.verdicts\n"
    code += "print({'matplotlib', 'jinja2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
