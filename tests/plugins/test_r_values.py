"""What R makes comes back to R unchanged, its draws are its own, and the code it reads counts."""

import shutil
from pathlib import Path

import pytest

from tests.helpers import PATIENCE, plugin_file, run
from tsmc.engine import method_trial
from tsmc.plugins.methods import Estimator
from tsmc.plugins.registry import Registry

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
SETTINGS = {"sample_size": [10, 20], "replications": 5, "workers": 1}


def test_latent_values_come_back_as_r_made_them_and_cut_with_the_series(write):
    code = """
    fixed <- list(
      active = c(FALSE, TRUE, TRUE), gaps = c(TRUE, NA), count = 1:3, named = c(a = 1, b = 2),
      words = c("u", NA), group = factor(c("b", "a"), c("b", "a", "c")), none = NULL,
      table = matrix(1:4, 2, dimnames = list(c("p", "q"), NULL)), day = as.Date("2020-01-01"),
      nested = list(a = 1L, b = list("x", 1:2)), pair = list(1:2, 3:4), letters = matrix("a", 2, 2)
    )
    along <- function(x) list(
      up = x > 0, sign = factor(x > 0, c(TRUE, FALSE)), both = cbind(a = x, b = -x),
      frame = list(inner = data.frame(x = x, word = ifelse(x > 0, "up", "down"))$word),
      ahead = c(0, x) > 0
    )
    tsmc_model("m", burn_in = 0, function(e) tsmc_sample(e, latent = c(fixed, along(e))))
    tsmc_model("late", burn_in = 4, function(e) tsmc_sample(e, latent = c(fixed, along(e)[1:4])))
    tsmc_estimator("same", parameters = "v", function(x, latent) {
      length(latent) >= 16 && identical(latent, c(fixed, along(x))[names(latent)])
    })
    """
    python = """
    @tsmc.estimator(parameters=["v"])
    def arrays(x, latent):
        picked = np.array([1, 10, 100])[latent["active"]].sum()
        signs = (latent["up"] == (x > 0)).all()
        return picked == 110 and signs and latent["group"].tolist() == ["b", "a"]
    """
    plugins = [write("mine.R", code).name, plugin_file(python)]
    results = run(plugins=plugins, model=["m", "late"], estimators=["same", "arrays"], **SETTINGS)
    assert results.summary["mean"].tolist() == [1] * 8


def test_a_methods_draws_are_not_the_models_and_forked_draws_get_a_warning(
    write, monkeypatch, capfd
):
    monkeypatch.setattr(method_trial, "_LONGEST_CALL", PATIENCE)
    code = """
    tsmc_model("own", burn_in = 0, function(e) rnorm(length(e)))
    tsmc_estimator("repeats", parameters = "v", function(x) {
      message("fitting")
      any(rnorm(length(x)) %in% x)
    })
    tsmc_estimator("forked", parameters = "v", function(x) {
      parallel::mclapply(1:2, function(i) runif(1), mc.cores = 2)[[1]]
    })
    """
    settings = SETTINGS | {"plugins": write("mine.R", code).name, "model": "own"}
    results = run(estimators=["repeats", "forked"], **settings)
    assert results.summary.query("label == 'repeats'")["mean"].tolist() == [0, 0]
    ignored, forked = results.manifest.warnings
    assert "does not use its innovations" in ignored
    assert "forked gave two results" in forked and "mclapply" in forked
    assert capfd.readouterr().err.count("fitting") == 10


def test_files_that_are_read_as_code_count_as_edits(write):
    readers = {
        "a.R": 'dget("a.R")',
        "b.R": 'base::sys.source("b.R", new.env())',
        "lib/c.R": 'eval(parse(file = file.path("lib", "c.R")))',
        "d.R": 'eval(parse(text = readLines("d.R")))',
        "e.cpp": 'Rcpp::sourceCpp("e.cpp")',
        "f.so": "dyn.load(paste0(x, .Platform$dynlib.ext))",
    }
    body = "\n".join([*readers.values(), 'parse(text = "1")', 'readLines("data.txt")'])
    main = write("mine.R", f'tsmc_estimator("one", parameters = "a", function(x) {{\n{body}\n}})')
    counted = [*readers, "deep.R", "e.h"]
    for name in (*counted, "data.txt", "other.R"):
        write(name, {"a.R": 'dget("deep.R")\n', "e.cpp": '#include "e.h"\n'}.get(name, "1\n"))

    def fingerprint_after(text, *names):
        for name in names:
            Path(name).write_text(Path(name).read_text() + text)
        registry = Registry.with_files([main])
        return registry.fingerprint(registry.get(Estimator, "one"))

    first = fingerprint_after("")
    assert fingerprint_after("# a comment\n", "a.R", "data.txt") == first
    assert fingerprint_after("2\n", "other.R") == first
    assert len({first, *(fingerprint_after("2\n", name) for name in counted)}) == len(counted) + 1
