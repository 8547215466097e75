"""Tables as LaTeX. They need the packages booktabs and longtable, and no others."""

import re
from collections.abc import Iterator, Sequence

from tsmc.report.tables.finished import FinishedTable, Key, Numeral, TableEntry
from tsmc.report.tables.page_fit import Setting, entry_lines, fitted, heading_lines, set_apart
from tsmc.report.tables.text import Panel, header_rows, panels_of, stub_headers
from tsmc.report.values.best import BOLD, ITALIC
from tsmc.report.wording.words import Words, escape, escape_with_spaces

_FACES = {BOLD: r"\mathbf", ITALIC: r"\mathit"}
_LONG_LINES = 40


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


def _entry(entry: TableEntry, setting: Setting) -> list[str]:
    """Write each line of an entry. The marks follow the first."""

    def written(piece: str | Numeral) -> str:
        return (
            escape_with_spaces(piece) if isinstance(piece, str) else number(piece.text, piece.face)
        )

    first, *rest = ("".join(map(written, line)) for line in entry_lines(entry, setting))
    marks = f"\\textsuperscript{{{escape(entry.marks)}}}"
    # One mark hangs in the space between the columns, and more would run into the next.
    return [first + {0: "", 1: f"\\rlap{{{marks}}}"}.get(len(entry.marks), marks), *rest]


def _heading(heading: Words, span: int, setting: Setting) -> str:
    lines = [line.latex for line in heading_lines(heading, span, setting)]
    text = r"\\".join(lines)
    if len(lines) > 1:
        text = rf"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{text}\end{{tabular}}"
    return f"\\multicolumn{{{span}}}{{c}}{{{text}}}"


def _head(table: FinishedTable, columns: list[Key], setting: Setting) -> Iterator[str]:
    levels, stub = header_rows(table, columns), stub_headers(table)
    yield r"\toprule"
    for depth, level in enumerate(levels, 1):
        last = depth == len(levels)
        left = [heading.latex if last else "" for heading in stub]
        yield " & ".join(left + [_heading(*each, setting) for each in level]) + r" \\"
        at = len(stub) + 1
        for heading, span in () if last else level:
            if heading.text:
                yield f"\\cmidrule(lr){{{at}-{at + span - 1}}}"
            at += span
    yield r"\midrule"


def _body(table: FinishedTable, columns: list[Key], setting: Setting) -> Iterator[str]:
    width = len(stub_headers(table)) + len(columns)
    for i, panel in enumerate(panels_of(table)):
        if i:
            yield r"\midrule"
        if panel.title.text:
            yield rf"\multicolumn{{{width}}}{{l}}{{{panel.title.latex}}} \\*"
        yield from _rows(table, panel, columns, setting)


def _rows(
    table: FinishedTable, panel: Panel, columns: list[Key], setting: Setting
) -> Iterator[str]:
    firsts = [table.in_panel(row)[1][:1] for row in panel.rows]
    apart = set_apart(columns, setting)
    grouped = len(firsts) >= 2 * len(set(firsts))
    for i, (row, stub) in enumerate(zip(panel.rows, panel.stubs, strict=True)):
        if i and grouped and firsts[i] != firsts[i - 1]:
            yield r"\addlinespace"
        entries = [_entry(table.entry(row, key), setting) for key in columns]
        spaces = (r"\enskip " if key in apart else "" for key in columns)
        upper = [each.latex for each in stub]
        upper += [space + lines[0] for space, lines in zip(spaces, entries, strict=True)]
        lower = ["".join(lines[1:]) for lines in entries]
        yield " & ".join(upper) + (r" \\*" if any(lower) else r" \\")
        if any(lower):
            yield " & ".join([""] * len(stub) + lower) + r" \\"


def _parts(table: FinishedTable) -> Iterator[str]:
    """Yield a LaTeX table for each part of the columns. A long one may run over several pages."""
    setting, parts = fitted(table)
    label = re.sub(r"[^A-Za-z0-9:._-]+", "-", table.label)
    notes = "\\par ".join(map(escape, table.notes))
    for i, columns in enumerate(parts, 1):
        part = f" (part {i} of {len(parts)})" if len(parts) > 1 else ""
        caption = f"\\caption{{{', '.join(each.latex for each in table.caption)}{part}}}"
        caption += f"\\label{{{label}{f'-{i}' if i > 1 else ''}}}"
        alignment = "l" * len(stub_headers(table)) + "r" * len(columns)
        head, body = list(_head(table, columns, setting)), list(_body(table, columns, setting))
        style = rf"\{setting.size}\setlength{{\tabcolsep}}{{{setting.padding:g}pt}}"
        foot = f"\\begin{{minipage}}{{0.9\\linewidth}}\\footnotesize {notes}\\end{{minipage}}"
        if sum(line.endswith(("\\", "*")) for line in body) <= _LONG_LINES:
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
