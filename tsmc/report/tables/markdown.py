"""Tables as Markdown."""

import re
from collections.abc import Iterable, Sequence

from tsmc.report.tables.finished import FinishedTable, TableEntry
from tsmc.report.tables.text import caption_text, entry_text, flat_headers, panels_of, stub_headers


def markdown_escape(text: str) -> str:
    """Escape text for Markdown. An underscore inside a word needs no escape, and gets none."""
    text = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|$#~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def markdown_table(headers: Sequence[str], rows: Iterable[Sequence[str]], left: int) -> str:
    """Write a table of text that is already escaped. The first `left` columns align left."""
    rule = [":--"] * left + ["--:"] * (len(headers) - left)
    return "".join(f"| {' | '.join(row)} |\n" for row in (headers, rule, *rows))


def to_markdown(tables: Sequence[FinishedTable]) -> str:
    return "\n".join(map(_markdown, tables))


def _markdown(table: FinishedTable) -> str:
    def text(entry: TableEntry) -> str:
        return markdown_escape(entry_text(entry, "\0\0{}\0\0", "\0{}\0")).replace("\0", "*")

    headers = [words.text for words in stub_headers(table)] + flat_headers(table)
    rows = []
    for title, keys, stubs in panels_of(table):
        if title.text:
            rows.append([f"**{markdown_escape(title.text)}**"] + [""] * (len(headers) - 1))
        rows += [
            [markdown_escape(words.text) for words in stub]
            + [text(table.entry(row, key)) for key in table.columns]
            for row, stub in zip(keys, stubs, strict=True)
        ]
    body = markdown_table(list(map(markdown_escape, headers)), rows, len(stub_headers(table)))
    notes = "".join(f"\n{markdown_escape(note)}\n" for note in table.notes)
    return f"### {markdown_escape(caption_text(table))}\n\n{body}{notes}"
