"""Tables for a person to read: with rich in a terminal, and as plain text anywhere else."""

import sys
from collections.abc import Container, Sequence
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from tsmc.report.tables.table import Pivot
    from tsmc.report.tables.text import TextTable


def print_table(
    title: str,
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    right: Container[int] = (),
    notes: Sequence[str] = (),
) -> None:
    """`right` holds the positions of the columns to align right."""
    if title:
        click.secho(title, bold=True)
    if sys.stdout.isatty():
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for i, header in enumerate(headers):
            table.add_column(
                Text(header), justify="right" if i in right else "left", overflow="fold"
            )
        for row in rows:
            table.add_row(*map(Text, row))
        Console().print(table)
    else:
        depth = max(header.count("\n") for header in headers) + 1
        stacked = (([""] * depth + header.split("\n"))[-depth:] for header in headers)
        head = list(zip(*stacked, strict=True))
        widths = [max(map(len, column)) for column in zip(*head, *rows, strict=True)]
        for row in (*head, ["-" * width for width in widths], *rows):
            cells = (
                c.rjust(widths[i]) if i in right else c.ljust(widths[i]) for i, c in enumerate(row)
            )
            click.echo("  ".join(cells).rstrip())
    for note in (*notes, ""):
        click.echo(note)


def print_section(section: "TextTable", prefix: str = "") -> None:
    """Rows that hold sentences are too wordy for columns, and get two lines each."""
    from tsmc.report.tables.text import particulars

    if not section.wordy:
        print_table(prefix + section.title, section.headers, section.rows, notes=section.notes)
        return
    click.secho(prefix + section.title, bold=True)
    for row in section.rows:
        source, sentence, _, verdict = row[:4]
        click.echo(f"{click.style(verdict, bold=True)}: {sentence}" + f" [{source}]" * bool(source))
        click.echo(f"    {particulars(section, row)}")
    for note in (*section.notes, ""):
        click.echo(note)


def print_pivot(table: "Pivot") -> None:
    from tsmc.report.tables.text import caption_text, cell_text, flat_headers, stubs

    headers = [
        *(table.wording.columns.get(n, n) for n in table.row_names),
        *flat_headers(table, "\n"),
    ]
    rows = [
        [words.text for words in stub]
        + [cell_text(table.cell(row, key), "[{}]", "{{{}}}") for key in table.columns]
        for row, stub in zip(table.rows, stubs(table), strict=True)
    ]
    notes = [note.replace("Bold:", "[ ]:").replace("Italics:", "{ }:") for note in table.notes]
    print_table(
        caption_text(table), headers, rows, range(len(table.row_names), len(headers)), notes
    )
