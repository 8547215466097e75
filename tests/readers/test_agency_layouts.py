"""Made-up series in the layouts of statistical agencies: weeks, codes, titles and comments."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.readers.samples import X, Y, lines, read
from tsmc.errors import InputError
from tsmc.fitting.input_series import read_series
from tsmc.readers import size_limits
from tsmc.readers.formats import delimited
from tsmc.readers.layout import data_rows

FILES = Path(__file__).parent / "files"


@pytest.mark.parametrize(
    ("file", "flags", "n", "mean"),
    [
        ("prose.txt", ["--column", "Level"], 36, 9.1128),
        ("weeks.csv", ["--from", "2018", "--to", "2018"], 52, 201.4231),
        ("dash.csv", ["--zero", "-"], 36, 0.2472),
        ("stacked.csv", ["--column", "A", "--sheet", "Second weighting"], 24, 4.7229),
    ],
)
def test_the_command_fits_the_values_that_were_meant(cli, write, file, flags, n, mean):
    plugin = "import tsmc\n@tsmc.estimator(parameters=['m'])\ndef plain(x): return x.mean()"
    words = ["--plugin", write("p.py", plugin), "--estimator", "plain", "--format", "csv"]
    result = cli("fit", FILES / file, *words, *flags, "--output", "out.csv")
    row = pd.read_csv("out.csv").iloc[0]
    assert (row["n"], round(row["estimate"], 4)) == (n, mean)
    assert "Warning" not in result.stderr


@pytest.mark.parametrize(
    "head",
    [
        "% Error of the Level\n% Year, Month, Level, Error\n",
        "% Year, Month, Level, Error\n% Error of the level\n",
        "# Monthly Mean Water Level\n#\n# Year,Month,Level,Error\n",
        "# Monthly Mean Water Level\n# Year Month Level Error\n",
        "Error of the level\n\nYear; Month; Level; Standard error\n",
    ],
)
def test_a_word_of_a_comment_is_not_a_name(head):
    months = pd.date_range("2019-01-01", periods=24, freq="MS")
    assert read(head + lines("{t:%Y %m} {x} {y}", months), "Level").values.tolist() == X


@pytest.mark.parametrize(
    "text",
    [
        "# Monthly Water Level\n#\n# Date Height Error\n" + lines("{t:%F} {x} {y}"),
        "# Water Level Record\n# Date Height Error\n" + lines("{t:%F} {x} {y}"),
        "# Gauge,level\ndate,error,height\n" + lines("{t:%F},{y},{x}"),
    ],
)
def test_a_word_of_a_comment_does_not_stand_in_for_a_missing_column(text):
    with pytest.raises(InputError, match="unknown column 'Level'"):
        read(text, "Level")


def weeks(long_years):
    return [(y, w) for y in range(2013, 2022) for w in range(1, 53 + (y in long_years))]


@pytest.mark.parametrize("form", ["year,week,x\n{},{},{}", "week,x\n{}-W{:02},{}"])
@pytest.mark.parametrize("long_years", [(2015, 2020), (2014, 2020), range(2013, 2022)])
def test_weeks_belong_to_their_own_year_however_they_are_numbered(form, long_years):
    (head, row), dated = form.split("\n"), weeks(long_years)
    values = np.random.default_rng(0).normal(size=len(dated)).round(3).tolist()
    text = "\n".join([head, *(row.format(*t, x) for t, x in zip(dated, values, strict=True))])
    assert read(text).warnings == []
    for first, last, low, high in [
        (2014, 2014, (2014, 1), (2014, 53)),
        (2018, 2019, (2018, 1), (2019, 53)),
        ("2015W02", "2020W53", (2015, 2), (2020, 53)),
    ]:
        expected = [x for t, x in zip(dated, values, strict=True) if low <= t <= high]
        assert read(text, from_=first, to=last).values.tolist() == expected


def test_a_week_that_is_really_skipped_is_still_reported():
    assert read_series(FILES / "mmwr.csv", None).warnings == []
    rows = (FILES / "mmwr.csv").read_text().splitlines(keepends=True)
    (warning,) = read("".join(row for row in rows if not row.startswith("2016,2,"))).warnings
    assert f"skips {datetime.date(2016, 1, 10)}" in warning  # MMWR week 2 of 2016


@pytest.mark.parametrize("code", ["-", "\N{EN DASH}", "nil", "Tr", "-1"])
def test_a_code_for_zero_is_read_anywhere_in_the_series(code):
    at = (0, 7, 23)
    cells = [code if i in at else x for i, x in enumerate(X)]
    expected = [0 if i in at else x for i, x in enumerate(X)]
    text = "year;x\n" + "".join(f"{2000 + i};{cell}\n" for i, cell in enumerate(cells))
    assert read(text, zero=code).values.tolist() == expected
    assert read_series(pd.Series(cells), None, zero=code).values.tolist() == expected


def test_a_dash_is_zero_only_on_request():
    with pytest.raises(InputError, match="--zero - if it stands for zero"):
        tsmc.fit(FILES / "dash.csv", "ar_ols")
    with pytest.raises(InputError, match="both --na and --zero"):
        tsmc.fit(FILES / "dash.csv", "ar_ols", zero="-", na="-")
    assert tsmc.fit(FILES / "dash.csv", "ar_ols", zero="-").n == 36


def test_a_first_row_without_its_year_is_not_taken_for_the_header():
    text = (FILES / "dash.csv").read_text(encoding="utf-8")
    assert read(text, "Rate", zero="-").values[0] == 0.3
    series = read(text.replace("2001;Januar", ";Januar"), zero="-")
    assert series.names == ["Rate"] and "row 3: it has no date" in series.warnings[0]


def test_a_method_keeps_its_own_option_named_zero(write):
    plugin = "import tsmc\n@tsmc.estimator(parameters=['m'])\ndef mine(x, zero=0): return zero"
    fit = tsmc.fit([7.0, 1.0, 2.0], "mine", plugins=[write("p.py", plugin)], zero=7)
    assert fit.estimates == {"m": 7}


@pytest.mark.parametrize("gap", [",", " "])
def test_each_stacked_table_is_read_by_its_title(gap):
    text = (
        f"Table 1\ndate{gap}a\n{lines('{t:%F}' + gap + '{x}')}\n"
        f"Table 2\ndate{gap}b{gap}a\n{lines('{t:%F}' + gap + '{x}' + gap + '{y}')}\n"
        f"Totals, by year\n\nyear{gap}a\n2001{gap}1.5\n2002{gap}3.5\n2003{gap}2.5\n"
    )
    for title, values in {"table 1": X, "Table 2": Y, "Totals, by year": [1.5, 3.5, 2.5]}.items():
        series = read(text, "a", sheet=title)
        assert (series.values.tolist(), series.warnings) == (values, [])
    with pytest.raises(InputError, match="did you mean 'Table 2'"):
        read(text, "a", sheet="Tabel 2")
    with pytest.raises(InputError, match="both have the title"):
        read(text.replace("Table 1", "Table 2"), "a", sheet="Table 2")


def test_the_first_table_says_how_to_read_the_second():
    (warning,) = read_series(FILES / "stacked.csv", "A").warnings
    assert '--sheet "Second weighting"' in warning


@pytest.mark.parametrize(
    ("head", "name"),
    [
        ("Release date,5 March 2020\nSource,An agency\nTitle,Output\n", "Output"),
        ("Title,Output\n\nUnit,m\nRelease date,5 March 2020\n", "Output"),
        ("Unit,m\nCode,ABCD\nPublication date,March 2020\n", "ABCD"),
        ("Title,Output\nDate,2020-03-05\n", "Output"),
        ("Title,Output\nDate,DGS10\n", "DGS10"),
    ],
)
def test_a_series_is_not_named_after_a_date(head, name):
    assert read(head + lines("{t:%F},{x}")).names == [name]
    assert read_series(FILES / "meta.csv", None).names == ["Made-up output"]


def test_an_unreadable_r_object_comes_with_a_way_forward():
    with pytest.raises(InputError, match=r"WEAKREF.*save the data alone with write\.csv"):
        read_series(FILES / "weak.rds", "x")


@pytest.mark.parametrize("gap", [",", ";", " "])
def test_too_many_cells_are_refused_before_any_is_gathered(monkeypatch, gap):
    rows = lines(gap.join(["{t:%F}", "{x}", "{y}"])).replace("\n", "\n# checked\n", 1)
    text = f"A title\n\ndate{gap}x{gap}y\n{rows}\nSource: made up\n"
    monkeypatch.setattr(size_limits, "MAX_CELLS", 75)  # The blank row below the data counts too.
    monkeypatch.setattr(delimited, "_CHUNK", 200)
    assert read(text, "x").values.tolist() == X
    monkeypatch.setattr(size_limits, "MAX_CELLS", 71)
    monkeypatch.delattr(data_rows, "texts")
    monkeypatch.delattr(data_rows, "check_cells")
    with pytest.raises(InputError, match="spans 72 cells"):
        read(text, "x")
