"""Dates in any spelling: their order, their span and the periods that they skip."""

import numpy as np
import pandas as pd
import pytest

from tests.readers.samples import DAYS, MONTHS, X, lines, read
from tsmc import InputError
from tsmc.fitting.input_series import read_series

QUARTERS = pd.date_range("1997-01-01", periods=24, freq="QS")
HOURS = pd.date_range("2023-03-01 20:00", periods=24, freq="h")
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."
POLISH = "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień"
POLISH += " październik listopad grudzień"
GERMAN = "Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez"
ROMAN = "I II III IV V VI VII VIII IX X XI XII"
BY_DAY, BY_MONTH = ["2023-03-01", "2023-04-03"], ["2019-01", "2020-12"]
BY_QUARTER, BY_HOUR = ["1997Q1", "2002Q4"], ["2023-03-01 20:00:00", "2023-03-02 19:00:00"]


def named(form, names):
    return [form.format(t=t, name=names.split()[t.month - 1]) for t in MONTHS]


def in_words(form, numerals):
    return [form.format(t=t, n=numerals.split()[t.quarter - 1]) for t in QUARTERS]


SPELLINGS = [
    *(
        ("a", f"{{t:{form}}}", DAYS, BY_DAY)
        for form in (
            *("%d/%m/%Y", "%m/%d/%y", "%d.%m.%y", "%y-%m-%d", "%Y%m%d", "%d %b %y", "%d%b%Y"),
            *("%A, %B %d, %Y", "%Y年%m月%d日", "%F 00:00:00-05:00", "%FT00:00:00Z"),
        )
    ),
    *(
        ("a", f"{{t:{form}}}", MONTHS, BY_MONTH)
        for form in ("%Y-%m", "%YM%m", "%Y%m", "%Y.%m", "%m/%Y", "%b-%y", "%Y %b", "%B %Y")
    ),
    ("a", "{t:%d/%m/%Y}", MONTHS, ["2019-01-01", "2020-12-01"]),
    ("a", "{t:%m/%d/%Y}", MONTHS, ["2019-01-01", "2020-12-01"]),
    ("a", "{t}", 2019 + (np.arange(24) + 0.5) / 12, BY_MONTH),
    ("a", "{t}", (DAYS - pd.Timestamp("1899-12-30")).days, BY_DAY),
    ("a", "{t}", named("{name} {t.year}", FRENCH), BY_MONTH),
    ("a", "{t}", named("{name} {t:%y}", GERMAN), BY_MONTH),
    ("a;b", "{t}", named("{t.year};{name}", POLISH), BY_MONTH),
    ("vuosi;kuukausi", "{t.year};{t.month}", MONTHS, BY_MONTH),
    ("a;b", "{t.month};{t.year}", MONTHS, BY_MONTH),
    ("Year;Period", "{t.year};M{t:%m}", MONTHS, BY_MONTH),
    ("a;b;c", "{t.year};{t.month};{t.day}", DAYS, BY_DAY),
    ("YEAR;DOY", "{t.year};{t.day_of_year}", DAYS, BY_DAY),
    *(
        ("a", form, QUARTERS, BY_QUARTER)
        for form in ("{t.year}-Q{q}", "Q{q} {t.year}", "{q}Q{t:%y}", "{t.year}:{q}", "{t.year}T{q}")
    ),
    *(
        (header, "{t}", in_words(form, numerals), BY_QUARTER)
        for header, form, numerals in (
            ("a", "{n} kw. {t.year}", ROMAN),
            ("a", "{n} квартал {t.year} г.", ROMAN),
            ("a", "Triwulan {n} {t.year}", ROMAN),
            ("a;b", "{t.year};{n} trimestre", ROMAN),
            ("a", "{n}. čtvrtletí {t.year}", "1 2 3 4"),
            ("a", "{t.year}. {n}. negyedév", ROMAN),
            ("a", "{t.year}년 {n}분기", "1 2 3 4"),
            ("a", "{t.year}年第{n}季度", "一 二 三 四"),
            ("a", "{t.year}年第{n}四半期", "一 二 三 四"),
        )
    ),
    ("a", "{t}", named("{name}.{t.year}", ROMAN), BY_MONTH),
    ("a", "{t}", named("{t.year} {name}", ROMAN), BY_MONTH),
    ("a", "Tháng {t.month} năm {t.year}", MONTHS, BY_MONTH),
    (
        "a",
        "{t}",
        [f"{n}º semestre de {year}" for year in range(2000, 2012) for n in (1, 2)],
        ["2000H1", "2011H2"],
    ),
    ("a", "{t}", 1997 + np.arange(24) / 4, BY_QUARTER),
    ("a;b", "{t.year};{q}", QUARTERS, BY_QUARTER),
    ("a;b", "{t.year};Q{q}", QUARTERS, BY_QUARTER),
    ("a", "{t:%m/%d/%Y %I:%M %p}", HOURS, BY_HOUR),
    ("a;b", "{t:%F};{t:%H:%M}", HOURS, BY_HOUR),
    ("a;b", "{t:%F};{t.hour}", HOURS, BY_HOUR),
    (
        "YY;MM;DD;hh;mm",
        "{t:%Y;%m;%d;%H;%M}",
        HOURS[0] + (HOURS - HOURS[0]) / 2,
        [BY_HOUR[0], "2023-03-02 07:30:00"],
    ),
    (
        "a",
        "{t:%G-W%V}",
        pd.date_range("2020-10-05", periods=24, freq="7D"),
        ["2020-10-05", "2021-03-15"],
    ),
    ("a", "{t}", [f"{y}/{(y + 1) % 100:02}" for y in range(1990, 2014)], ["1990", "2013"]),
    ("t", "{i}", DAYS, ["1", "24"]),
]


@pytest.mark.parametrize(("header", "form", "times", "span"), SPELLINGS)
def test_newest_first_is_put_in_time_order(header, form, times, span):
    series = read(f"{header};x\n" + lines(form + ";{x}", times, -1))
    assert (series.values.tolist(), series.span, list(series.warnings)) == (X, span, [])


def test_a_year_beside_its_first_month_alone():
    years = [f"{t.year if t.month == 1 else ''},{t:%B}" for t in MONTHS]
    series = read("a,b,x\n" + lines("{t},{x}", years), from_=2020)
    assert (series.values.tolist(), list(series.warnings)) == (X[12:], [])


def test_dates_that_cannot_be_read_get_a_warning():
    assert "order is not checked" in read("date,x\n" + lines("Heisei {i} spring,{x}")).warnings[0]


def test_years_among_unknown_words_get_that_warning_under_any_heading():
    seasons = [f"{name} {year}" for year in range(2000, 2012) for name in ("kevät", "syksy")]
    series = read("a,x\n" + lines("{t},{x}", seasons, -1))
    assert "order is not checked" in series.warnings[0]
    sources = [f"Study of {2000 + 7 * i % 24} (b)" for i in range(24)]
    assert not read("a,x\n" + lines("{t},{x}", sources)).warnings


def test_a_long_series_of_worded_quarters_is_put_in_time_order():
    quarters = pd.period_range("1850Q1", periods=700, freq="Q")
    rows = [
        f"{ROMAN.split()[t.quarter - 1]} kw. {t.year},{i**2 % 97}" for i, t in enumerate(quarters)
    ]
    assert read("\n".join(["a,x", *rows[::-1]])).span == ["1850Q1", "2024Q4"]


def test_a_falling_number_may_be_an_age():
    series = read("age,x\n" + lines("{t},{x}", range(240, 0, -10)))
    assert series.values.tolist() == X
    assert "runs backwards" in series.warnings[0]


def warnings(times, drop=()):
    times = times.delete(list(drop))
    x = np.random.default_rng(0).normal(size=len(times))
    return " ".join(read_series(pd.Series(x, times), None).warnings)


WORKING = pd.bdate_range("2023-03-01", "2023-12-31")
TRADING = pd.date_range("2023-03-01", "2023-03-20", freq="h")
TRADING = TRADING[(TRADING.hour >= 9) & (TRADING.hour <= 16) & (TRADING.day_of_week < 5)]


@pytest.mark.parametrize(
    ("times", "drop", "skipped"),
    [
        (WORKING, [27, 28, 63], None),  # Easter, and a Monday
        (WORKING, range(152, 158), None),  # a golden week
        (WORKING, range(10, 20), "2023-03-15"),
        (pd.date_range("2023-03-01", periods=60), [9], "2023-03-10"),
        (pd.date_range("2023-03-03", periods=30, freq="7D"), [2], "2023-03-17"),
        (pd.date_range("2019-01-01", periods=30, freq="BME"), [], None),
        (
            pd.date_range("2019-01-01", periods=30, freq="ME"),
            [3, 9],
            "2019-04, and there is 1 more",
        ),
        (pd.period_range("2019Q1", periods=30, freq="Q"), [5], "2020Q2"),
        (pd.period_range("1990", periods=30, freq="Y"), [5], "1995"),
        (TRADING, [], None),
        (TRADING, [3], "2023-03-01 12:00:00"),
        (pd.date_range("2023-10-27", periods=99, freq="h", tz="Europe/Berlin"), [], None),
    ],
)
def test_skipped_periods_are_named(times, drop, skipped):
    found = warnings(times, drop)
    assert f"skips {skipped}" in found if skipped else not found


def test_a_bound_takes_in_its_whole_period():
    text = "date,x\n" + lines("{t:%F},{x}", MONTHS)
    assert read(text, to=2019).values.tolist() == X[:12]
    assert read(text, from_="2019Q2", to="Feb 2020").values.tolist() == X[3:14]
    assert read(text, from_=MONTHS[20]).values.tolist() == X[20:]
    assert read("t,x\n" + lines("{i},{x}"), from_=3, to=6).values.tolist() == X[2:6]
    assert read(text.replace(str(X[0]), "text"), from_=2020).values.tolist() == X[12:]


def test_one_frequency_is_chosen_among_several():
    text = "Title,GDP\nCDID,ABMI\n1997,5.5\n1998,6.5\n" + lines("{t.year} Q{q},{x}", QUARTERS)
    with pytest.raises(InputError, match=r"mixes years and quarters; .* --from 1997Q1"):
        read(text)
    assert read(text, from_="1997Q1").values.tolist() == X


@pytest.mark.parametrize(
    ("form", "times", "bound", "cause"),
    [
        ("{t:%F},{x}", DAYS, "2030", "no row lies within --from; it has 2023-03-01 to 2023-04-03"),
        ("{t:%F},{x}", DAYS, "soon", "write a date as"),
        ("{t:%F},{x}", DAYS, "03/04/2023", "write a date as"),
        ("{t:%d/%m/%Y},{x}", MONTHS[:12], "2019-03", "the day or the month first"),
        ("{i},{x}", DAYS, "2023-03-07", "an index and no dates"),
        ("a,{x}", DAYS, "3", "need a column of dates"),
    ],
)
def test_bounds_that_cannot_be_placed(form, times, bound, cause):
    with pytest.raises(InputError, match=cause):
        read("when,x\n" + lines(form, times), from_=bound)
