"""A table is cut into parts only if it cannot be set across the page. pdflatex is the judge."""

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.report.compiling import compiled, needs_latex
from tsmc.api.table import table
from tsmc.report.tables.latex import to_latex
from tsmc.report.tables.table import make_tables
from tsmc.study.schema.table_keys import TableSpec

pytestmark = needs_latex


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    methods, levels = ["Least squares", "Maximum likelihood"], np.arange(-12, 12) / 10
    index = pd.MultiIndex.from_product([methods, levels, range(30)], names=["m", "phi1", "rep"])
    fits = pd.DataFrame({"b": np.random.default_rng(1).normal(size=len(index)), "se": 1.0}, index)
    columns = {"estimate": "b", "truth": 0, "se": "se", "method": "m", "replicate": "rep"}
    out = tmp_path_factory.mktemp("wide") / "out"
    return tsmc.summarize(fits.reset_index(), **columns, by=["phi1"], out=out)


def across(results, columns, **keys):
    where = {"phi1": {"below": -1.25 + columns / 10}}
    return make_tables(results, TableSpec(rows="label", columns="phi1", where=where, **keys))[0]


FORMS = [
    {"measures": "bias", "digits": 3, "mcse": False},
    {"measures": "coverage", "percent": True},
    {"measures": "bias", "digits": 3, "bold": True},
    {"cell": "{mean} ({empirical_se})", "digits": 2},
]


def test_nine_or_eleven_narrow_columns_are_not_cut(results):
    tables = [across(results, columns, **keys) for columns in (9, 11) for keys in FORMS]
    assert [len(each.columns) for each in tables] == [9] * 4 + [11] * 4
    text = compiled(to_latex(tables, standalone=True))
    assert text.count("Table") == 8 and "(part" not in text


def test_long_headings_are_wrapped_before_a_table_is_cut(results):
    measures = ["bias", "median_bias", "empirical_se", "rmse", "mae", "median_abs_error", "mad"]
    measures += ["model_se_relative_error", "bias_eliminated_coverage", "interval_length"]
    made = table(results, measures=measures, where={"phi1": 0}, rows="label", mcse=False)
    assert "(part" not in compiled(made.latex(standalone=True))


def test_every_width_fits_the_page(results):
    """Columns are added one at a time, so each way of setting a table is taken to its limit."""
    counts = [n for n in range(7, 16) for _ in "ab"]
    tables = [across(results, n, **FORMS[2 * (i % 2)]) for i, n in enumerate(counts)]
    cut = [n for n, each in zip(counts, tables, strict=True) if "(part" in to_latex([each])]
    assert min(cut) > 12 and cut[-2:] == [15, 15]
    pages = to_latex(tables, standalone=True).replace(r"\end{table}", r"\end{table}\clearpage")
    assert compiled(pages).count("(part 1 of") == len(cut)
