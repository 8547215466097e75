"""The command `tsmc compare`."""

from pathlib import Path

import click

from tsmc.cli.options import PATH, choice, where_option
from tsmc.cli.output import deliver, format_of
from tsmc.cli.results_folders import load_studies, output_option
from tsmc.errors import InputError
from tsmc.report.terminal.printing import print_section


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
    from tsmc.report.findings import left_out
    from tsmc.report.tables.comparison import comparison_sections
    from tsmc.report.tables.csv_and_json import frame_csv, json_text
    from tsmc.report.wording.headings import as_labels, wording_of

    results, *others = load_studies(folder)
    if others:
        raise InputError(f"{folder} holds several studies; name one of their folders")
    (baseline,) = as_labels(results, [baseline])
    comparison = compare_results(results, measure, baseline, parse_where(where), along)
    for warning in left_out(results):
        click.echo(f"Warning: {warning}", err=True)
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
