"""Choosing the format of a command's result, and writing it to a file or to standard output."""

from pathlib import Path

import click

from tsmc.atomic import write_atomically
from tsmc.errors import InputError


def suffix_of(format: str) -> str:
    return {"latex": ".tex", "markdown": ".md"}.get(format, f".{format}")


def format_of(output: Path, *formats: str) -> str:
    """Return the format that the output's suffix stands for, or raise InputError."""
    for format in formats:
        if suffix_of(format) == output.suffix.lower():
            return format
    raise InputError(f"cannot tell the format from the name {output}; pass --format")


def deliver(text: str, output: Path | None) -> None:
    """Write the text to `output`, or to standard output if that is None or `-`."""
    if output is None or str(output) == "-":
        click.echo(text, nl=False)
        return
    if output.is_dir():
        raise InputError(f"{output} is a folder; name a file")
    write_atomically(output, text.encode())
    click.echo(f"Wrote {output}", err=True)
