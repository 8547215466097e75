"""What is R's own. `tests/languages/` has what holds for every language."""

import shutil

import pytest

import tsmc
from tests.helpers import study_file
from tsmc.plugins.methods import Estimator
from tsmc.plugins.registry import Registry

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")


def test_a_fingerprint_is_the_one_that_earlier_releases_stored(write):
    write("top.R", "TOP <- 2L")
    code = 'source("top.R")\ntsmc_estimator("one", parameters = "a", function(x) TOP)'
    registry = Registry.with_files([write("mine.R", code)])
    assert registry.fingerprint(registry.get(Estimator, "one")) == "980c5b5d9c8384e1"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x <- 1\ny <- )", "mine.R:2:6: unexpected"),
        ("\nlibrary(no.such.package)", "mine.R:2: there is no package"),
        ('source("gone.R")', "mine.R:1: cannot source gone.R"),
        ('tsmc_test("a", "left", function(x) 1, min_lenght = 2)', "did you mean 'min_length'"),
        ('tsmc_forecaster("a", function(x) 1)', "mine.R:1: a must take an argument `horizon`"),
        ("quit(status = 4)", "R ended with status 4"),
    ],
)
def test_a_faulty_file_is_reported_with_its_line(cli, write, code, message):
    write("mine.R", code)
    assert message in cli("plan", study_file(plugins="mine.R"), status=2).stderr


def test_a_seed_that_a_function_sets_gives_rs_usual_numbers(write):
    write("mine.R", 'tsmc_estimator("usual", "z", function(x) {set.seed(1); rnorm(1)})')
    fit = tsmc.fit([1.0, 2.0, 4.0], "usual", plugins="mine.R")
    assert fit.estimates["z"] == pytest.approx(-0.6264538)
