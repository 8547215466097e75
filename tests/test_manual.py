"""The manual's commands and examples work as they are written."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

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


def code(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def follow(cli, page):
    """Save the files that name themselves in a first comment, and run the tsmc commands."""
    outputs = []
    for language, text in code(page):
        if name := re.match(r"# (\S+\.(py|yaml))\n", text):
            Path(name[1]).write_text(text)
        for line in text.splitlines() if language == "sh" else ():
            if line.startswith("tsmc "):
                outputs.append(cli(*shlex.split(line, comments=True)[1:]).stdout)
    return "".join(outputs)


def test_the_readme(cli):
    printed = follow(cli, "README.md")
    assert Path("results/power/report.html").exists()
    assert Path("results/ochi_arch/figures/figure2.pdf").exists()
    tables = [text for language, text in code("README.md") if language == "text"]
    assert len(tables) == 2
    for line in "".join(tables).splitlines():
        assert line in printed


def test_the_tutorial(cli):
    assert "crosses at phi1" in follow(cli, "docs/tutorial.md")
    assert "corrected(strength=0.5)" in Path("main.tex").read_text()
    assert "crossings" in Path("power.tex").read_text()
    assert "corrected" in set(tsmc.load("like").summary["estimator"])


def test_the_python_interface():
    ((_, text),) = code("docs/results.md")
    exec(text.replace("2000", "20"), scope := {})
    assert len(scope["results"].summary) == 2500


@pytest.mark.parametrize("page", ["docs/studies.md", "docs/verify.md"])
def test_fragments_of_studies_are_valid(cli, page):
    for _, text in code(page):
        Path("s.yaml").write_text(yaml.safe_dump(study() | yaml.safe_load(text)))
        assert "scenarios" in cli("plan", "s.yaml", "--no-timing").stdout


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


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        links = re.findall(r'(?:\]\(|src=")(?!https:)([^)"#]+)', page.read_text("utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == []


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
