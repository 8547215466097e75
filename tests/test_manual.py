"""The manual's commands and examples work as they are written."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import tsmc
from tests.helpers import ROOT, study
from tsmc.measures.catalogue import MEASURES
from tsmc.plugins.methods import Estimator, Forecaster, Test
from tsmc.plugins.models import Model
from tsmc.plugins.registry import Registry
from tsmc.study.schema.keys import Study
from tsmc.text import parse_scalar

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
needs_octave = pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")


def code(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def blocks(page, wanted):
    return [text for language, text in code(f"docs/{page}") if language == wanted]


def follow(cli, page):
    """Save the files that name themselves in a first comment, and run the tsmc commands."""
    outputs = []
    for language, text in code(page):
        if name := re.match(r"# (\S+\.(py|R|yaml))\n", text):
            Path(name[1]).write_text(text)
        for line in text.splitlines() if language == "sh" else ():
            if line.startswith("tsmc "):
                outputs.append(cli(*shlex.split(line, comments=True)[1:]).stdout)
    return "".join(outputs)


@needs_r
def test_the_readme(cli):
    printed = follow(cli, "README.md")
    assert Path("results/power/report.html").exists()
    assert Path("results/ochi_arch/figures/figure2.pdf").exists()
    tables = [text for language, text in code("README.md") if language == "text"]
    assert len(tables) == 2
    for line in "".join(tables).splitlines():
        assert line in printed
    Path("bias.yaml").write_text(Path("bias.yaml").read_text().replace("mine.R", "mine.py"))
    assert set(tables[0].splitlines()) <= set(cli("run", "bias.yaml").stdout.splitlines())


def test_the_tutorial(cli):
    assert "crosses at phi1" in follow(cli, "docs/tutorial.md")
    assert "corrected(strength=0.5)" in Path("main.tex").read_text()
    assert "crossings" in Path("power.tex").read_text()
    assert "corrected" in set(tsmc.load("like").summary["estimator"])


@needs_r
def test_the_tutorials_functions_in_r_equal_those_in_python():
    for language, text in code("docs/tutorial.md"):
        if language in ("python", "r"):
            Path(text.split()[1]).write_text(text)
    summaries = []
    for suffix in ("py", "R"):
        plugins = [f"corrected.{suffix}", f"crossings.{suffix}"]
        keys = study(plugins=plugins, estimators="corrected(strength=0.5)", tests="crossings")
        summaries.append(tsmc.run(keys, suffix).summary[["mean", "rejection_0.05"]])
    np.testing.assert_allclose(*summaries, rtol=1e-12)


def fragments(page):
    """Return the page's YAML fragments, each completed to a study."""
    studies = []
    for fragment in map(yaml.safe_load, blocks(page, "yaml")):
        base = study()
        if fragment.keys() & {"tests", "forecasters"}:
            del base["estimators"]
        studies.append(base | fragment)
    assert studies
    return studies


def assert_runs(whole, out):
    summary = tsmc.run(whole | {"replications": 10}, out, workers=1).summary
    assert len(summary) > 0 and summary["failed"].sum() == 0
    return summary


def save_plugins(page, language, name):
    """Join the page's examples into the file that the first of them names."""
    text = "\n\n".join(blocks(page, language))
    assert text.startswith((f"# {name}\n", f"% {name}\n"))
    Path(name).write_text(text)
    return text


@pytest.mark.parametrize(
    "page", ["studies.md", "models.md", "estimators.md", "tests.md", "verify.md"]
)
def test_fragments_of_studies_are_valid(cli, page):
    save_plugins("models.md", "python", "mine.py")
    for whole in fragments(page):
        Path("s.yaml").write_text(yaml.safe_dump(whole))
        assert "scenarios" in cli("plan", "s.yaml", "--no-timing").stdout


@pytest.mark.parametrize(
    ("page", "language", "name"),
    [
        ("plugins.md", "python", "mine.py"),
        ("models.md", "python", "mine.py"),
        ("own-measures.md", "python", "mine.py"),
        pytest.param("r.md", "r", "mine.R", marks=needs_r),
        pytest.param("octave.md", "matlab", "mine.m", marks=needs_octave),
    ],
)
def test_example_plugins_load_and_their_studies_run(cli, page, language, name):
    text = save_plugins(page, language, name)
    declared = re.findall(r"""(?:@tsmc\.(?!truth).*\ndef |tsmc_(?!truth)\w+\(["'])(\w+)""", text)
    listed = re.findall(r"(?m)^\w+", cli("list", "--plugin", name).stdout)
    assert declared and set(declared) <= set(listed)
    studies = [whole for whole in fragments(page) if "plugins" in whole]
    assert studies
    for number, whole in enumerate(studies):
        assert_runs(whole, f"out{number}")


def test_the_example_methods_without_a_study_run():
    save_plugins("plugins.md", "python", "mine.py")
    methods = {"tests": ["first_lag", "cusum"], "forecasters": "drift"}
    methods["estimators"] = ["bootstrap_mean", "recursive_mean", "monitor"]
    assert assert_runs(study(plugins="mine.py", **methods), "out")["estimator"].nunique() == 6


def test_the_example_models_without_a_study_run():
    save_plugins("models.md", "python", "mine.py")
    models = ["broken_regression", "invertible_ma1", "own_ar"]
    whole = study(plugins="mine.py", model=models, estimators="ar_ols(series=1)")
    assert set(assert_runs(whole, "out")["model"]) == set(models)


def test_the_examples_that_fit_sunspots(cli):
    lines = "".join(blocks("data.md", "sh")).splitlines()
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("tsmc fit sunspots")]
    assert commands
    for command in commands:
        assert "sunspots" in cli(*command).stdout


def test_every_key_and_measure_is_documented():
    for page, names in (("studies", Study.model_fields), ("measures", MEASURES)):
        text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
        assert [name for name in names if f"`{name}`" not in text] == []


def reference_rows(page, header):
    """By name: its rows of the tables with that header, and the prose of their section."""
    rows, names = {}, []
    for section in (ROOT / "docs" / page).read_text("utf-8").split("\n## "):
        prose = re.sub(r"(?m)^\|.*", "", section)
        for table in re.findall(rf"(?m)^\| Name \| {header}.*\n.*\n((?:\|.*\n)+)", section):
            for row in table.splitlines():
                names = re.findall(r"`(\w+)`", row.split("|")[1]) or names
                rows |= {name: (rows.get(name, [""])[0] + row, prose) for name in names}
    return rows


@pytest.mark.parametrize(
    ("page", "header", "kinds"),
    [
        ("estimators.md", "(?:Other o|O)ptions", [Estimator, Forecaster]),
        ("tests.md", "Options", [Test]),
        ("models.md", r"Parameters \| Series", [Model]),
    ],
)
def test_the_tables_of_built_ins_match_the_registry(page, header, kinds):
    rows = reference_rows(page, header)
    plugins = [each for kind in kinds for each in Registry().all(kind).values() if each.built_in]
    assert set(rows) == {each.name for each in plugins}
    whole = (ROOT / "docs" / page).read_text("utf-8")
    for plugin in plugins:
        row, prose = rows[plugin.name]
        text = whole if isinstance(plugin, Model) else row + prose
        described = text.replace("_low`", "_high`") + text
        assert [name for name in plugin.options if not re.search(f"`{name}[`:]", described)] == []
        for name, default in re.findall(r"`(\w+)` \(`?([\w.-]+)`?\)", row):
            assert plugin.defaults[name] == parse_scalar(default), (plugin.name, name)
        if isinstance(plugin, Estimator):
            assert (f"`{plugin.name}`\N{DAGGER}" in row) == plugin.standard_errors


def without_code(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))


def anchors(page):
    """Return the anchors that GitHub makes of the page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", without_code(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for link in re.findall(r'(?:\]\(|src=")(?!https:)([^)"]+)', without_code(page)):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {link}")
    assert broken == []


def make(*words):
    ready = [f"BIN={Path(sys.executable).parent}", "RUNTIME=", "FLAGS=--replications 30"]
    done = subprocess.run(
        ["make", "-f", ROOT / "Makefile", *ready, *words], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_make_ochi():
    assert make("--dry-run", "ochi").count("tsmc run ochi_") == 4
    make("ochi", "OCHI=ochi_ar")
    assert Path("results/ochi_ar/figures/figure1.pdf").exists()
    assert Path("results/ochi_ar/tables/mse.tex").exists()


def test_make_refuses_an_old_python_and_recovers_from_its_environment(write):
    write("old", '#!/bin/sh\n[ "$1" = --version ] && echo Python 3.9.2').chmod(0o755)
    write(".venv/pyvenv.cfg", "version = 3.9.2")
    write(".venv/bin/python", Path("old").read_text()).chmod(0o755)
    write(".venv/.runtime", "")

    def with_python(python):
        command = ["make", "-f", ROOT / "Makefile", ".venv/pyvenv.cfg", f"PYTHON={python}"]
        return subprocess.run([*command, "VENV=.venv"], capture_output=True, text=True).stderr

    assert "needs Python 3.11 or later, but ./old is Python 3.9.2" in with_python("./old")
    assert "is made again" in with_python(sys.executable)
    assert not Path(".venv/.runtime").exists()  # so tsmc is installed anew
    assert with_python("./old") == ""


def test_make_ekhosuehi_without_the_data():
    output = make("ekhosuehi")
    assert "Bowerman and O'Connell" in output and "sunspot" in output


def test_make_ekhosuehi_with_them(data):
    output = make("ekhosuehi", f"VISCOSITY={data / 'viscosity.csv'}")
    assert "0.6130 -0.3836" in output and "The paper's AIC picks order 3" in output
