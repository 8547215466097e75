"""Tables as LaTeX. They need the packages booktabs and longtable, and no others."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from tsmc.report.tables.table import FinishedTable, Key, TableEntry
from tsmc.report.tables.text import entry_text, header_rows, stub_headers, stubs
from tsmc.report.values.best import BOLD, ITALIC
from tsmc.report.wording.words import escape

_FACES = {BOLD: r"\mathbf", ITALIC: r"\mathit"}
_LONG_ROWS = 40
#: These are a line of 16.5 cm and the space between columns, in digits at \footnotesize.
_WIDTH, _GAP = 110, 2


def number(text: str, face: str = "") -> str:
    """Write a number with a true minus sign, and a power of ten in place of an exponent."""
    match = re.fullmatch(r"(-?)([0-9.]+)(?:e([-+]\d+))?", text)
    if not match:
        return escape(text)
    digits = f"{_FACES[face]}{{{match[2]}}}" if face else match[2]
    power = f"{{\\times}}10^{{{int(match[3])}}}" if match[3] else ""
    return f"${match[1]}{digits}{power}$"


def to_latex(tables: Sequence[FinishedTable], standalone: bool = False) -> str:
    """Write tables to include in a document, or with `standalone` as a whole document."""
    body = "\n".join(part for table in tables for part in _parts(table))
    if not standalone:
        return f"% Needs \\usepackage{{booktabs,longtable}}\n{body}"
    body = body.replace("\\begingroup", "\\clearpage\\begingroup")  # Floats must keep their order.
    return (
        "\\documentclass[a4paper]{article}\n\\usepackage[margin=2.2cm]{geometry}\n"
        f"\\usepackage{{booktabs,longtable}}\n\\begin{{document}}\n{body}\\end{{document}}\n"
    )


def _entry(entry: TableEntry) -> str:
    text = number(entry.text, entry.face) + (
        f" ({number(entry.mcse_text)})" if entry.mcse_text else ""
    )
    marks = f"\\textsuperscript{{{escape(entry.marks)}}}"
    # One mark hangs in the space between the columns, and more would run into the next.
    return text + {0: "", 1: f"\\rlap{{{marks}}}"}.get(len(entry.marks), marks)


def _length(text: str) -> float:
    """Estimate the printed width of some text, in widths of a digit."""
    return sum(
        0.6 if c in " .,()_fijlrt" else 1.55 if c in "=-mw" or c.isupper() else 1 for c in text
    )


def _width(table: FinishedTable, columns: Sequence[Key]) -> float:
    """Estimate the width of these columns, from their entries and their headings."""

    def widest(key: Key) -> float:
        return max(_length(entry_text(table.entry(row, key), "{} ")) for row in table.rows)

    widths = [widest(key) + _GAP for key in columns]
    for level in reversed(header_rows(table, columns)):
        at = 0
        for heading, span in level:
            widths[at] += max(_length(heading.text) + _GAP - sum(widths[at : at + span]), 0)
            at += span
    return sum(widths)


def _column_groups(table: FinishedTable) -> list[list[Key]]:
    """Divide the columns into parts that fit a page. Those under one heading stay together if they
    fit.
    """
    headings = [stub_headers(table), *stubs(table)]
    room = _WIDTH - sum(
        max(_length(w.text) for w in each) + _GAP for each in zip(*headings, strict=True)
    )
    units: list[list[Key]] = []
    for _, group in groupby(table.columns, lambda key: key[:1]):
        keys = list(group)
        units += [keys] if _width(table, keys) <= room else [[key] for key in keys]
    parts: list[list[Key]] = [[]]
    for unit in units:
        if parts[-1] and _width(table, parts[-1] + unit) > room:
            parts.append([])
        parts[-1] += unit
    return parts


def _head(table: FinishedTable, columns: list[Key]) -> Iterator[str]:
    levels, left = header_rows(table, columns), len(table.row_names)
    yield r"\toprule"
    for depth, level in enumerate(levels, 1):
        last = depth == len(levels)
        stub = [heading.latex if last else "" for heading in stub_headers(table)]
        spans = [f"\\multicolumn{{{span}}}{{c}}{{{heading.latex}}}" for heading, span in level]
        yield " & ".join(stub + spans) + r" \\"
        at = left + 1
        for _, span in () if last else level:
            yield f"\\cmidrule(lr){{{at}-{at + span - 1}}}"
            at += span
    yield r"\midrule"


def _body(table: FinishedTable, columns: list[Key]) -> Iterator[str]:
    grouped = len(table.rows) >= 2 * len({row[0] for row in table.rows})
    for i, (row, stub) in enumerate(zip(table.rows, stubs(table), strict=True)):
        if i and grouped and row[0] != table.rows[i - 1][0]:
            yield r"\addlinespace"
        entries = [
            *(each.latex for each in stub),
            *(_entry(table.entry(row, key)) for key in columns),
        ]
        yield " & ".join(entries) + r" \\"


def _parts(table: FinishedTable) -> Iterator[str]:
    """Yield a LaTeX table for each part of the columns. A long one may run over several pages."""
    parts = _column_groups(table)
    label = re.sub(r"[^A-Za-z0-9:._-]+", "-", table.label)
    notes = "\\par ".join(map(escape, table.notes))
    for i, columns in enumerate(parts, 1):
        part = f" (part {i} of {len(parts)})" if len(parts) > 1 else ""
        caption = f"\\caption{{{', '.join(each.latex for each in table.caption)}{part}}}"
        caption += f"\\label{{{label}{f'-{i}' if i > 1 else ''}}}"
        alignment = "l" * len(table.row_names) + "r" * len(columns)
        head, body = list(_head(table, columns)), list(_body(table, columns))
        style = r"\footnotesize\setlength{\tabcolsep}{4pt}"
        foot = f"\\begin{{minipage}}{{0.9\\linewidth}}\\footnotesize {notes}\\end{{minipage}}"
        if len(table.rows) <= _LONG_ROWS:
            lines = [r"\begin{table}[!htbp]", r"\centering", caption, r"\smallskip", style]
            lines += [f"\\begin{{tabular}}{{{alignment}}}", *head, *body, r"\bottomrule"]
            lines += [r"\end{tabular}", r"\par\smallskip", foot, r"\end{table}"]
        else:
            lines = [r"\begingroup", style, r"\setlength{\LTcapwidth}{\linewidth}"]
            lines += [f"\\begin{{longtable}}{{{alignment}}}", caption + r" \\", *head]
            lines += [r"\endfirsthead", r"\caption[]{(continued)} \\", *head, r"\endhead"]
            lines += [r"\bottomrule", r"\endfoot", *body, r"\end{longtable}"]
            lines += [f"\\nopagebreak\\centerline{{{foot}}}", r"\endgroup", r"\bigskip"]
        yield "\n".join(lines) + "\n"
