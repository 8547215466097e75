"""The command `tsmc export`, which hands results to other programs."""

import sys
from pathlib import Path

import click

from tsmc.cli.options import PATH, choice, where_option
from tsmc.cli.output import format_of
from tsmc.text import count

_FORMATS = ("csv", "parquet")


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option(
    "--what",
    type=choice("summary", "replicates"),
    default="summary",
    help="A row for each cell, or for each cell and kept replicate [summary].",
)
@click.option("--output", type=PATH, metavar="FILE", required=True, help="The file, or - to print.")
@click.option("--format", type=choice(*_FORMATS), help="[from the file's name]")
@where_option
def export(
    folder: Path, what: str, output: Path, format: str | None, where: tuple[str, ...]
) -> None:
    """Write results as one tidy CSV or Parquet file, for R or Stata.

    \b
    Example:
      tsmc export results/ochi_ar --what replicates --where phi1=0.9 \\
        --output estimates.csv
    """
    from tsmc.analysis.results import load
    from tsmc.analysis.summary.selection import parse_where
    from tsmc.report.export.files import export_rows

    printed = str(output) == "-"
    format = format or ("csv" if printed else format_of(output, *_FORMATS))
    results = load(folder)
    if results.partial:
        click.echo(f"Warning: the results in {results.path} are partial.", err=True)
    target = sys.stdout.buffer if printed else output
    rows = export_rows(results, what, parse_where(where), format, target)
    if not printed:
        click.echo(f"Wrote {count(rows, 'row')} to {output}", err=True)
