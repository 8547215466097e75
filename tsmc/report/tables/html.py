"""Tables as HTML, for the page and for notebooks."""

from collections.abc import Sequence
from html import escape

from tsmc.report.tables.table import FinishedTable, TableEntry
from tsmc.report.tables.text import caption_text, header_rows, stub_headers, stubs


def html_table(table: FinishedTable) -> str:
    """Write the table's element, without its caption and footnotes. All text is escaped."""
    levels = header_rows(table, table.columns)
    lines = ['<table class="numbers">', "<thead>"]
    for depth, level in enumerate(levels, 1):
        stub = [each.text if depth == len(levels) else "" for each in stub_headers(table)]
        cells = [f"<th>{escape(text)}</th>" for text in stub]
        cells += [f'<th colspan="{span}">{escape(each.text)}</th>' for each, span in level]
        lines.append(_row(cells))
    lines += ["</thead>", "<tbody>"]
    for row, stub in zip(table.rows, stubs(table), strict=True):
        cells = [f'<th scope="row">{escape(each.text)}</th>' for each in stub]
        lines.append(
            _row(cells + [f"<td>{_entry(table.entry(row, k))}</td>" for k in table.columns])
        )
    return "\n".join([*lines, "</tbody>", "</table>"])


def _row(cells: list[str]) -> str:
    return f"<tr>{''.join(cells)}</tr>"


def _entry(entry: TableEntry) -> str:
    text = f'<span class="{entry.face}">{escape(entry.text)}</span>'
    text += f' <span class="mcse">({escape(entry.mcse_text)})</span>' if entry.mcse_text else ""
    return text + escape(entry.marks)


#: A notebook would read text between dollar signs as mathematics, but for these classes.
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"
_STYLE = """<style>
.tsmc .bold { font-weight: 700; }
.tsmc .italic { font-style: italic; }
.tsmc .mcse, .tsmc .note { opacity: 0.75; }
.tsmc .note { font-size: 0.85em; }
.tsmc th[colspan] { text-align: center; }
.tsmc tbody th[scope] { text-align: left; }
.tsmc td { white-space: nowrap; }
</style>"""


def to_html_fragment(tables: Sequence[FinishedTable]) -> str:
    """Write tables with their captions, footnotes and style, to stand in another's page."""
    lines = [f'<div class="tsmc {_NO_MATHEMATICS}">', _STYLE]
    for table in tables:
        lines += [f"<p><b>{escape(caption_text(table))}</b></p>", html_table(table)]
        lines += [f'<p class="note">{escape(note)}</p>' for note in table.notes]
    return "\n".join([*lines, "</div>"])
