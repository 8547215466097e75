"""Tables as HTML, for the page and for notebooks."""

from collections.abc import Sequence
from html import escape

from tsmc.report.tables.finished import FinishedTable, TableEntry
from tsmc.report.tables.text import caption_text, header_rows, panels_of, stub_headers


def html_table(table: FinishedTable) -> str:
    """Write the table's element, without its caption and footnotes. All text is escaped."""
    levels = header_rows(table, table.columns)
    lines = ['<table class="numbers">', "<thead>"]
    for depth, level in enumerate(levels, 1):
        left = [each.text if depth == len(levels) else "" for each in stub_headers(table)]
        cells = [f"<th>{escape(text)}</th>" for text in left]
        cells += [f'<th colspan="{span}">{escape(each.text)}</th>' for each, span in level]
        lines.append(_row(cells))
    lines.append("</thead>")
    width = len(stub_headers(table)) + len(table.columns)
    for title, rows, stubs in panels_of(table):
        lines.append("<tbody>")
        if title.text:
            lines.append(_row([f'<th class="panel" colspan="{width}">{escape(title.text)}</th>']))
        for row, stub in zip(rows, stubs, strict=True):
            cells = [f'<th scope="row">{escape(each.text)}</th>' for each in stub]
            cells += [f"<td>{_entry(table.entry(row, key))}</td>" for key in table.columns]
            lines.append(_row(cells))
        lines.append("</tbody>")
    return "\n".join([*lines, "</table>"])


def _row(cells: list[str]) -> str:
    return f"<tr>{''.join(cells)}</tr>"


def _entry(entry: TableEntry) -> str:
    def styled(text: str, style: str) -> str:
        return f'<span class="{style}">{escape(text)}</span>'

    if entry.filled:
        pieces = (
            escape(each)
            if isinstance(each, str)
            else styled(each.text, "mcse" if each.is_mcse else each.face)
            for each in entry.filled
        )
        return "".join(pieces) + escape(entry.marks)
    mcse = f" {styled(f'({entry.mcse_text})', 'mcse')}" if entry.mcse_text else ""
    return styled(entry.text, entry.face) + mcse + escape(entry.marks)


#: A notebook would read text between dollar signs as mathematics, but for these classes.
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"
_STYLE = """<style>
.tsmc .bold { font-weight: 700; }
.tsmc .italic { font-style: italic; }
.tsmc .mcse, .tsmc .note { opacity: 0.75; }
.tsmc .note { font-size: 0.85em; }
.tsmc th[colspan] { text-align: center; }
.tsmc tbody th[scope], .tsmc tbody th.panel { text-align: left; }
.tsmc td { white-space: nowrap; }
</style>"""


def to_html_fragment(tables: Sequence[FinishedTable]) -> str:
    """Write tables with their captions, footnotes and style, to stand in another's page."""
    lines = [f'<div class="tsmc {_NO_MATHEMATICS}">', _STYLE]
    for table in tables:
        lines += [f"<p><b>{escape(caption_text(table))}</b></p>", html_table(table)]
        lines += [f'<p class="note">{escape(note)}</p>' for note in table.notes]
    return "\n".join([*lines, "</div>"])
