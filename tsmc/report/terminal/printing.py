"""Printing tables for a person to read: with rich in a terminal, and as plain text elsewhere."""

import shutil
import sys
import textwrap
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from tsmc.report.tables.finished import FinishedTable
    from tsmc.report.tables.text import TextTable


def screen_width() -> int:
    return shutil.get_terminal_size((110, 40)).columns


def wrapped(text: str, indent: str = "") -> str:
    """Break text into lines that fit the screen, without splitting a word, a flag or a path."""
    return textwrap.fill(
        text,
        max(screen_width(), 20),
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def print_table(
    title: str,
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    right: Container[int] = (),
    notes: Sequence[str] = (),
) -> None:
    """Print a table of text. `right` holds the positions of the columns to align right."""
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
        for line in _plain_lines(headers, rows, right):
            click.echo(line)
    for note in (*notes, ""):
        click.echo(wrapped(note))


def _plain_lines(
    headers: Sequence[str], rows: Sequence[Sequence[str]], right: Container[int]
) -> Iterator[str]:
    depth = max(header.count("\n") for header in headers) + 1
    stacked = (([""] * depth + header.split("\n"))[-depth:] for header in headers)
    head = list(zip(*stacked, strict=True))
    whole = (row for row in rows if len(row) == len(headers))  # A panel's title sets no width.
    widths = [max(map(len, column)) for column in zip(*head, *whole, strict=True)]
    for row in (*head, ["-" * width for width in widths], *rows):
        padded = (
            c.rjust(widths[i]) if i in right else c.ljust(widths[i]) for i, c in enumerate(row)
        )
        yield "  ".join(padded).rstrip()


def print_section(section: "TextTable", prefix: str = "") -> None:
    """Print a table of text, or a paragraph for each row if the rows hold sentences."""
    if not section.wordy:
        print_table(prefix + section.title, section.headers, section.rows, notes=section.notes)
        return
    click.secho(prefix + section.title, bold=True)
    for row in section.rows:
        source, sentence, _, verdict = row[:4]
        cited = f" [{source}]" if source else ""
        click.echo(f"{click.style(verdict, bold=True)}: {sentence}{cited}")
        for paragraph in filter(None, row[4:]):
            click.echo(wrapped(paragraph, indent="    "))
    for note in (*section.notes, ""):
        click.echo(wrapped(note))


def printed_width(table: "FinishedTable") -> int:
    """Return the number of characters across a finished table."""
    _, headers, rows, right, _ = _as_text(table)
    return max(map(len, _plain_lines(headers, rows, right)))


def print_finished_table(table: "FinishedTable") -> None:
    print_table(*_as_text(table))


def as_plain_text(table: "FinishedTable") -> str:
    """Return a finished table as it is printed where there is no terminal."""
    title, headers, rows, right, notes = _as_text(table)
    return "\n".join([title, *_plain_lines(headers, rows, right), *map(wrapped, notes)])


def _as_text(table: "FinishedTable") -> tuple[str, list[str], list[list[str]], range, list[str]]:
    """Return the arguments of `print_table`, with [ ] for bold type and { } for italics."""
    from tsmc.report.tables.text import caption_text, entry_text, flat_headers, panels_of
    from tsmc.report.values.footnotes import Topic, paragraphs

    left = [*map(table.wording.as_typed, table.row_names)] or [""]
    headers = [*left, *flat_headers(table, "\n")]
    rows: list[list[str]] = []
    for title, keys, stubs in panels_of(table):
        rows += [[title.text]] if title.text else [[""]] if rows else []
        rows += [
            [words.text for words in stub]
            + [entry_text(table.entry(row, key), "[{}]", "{{{}}}") for key in table.columns]
            for row, stub in zip(keys, stubs, strict=True)
        ]
    signs = {Topic.BOLD: "[ ]", Topic.ITALIC: "{ }"}
    notes = paragraphs(
        [replace(note, sign=signs.get(note.topic, note.sign)) for note in table.footnotes]
    )
    return caption_text(table), headers, rows, range(len(left), len(headers)), notes
