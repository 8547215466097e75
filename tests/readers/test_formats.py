"""Workbooks' formulas, and the files of other programs."""

import gzip
import io
import pickle
import shutil
import struct
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from scipy.io import savemat

import tsmc
from tests.readers.samples import DAYS, X, Y, lines
from tsmc import InputError
from tsmc.fitting.input_series import read_series
from tsmc.readers import size_limits

FRAME = pd.DataFrame({"date": DAYS, "x": X, "y": Y})
CSV = "date,x\n" + lines("{t:%F},{x}")
needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")


def archive(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as file:
        for member, content in members.items():
            file.writestr(member, content)
    return name


def xlsx(cells):
    """With these in place of values, by their row."""
    book = openpyxl.Workbook()
    for row in [["x"], *([x] for x in X)]:
        book.active.append(row)
    for row in cells:
        book.active[f"A{row}"] = 0
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as file:
        members = {member: file.read(member).decode() for member in file.namelist()}
    for row, cell in cells.items():
        sheet = "xl/worksheets/sheet1.xml"
        members[sheet] = members[sheet].replace(f'"A{row}" t="n"><v>0</v>', f'"A{row}"{cell}')
    return archive("x.xlsx", members)


def ods(cells):
    rows = ['office:value-type="string"><text:p>x</text:p>']
    rows += [
        cells.get(k + 2, f'office:value-type="float" office:value="{x}">') for k, x in enumerate(X)
    ]
    spaces = " ".join(
        f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"'
        for each in ("office", "table", "text")
    )
    body = "".join(
        f"<table:table-row><table:table-cell {row}</table:table-cell></table:table-row>"
        for row in rows
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="data">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return archive(
        "x.ods", {"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": content}
    )


def xls(cells):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Données")
    for row, value in enumerate(["x", *X], 1):
        sheet.write(row - 1, 0, xlwt.Formula(cells[row]) if row in cells else value)
    book.save("x.xls")
    return "x.xls"


def xlsb(cells):
    """A cell is its record's kind, its stored result and its tokens."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind | 128, kind >> 7])) + (
            bytes([len(body)]) + body
        )

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(X), 0, 0)) + record(145)
    for row, value in enumerate(["x", *X]):
        kind, body = (6, text(value)) if not row else (5, struct.pack("<d", value))
        if row + 1 in cells:
            kind, stored, tokens = cells[row + 1]
            body = stored + struct.pack("<2xI", len(tokens)) + tokens + bytes(4)
        sheet += record(0, struct.pack("<I21x", row)) + record(kind, bytes(8) + body)
    book = record(131) + record(143) + record(156, bytes(8) + text("rId1") + text("Données"))
    book += record(144) + record(157, bytes(26)) + record(132)
    links = '<Relationships><Relationship Id="rId1" Target="worksheets/a.bin"/></Relationships>'
    members = {"[Content_Types].xml": "<Types/>", "xl/workbook.bin": book}
    members["xl/_rels/workbook.bin.rels"] = links
    return archive("x.xlsb", members | {"xl/worksheets/a.bin": sheet + record(146) + record(130)})


ZERO = 'office:value-type="float" office:value="0"'


@pytest.mark.parametrize(
    ("save", "cell"),
    [
        (xlsx, "><f>NA()</f><v>0</v>"),
        (xlsx, "><f>A6*2</f><v>0</v>"),
        (xlsx, "><f>A6*2</f><v/>"),
        (xlsx, ' t="e"><f>A6/B6</f><v>#DIV/0!</v>'),
        (ods, f'table:formula="of:=NA()" {ZERO}>'),
        (ods, f'table:formula="of:=[.A6]/[.B6]" {ZERO}><text:p>#DIV/0!</text:p>'),
        (ods, 'table:formula="of:=[.A6]*2">'),
        (xls, "NA()"),
        (xlsb, (9, struct.pack("<d", 5), b"\x41\x0a\x00")),  # NA()
        (xlsb, (9, struct.pack("<d", 0), b"\x1e\x02\x00")),  # 2, never calculated
        (xlsb, (11, b"\x07", b"\x1e\x01\x00\x1e\x00\x00\x06")),  # 1/0
    ],
)
def test_a_formula_without_a_result_is_missing(save, cell):
    path = save({7: cell})
    with pytest.raises(InputError, match="row 7: 'x' has a formula without a result"):
        read_series(path, None)
    assert read_series(path, None, missing="drop").values.tolist() == X[:5] + X[6:]


def test_results_that_were_calculated_count():
    cells = {2: "><f>1+1</f><v>2</v>", 3: "><f>A2-A2</f><v>0</v>", 4: "><f>NA()</f><v>0</v>"}
    assert read_series(xlsx(cells), None, missing="drop").values.tolist() == [2, 0, *X[3:]]
    cells = {2 + i: (9, struct.pack("<d", n), bytes([30, n, 0])) for i, n in enumerate([2, 0])}
    assert read_series(xlsb(cells), None).values.tolist() == [2, 0, *X[2:]]


def test_a_column_of_formulas_is_not_passed_over():
    book = openpyxl.Workbook()
    for row in [["x", "twice"], *([x, f"=2*A{k + 2}"] for k, x in enumerate(X))]:
        book.active.append(row)
    book.save("x.xlsx")
    with pytest.raises(InputError, match="several columns"):
        read_series("x.xlsx", None)
    with pytest.raises(InputError, match="save it, to calculate its formulas"):
        read_series("x.xlsx", "twice")


WRITERS = {
    "x.dta": lambda: FRAME[::-1].to_stata("x.dta", write_index=False, convert_dates={"date": "td"}),
    "new.dta": lambda: FRAME.to_stata("new.dta", version=118),
    "x.feather": lambda: FRAME.to_feather("x.feather"),
    "x.mat": lambda: savemat(
        "x.mat", {"x": X, "y": Y, "n": 24, "title": "Some"}, do_compression=True
    ),
    "struct.mat": lambda: savemat("struct.mat", {"data": {"x": X, "y": Y}, "other": np.eye(3)}),
    "x.npy": lambda: np.save("x.npy", FRAME.to_records(index=False)),
    "swapped.npy": lambda: np.save("swapped.npy", np.array(X, ">f8")),
    "x.npz": lambda: np.savez_compressed("x.npz", x=X, y=Y),
    "x.csv.gz": lambda: Path("x.csv.gz").write_bytes(gzip.compress(CSV.encode())),
    "x.zip": lambda: archive("x.zip", {"Metadata_x.csv": "a,b\n", "x.csv": CSV}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_other_programs_files_and_their_limits(name, monkeypatch):
    WRITERS[name]()
    assert read_series(name, "x").values.tolist() == X
    whole = Path(name).read_bytes()
    Path("cut").write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match="cannot read it as"):
        read_series("cut", "x")
    monkeypatch.setattr(size_limits, "MAX_CELLS", 20)
    with pytest.raises(InputError, match="more than the limit of 20"):
        read_series(name, "x")


@pytest.mark.parametrize(
    "save",
    [
        lambda x: Path("x.npz").write_bytes(gzip.compress(x.tobytes())),
        lambda x: np.savez_compressed("x.npz", x=x),
        lambda x: savemat("x.npz", {"a": {"x": x}}, appendmat=False, do_compression=True),
        lambda x: pd.DataFrame({"x": x}).to_feather("x.npz"),
    ],
)
def test_a_small_file_may_not_unpack_beyond_the_limit(save, monkeypatch):
    save(np.zeros(2**18))
    monkeypatch.setattr(size_limits, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read_series("x.npz", None)


def test_nothing_is_unpickled():
    class Marker:
        def __reduce__(self):
            return Path.touch, (Path("ran"),)

    np.save("x.npy", np.array([Marker()]))
    np.savez("x.npz", x=np.array([Marker()]))
    Path("x.pkl").write_bytes(pickle.dumps(Marker()))
    for name in ("x.npy", "x.npz", "x.pkl"):
        with pytest.raises(InputError, match="can run code"):
            read_series(name, None)
    assert not Path("ran").exists()


@needs_r
def test_what_r_saves():
    script = f"""
        x <- c({", ".join(map(str, X))}); days <- as.Date("2023-03-01") + 0:23
        d <- data.frame(day = days, x, kind = factor("a"), ok = TRUE)[24:1, ]
        saveRDS(d, "frame.rds", compress = "xz")
        saveRDS(ts(c(NA, x), start = c(2018, 12), frequency = 12), "ts.rds", ascii = TRUE)
        saveRDS(ts(cbind(y = -x, x), start = 1997, frequency = 4), "mts.rds", version = 2)
        saveRDS(structure(x, index = days, class = "zoo"), "zoo.rds", compress = FALSE)
        other <- matrix(1:6, 3); f <- function(a) a; save(d, other, f, file = "all.rda")
        saveRDS(1:1e9, "long.rds")
        write.table(d[24:1, ], "table.txt", sep = "\\t")
        fits <- data.frame(dataset = 1:12, method = factor(rep(c("B", "A"), each = 12)), b = x)
        fits$b[1] <- NA; save(fits, file = "fits.rda", compress = "bzip2")
    """
    subprocess.run(["Rscript", "-"], input=script, text=True, check=True)
    starts = {"ts.rds": "2019-01", "mts.rds": "1997Q1"}
    for name in ("frame.rds", "ts.rds", "mts.rds", "zoo.rds", "all.rda", "table.txt"):
        series = read_series(name, "x")
        assert (series.values.tolist(), series.span[0]) == (X, starts.get(name, "2023-03-01"))
    assert read_series("all.rda", None, sheet="d").values.tolist() == X
    with pytest.raises(InputError, match=r"several objects hold data \(d, other\)"):
        read_series("all.rda", None)
    with pytest.raises(InputError, match="1,000,000,000 cells, more than the limit"):
        read_series("long.rds", None)
    summary = tsmc.summarize("fits.rda", "b", 50, method="method", replicate="dataset").summary
    means = summary.set_index("label")["mean"].to_dict()
    assert means == pytest.approx({"B": np.mean(X[1:12]), "A": np.mean(X[12:])})


def test_summarize_reads_statas_labels_and_a_code(cli):
    methods = pd.Categorical(["A"] * 12 + ["B"] * 12)
    pd.DataFrame({"method": methods, "b": np.float32([-99.99, *X[1:]])}).to_stata("fits.dta")
    words = ["summarize", "fits.dta", "--estimate", "b", "--truth", 50, "--method", "method"]
    assert "--na -99.99" in cli(*words).stderr
    cli(*words, "--na", "-99.99")
    summary = tsmc.load("results/fits").summary.set_index("label")
    assert summary["mean"].to_dict() == pytest.approx({"A": np.mean(X[1:12]), "B": np.mean(X[12:])})
    assert summary["failed"].to_dict() == {"A": 1, "B": 0}
