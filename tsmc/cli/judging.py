"""The commands `tsmc compare` and `tsmc verify`."""

from pathlib import Path

import click

from tsmc.cli.folders import folder_argument, load_studies, output_option
from tsmc.cli.shell import PATH, choice, deliver, format_of, where_option
from tsmc.errors import InputError, TsmcError
from tsmc.report.terminal.printing import print_section, wrapped
from tsmc.text import count


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--baseline", metavar="LABEL", help="The estimator to compare with [the first].")
@click.option("--measure", default="mse", show_default=True)
@where_option
@click.option("--along", metavar="NAME", help="Look for crossings along this factor.")
@click.option("--show", type=choice("differences", "best", "crossings"), help="Only this table.")
@click.option("--format", type=choice("text", "csv", "json"), default="text")
@output_option
def compare(
    folder: Path,
    baseline: str | None,
    measure: str,
    where: tuple[str, ...],
    along: str | None,
    show: str | None,
    format: str,
    output: Path | None,
) -> None:
    """Compare estimators, paired by replicate.

    Shows differences and ratios against a baseline, the best estimator of each cell, and where two
    estimators cross. CSV holds one table, by default the differences.

    \b
    Example:
      tsmc compare results/ochi_ar --baseline "ar_ochi(c1=0, c2=0)" \\
        --where "label=ar_ochi(c1=1, c2=1)" --where sample_size=100
    """
    from tsmc.analysis.comparison.compare import compare as compare_results
    from tsmc.analysis.summary.selection import parse_where
    from tsmc.report.tables.comparison import comparison_sections
    from tsmc.report.tables.csv_and_json import frame_csv, json_text
    from tsmc.report.wording.headings import as_labels, wording_of

    results, *others = load_studies(folder)
    if others:
        raise InputError(f"{folder} holds several studies; name one of their folders")
    (baseline,) = as_labels(results, [baseline])
    comparison = compare_results(results, measure, baseline, parse_where(where), along)
    names = [show] if show else ["differences", "best", "crossings"]
    if output and format == "text":
        format = format_of(output, "csv", "json")
    if format == "csv":
        deliver(frame_csv(getattr(comparison, names[0])), output)
    elif format == "json":
        deliver(
            json_text({name: getattr(comparison, name).to_dict("records") for name in names}),
            output,
        )
    else:
        for name, section in comparison_sections(comparison, wording_of(results)).items():
            if name in names:
                print_section(section)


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
            for line in brief_lines(verdicts, BY_INTEREST[:-1]):
                click.echo(f"  {line}")
        elif format == "text":
            for section in sections(results, verdicts):
                print_section(section, f"{study}: ")
            click.echo(wrapped(f"{study}: {tally(verdicts)}.") + "\n")
    if format == "markdown":
        deliver("\n".join(pages), output)
    elif format != "text":
        deliver(csv_text(records) if format == "csv" else json_text(records), output)
    if unexplained := sum(record["unexplained"] for record in records):
        raise TsmcError(f"{count(unexplained, 'difference')} with no recorded reason")
