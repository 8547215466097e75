"""The pages on Python, figures and export name all that there is, and their examples run."""

import dataclasses
import inspect
import re
import shlex
import typing
from pathlib import Path

import pandas as pd
import yaml

import tsmc
from tests.helpers import ROOT, run
from tsmc.api.replay import ReplayedFit
from tsmc.cli.commands.plot import plot
from tsmc.study.schema.display_keys import Display
from tsmc.study.schema.figure_keys import FigureKind, FigureSpec


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def blocks(name, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page(name))


def test_the_reference_has_each_public_name_with_its_real_arguments():
    first_cells = " ".join(re.findall(r"(?m)^\| (`tsmc\..*?) \|", page("python.md")))
    listed = dict(re.findall(r"`tsmc\.(\w+)(?:\((.*?)\))?`", first_cells))
    assert sorted(listed) == sorted(tsmc.__all__)
    for name, written in listed.items():
        if written:
            real = list(inspect.signature(getattr(tsmc, name)).parameters)
            names = re.findall(r"\w+", written)
            assert names == (real[: len(names)] if written.endswith("...") else real), name
    assert [
        f for f in dataclasses.fields(ReplayedFit) if f"`{f.name}`" not in page("python.md")
    ] == []


def test_the_examples_of_python_and_export_run(cli, capsys):
    exec("\n".join(blocks("python.md", "python")).replace("2000", "20"), scope := {})
    assert len(scope["results"].summary) == 2500 and scope["x"].shape == (5, 100)
    assert "Burg" in capsys.readouterr().out and "\\toprule" in scope["table"].latex()
    assert Path("mse.pdf").exists() and 0 <= scope["fit"].p_value <= 1
    for line in "".join(blocks("export.md", "sh")).splitlines():
        cli(*shlex.split(line)[1:])
    assert len(pd.read_csv("cells.csv")) == 2500
    assert set(pd.read_csv("fits.csv")["replicate"]) == set(range(20))


def test_every_key_of_a_figure_is_documented_and_is_a_flag(caplog):
    own = FigureSpec.model_fields.keys() - Display.model_fields.keys() - {"measures"}
    names = [*own, *typing.get_args(FigureKind)]
    assert [name for name in names if f"`{name}`" not in page("figures.md")] == []
    assert FigureSpec.model_fields.keys() <= {option.name for option in plot.params}
    examples = [yaml.safe_load(text)["figures"][0] for text in blocks("figures.md", "yaml")]
    results = run(figures=examples, replications=20)
    assert [len(tsmc.plot(results, name).axes) for name in ("efficiency", "figure2")] == [2, 2]
    assert "no effect" not in caplog.text
