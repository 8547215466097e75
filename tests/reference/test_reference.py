"""tsmc agrees with a plain reference, however a study is stored, stopped or decided.

`TSMC_LONG=N` draws N times as many studies, with other seeds.
"""

import os
import random
import re

import numpy as np
import pytest

from tests.helpers import ROOT
from tests.reference import claims, summaries, tables
from tests.reference.measures import FROM_KEPT, MEASURES, family
from tests.reference.referee import Referee
from tests.reference.studies import VALUES, Example

#: Each is a kind of method, what is kept, the way of running, and whether fits fail.
QUICK = [
    ("estimators", "all", "once", True),
    ("estimators", "none", "shards", True),
    ("estimators", "none", "added", False),
    ("tests", "all", "grown", True),
    ("tests", "all", "decide", False),
    ("tests", "some", "stop", False),
    ("forecasters", "some", "stop", True),
]
WAYS = ["once", "grown", "shards", "stop", "decide", "added"]


def examples():
    """Yield the examples of each round. Those with the same series follow one another."""
    rounds = int(os.environ.get("TSMC_LONG", 0))
    for seed in range(1, rounds + 1) if rounds else [0]:
        choice = random.Random(seed).choice
        choices = [list(VALUES), ["all", "none", "some"], WAYS, [True, False]]
        recipes = [tuple(map(choice, choices)) for _ in QUICK] if rounds else QUICK
        for common in (False, True):
            for kind, keep, way, failures in recipes[common::2]:
                name = f"{seed}-{kind}-{keep}-{way}-{'common' if common else 'apart'}-{failures}"
                yield pytest.param((seed, kind, keep, way, common, failures), id=name)


@pytest.mark.filterwarnings("ignore::RuntimeWarning:tests.reference")
@pytest.mark.parametrize("recipe", list(examples()))
def test_tsmc_agrees_with_the_reference(recipe, cli, tmp_path):
    example = Example(*recipe)
    example.study["claims"] = claims.draw_claims(example)
    referee = Referee(example, example.run(tmp_path))
    with np.errstate(all="ignore"):
        summaries.check_counts(referee)
        summaries.check_summary(referee)
        claims.check_claims(referee, cli)
        for ratio, over in [(False, False), (True, False), (example.random.random() < 0.5, True)]:
            summaries.check_comparison(referee)
            tables.check_table(referee, cli, tables.draw_table(referee, ratio, over))
        tables.check_table(referee, cli, tables.draw_papers_table(referee))
    if referee.faults:
        pytest.fail("\n".join([str(example.methods), *referee.faults]), pytrace=False)


def test_the_reference_has_every_measure_of_the_manual():
    page = (ROOT / "docs" / "measures.md").read_text("utf-8")
    rows = "".join(re.findall(r"^\| Measure \| Value \| MCSE \|\n((?:\|.*\n)+)", page, re.M))
    listed = re.findall(r"`([\w.]+)`(\*?)", "".join(row.split("|")[1] for row in rows.splitlines()))
    assert {family(name) for name, _ in listed} == set(map(family, MEASURES))
    assert {family(name) for name, star in listed if star} == set(map(family, FROM_KEPT))
