"""The command `tsmc verify`."""

from pathlib import Path

import click

from tsmc.cli.options import choice
from tsmc.cli.output import deliver, format_of
from tsmc.cli.results_folders import folder_argument, load_studies, output_option
from tsmc.errors import TsmcError
from tsmc.report.terminal.printing import print_section, wrapped


@click.command()
@folder_argument
@click.option("--format", type=choice("text", "markdown", "csv", "json"), default="text")
@output_option
@click.option("--quiet", is_flag=True, help="Only the tally, and what does not agree.")
def verify(folder: Path | None, format: str, output: Path | None, quiet: bool) -> None:
    """Judge a study's published values and claims.

    Exits with 1 if any differs without a recorded reason. With no DIR it checks every study under
    results/.

    \b
    Example:
      tsmc verify results/nonneg_ar3_exponential
    """
    from tsmc.analysis.verification.verify import verify as verify_results
    from tsmc.report.tables.csv_and_json import csv_text, json_text
    from tsmc.report.tables.verdicts import (
        BY_INTEREST,
        brief_lines,
        sections,
        tally,
        unexplained,
        verdicts_markdown,
        worded_verdicts,
    )

    if output and format == "text":
        format = format_of(output, "markdown", "csv", "json")
    # Programs get the names in the study file, and people get its labels and symbols.
    judge = verify_results if format in ("csv", "json") else worded_verdicts
    records, pages = [], []
    for results in load_studies(folder):
        verdicts, study = judge(results), results.study.name
        records += [{"study": study} | row for row in verdicts.to_dict("records")]
        if verdicts.empty:
            click.echo(f"{study} has no published values or claims.", err=True)
        elif format == "markdown":
            pages.append(verdicts_markdown(results, verdicts))
        elif format == "text" and quiet:
            click.echo(f"{study}: {tally(verdicts)}.")
            for line in brief_lines(results, verdicts, BY_INTEREST[:-1]):
                click.echo(f"  {line}")
        elif format == "text":
            for section in sections(results, verdicts):
                print_section(section, f"{study}: ")
            click.echo(wrapped(f"{study}: {tally(verdicts)}.") + "\n")
    if format == "markdown":
        deliver("\n".join(pages), output)
    elif format != "text":
        deliver(csv_text(records) if format == "csv" else json_text(records), output)
    if fault := unexplained(sum(record["unexplained"] for record in records)):
        raise TsmcError(fault)
