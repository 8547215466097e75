"""Files as people save them."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tsmc import InputError
from tsmc.fitting.input_series import read_series
from tsmc.readers import size_limits

VALUES = [1234.5, -0.25, 17.0, 3.125, -2048.75, 0.05, 99.9, 8.0]
DAYS = pd.date_range("2020-01-28", periods=8)


def text(header="day,value", separator=",", index=range(1, 9), number=repr):
    rows = [
        [*([] if index is None else [str(list(index)[i])]), number(v)] for i, v in enumerate(VALUES)
    ]
    return "".join(f"{line}\n" for line in [*filter(None, [header]), *map(separator.join, rows)])


def comma(value):
    return repr(value).replace(".", ",")


def german(value):
    return f"{value:,}".translate({44: 46, 46: 44})


CLEAN = text()
SAVED = {
    "clean": CLEAN,
    "no header": text(None),
    "one column": text("value", index=None),
    "one bare column": text(None, index=None),
    "tabs": text("day\tvalue", "\t"),
    "pipes": text("day|value", "|"),
    "aligned": text("  day   value", "    "),
    "R": text('"x"', " ", [f'"{i}"' for i in range(1, 9)]),
    "pandas": text(",0", index=range(8)),
    "padded": text(" day , value ", " , "),
    "semicolons and commas": text("day;value", ";", number=comma),
    "spaces and commas": text("day value", " ", number=comma),
    "one column of commas": text("value", index=None, number=comma),
    "a bare column of commas": text(None, index=None, number=comma),
    "quoted commas": text(number=lambda v: f'"{comma(v)}"'),
    "thousands": text(number=lambda v: f'"{v:,}"'),
    "bare thousands": text("value", index=None, number=lambda v: f"{v:,}"),
    "german thousands": text("day;value", ";", number=german),
    "french thousands": text("day;value", ";", number=lambda v: german(v).replace(".", "\u202f")),
    "swiss thousands": text(number=lambda v: f"{v:,}".replace(",", "'")),
    "exponents": text(number=lambda v: f"{v:+.6E}"),
    "true minus": CLEAN.replace("-", "−"),
    "excel hint": "sep=;\n" + text("day;value", ";"),
    "title": "Readings, plant 7\nExported 2020-03-01\n\n" + CLEAN,
    "padded title": "Readings,\n,\n" + CLEAN,
    "title and no header": "Daily readings\n" + text(None),
    "comments": "# from the lab\n" + text("value", index=None),
    "blank ends": "\n\n" + CLEAN + ",\n\n  \n",
    "spacing": CLEAN.replace("\n4,", "\n,\n \n4,"),
    "full-width digits": CLEAN.replace("1234.5", "１２３４．５"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "year as heading": text("when,2020", index=DAYS.strftime("%Y-%m-%d")),
    "years": text("a,b", index=range(1990, 1998)),
    "quarters": text("a,b", index=np.arange(8) / 4 + 1990),
    "excel serials": text("a,b", index=[43861, 43864, 43865, 43866, 43867, 43868, 43871, 43872]),
    "unix times": text("a,b", index=range(1580000000, 1580000000 + 8 * 3600, 3600)),
} | {
    form: text("a,b", index=DAYS.strftime(form))
    for form in (
        "%Y-%m-%d",
        "%Y%m%d",
        "%d.%m.%Y",
        "%m/%d/%y",
        "%d %b %Y",
        '"%B %d, %Y"',
        "%Y-%m-%d %H:%M",
    )
}


@pytest.mark.parametrize("name", SAVED)
def test_as_saved_is_as_clean(write, caplog, name):
    assert read_series(write("x.csv", SAVED[name].encode()), None).values.tolist() == VALUES
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(
            (each, "Größe")
            for each in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "mac_roman")
        ),
        ("cp1251", "Вязкость"),
        ("cp932", "粘度"),
    ],
)
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, name, end):
    path = write("x.txt", text(f"day,{name}").replace("\n", end).encode(encoding))
    assert read_series(path, name.lower()).values.tolist() == VALUES


def test_workbooks_parquet_frames_and_integers():
    frame = pd.DataFrame({"when": DAYS, "value": VALUES})
    with pd.ExcelWriter("x.xlsx") as writer:
        pd.DataFrame({"Notes": ["none"]}).to_excel(writer, sheet_name="About", index=False)
        frame.to_excel(writer, sheet_name="Data", startrow=3, startcol=2)
        writer.sheets["Data"]["A1"] = "A title"
    frame.set_index("when").to_parquet("x.parquet")
    for data in ("x.xlsx", "x.parquet", frame, VALUES, np.array(VALUES), frame["value"]):
        assert read_series(data, None).values.tolist() == VALUES
    assert read_series([3, 1, 2], None).values.dtype == float


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("17.0", ""), "row 4: 'value' has a gap"),
        (CLEAN.replace("3,17.0", ""), "row 4: 'value' has a gap"),
        (CLEAN.replace("17.0", "NA"), "row 4: 'value' has 'NA'"),
        (CLEAN.replace("17.0", "n.d."), "row 4: 'n.d.' in 'value' is not a number"),
        (CLEAN.replace("1234.5", "broken"), "row 2: 'broken'"),
        (text(index=DAYS.date).replace("1234.5", "broken"), "row 2: 'broken'"),
        (text("value", index=None).replace("1234.5", "#DIV/0!"), "row 2: '#DIV/0!'"),
        (text("value", index=None).replace("1234.5", "about 12"), "row 2: 'about 12'"),
        (text(None).replace("1234.5", "broken"), "row 1: 'broken'"),
        (text("value", index=None).replace("17.0", ""), "row 4: 'value' has a gap"),
        (CLEAN.replace("17.0", "17,5"), "row 4: 3 cells, not 2"),
        (text("day;value", ";").replace("17.0", "17,5"), "row 4: '17,5'.*decimal point"),
        (CLEAN + "Total,12.5\n", "row 10: 'day' has 'Total'"),
        (CLEAN.replace("\n", ",1.5\n").replace("value,1.5", "value,other"), "'value', 'other'"),
        ("x\n987\n1.234\n2.001\n", "row 3: '1.234' could have a decimal mark"),
        ("25,5\n27,1\n33,51\n30,2\n", "one number or two columns"),
        ("day\n1\n2\n3\n4\n", "looks like a date or index"),
        ("a,b\n", "no data"),
        ("\n\n", "no data"),
        ("a\0\1\2bcdefghijklmnop", "not a text file"),
        ("PK\3\4 and no more", "cannot read it as a workbook"),
    ],
)
def test_what_is_ambiguous_or_unusable_is_named(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_series(write("x.csv", content.encode()), None)


@pytest.mark.parametrize(
    ("content", "kept"),
    [
        (text("value", index=None).replace("1234.5", '""'), slice(1, None)),
        (text("value", index=None).replace("1234.5", "NA"), slice(1, None)),
        (text(None, index=None).replace("1234.5", "NaN"), slice(1, None)),
        (CLEAN.replace("8.0", ""), slice(-1)),
    ],
)
def test_blanks_at_either_end_are_trimmed(write, content, kept):
    assert read_series(write("x.csv", content), None).values.tolist() == VALUES[kept]


def test_a_word_under_a_lone_heading_is_never_dropped_in_silence(write, caplog):
    path = write("x.csv", text("value", index=None).replace("1234.5", "oops"))
    with pytest.raises(InputError, match="row 2: 'oops'"):
        read_series(path, "value")
    read_series(path, None)  # it could as well be a title above the heading
    assert "took row 2 ('oops') for the header" in caplog.text


def test_decimal_settles_an_ambiguous_file(write):
    path = write("x.csv", "x\n987\n1.234\n2.001\n")
    assert read_series(path, None, decimal="comma").values.tolist() == [987, 1234, 2001]
    assert read_series(path, None, decimal="point").values.tolist() == [987, 1.234, 2.001]


@pytest.mark.parametrize(
    ("index", "warning"),
    [
        (DAYS[[1, 0, 2, 3, 4, 5, 6, 7]].strftime("%d/%m/%Y"), "row 3: 'day' runs backwards"),
        (DAYS[[0, 1, 2, 2, 3, 4, 5, 6]].strftime("%Y-%m-%d"), "row 5: 'day' repeats"),
        ([1, 3, 2, 4, 5, 6, 7, 8], "row 4: 'day' runs backwards"),
    ],
)
def test_dates_out_of_order_get_a_warning(write, caplog, index, warning):
    assert read_series(write("x.csv", text(index=index)), None).values.tolist() == VALUES
    assert warning in caplog.text


def test_several_sheets_must_be_chosen_from():
    with pd.ExcelWriter("x.xlsx") as writer:
        for name in ("One", "Two"):
            pd.DataFrame({"x": VALUES}).to_excel(writer, sheet_name=name, index=False)
    with pytest.raises(InputError, match="One, Two"):
        read_series("x.xlsx", None)
    assert read_series("x.xlsx", None, sheet="two").values.tolist() == VALUES


def test_size_limits(write, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save("sparse.xlsx")
    with pytest.raises(InputError, match="cells, more than the limit"):
        read_series("sparse.xlsx", None)
    monkeypatch.setattr(size_limits, "MAX_BYTES", 2**20)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2**21)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read_series(write("packed.xlsx", packed.getvalue()), None)
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        read_series(write("long.csv", "1\n" * 2**20), None)
