"""The command `tsmc report`."""

from pathlib import Path
from typing import Any

import click

from tsmc.cli.options import choice, where_option
from tsmc.cli.output import deliver, format_of, suffix_of
from tsmc.cli.results_folders import folder_argument, load_studies, output_option
from tsmc.cli.table_and_figure_flags import (
    difference_from_option,
    names_option,
    order_option,
    over_option,
    quiet_option,
    relative_to_option,
    save_files,
    spec_from_flags,
)
from tsmc.errors import InputError
from tsmc.report.terminal.printing import print_finished_table

_TABLES = ("csv", "latex", "markdown", "html")


@click.command()
@folder_argument
@click.option("--format", type=choice(*_TABLES), help="Print in this format.")
@output_option
@click.option("--save", is_flag=True, help="Write a file per table under DIR/tables.")
@click.option("--table", "name", metavar="NAME", help="Only this one of the study's tables.")
@names_option("--rows", help="Factors down the side, as in phi1,sample_size.")
@names_option("--columns", help="Factors across the top, as in label,measure.")
@names_option("--measures", "--measure", help="As in bias,mse.")
@click.option("--cell", metavar="PATTERN", help='Measures in one entry: "{mean} ({empirical_se})".')
@names_option("--split", help="A table for each value of these factors.")
@where_option
@relative_to_option
@difference_from_option
@over_option
@order_option
@click.option("--mcse/--no-mcse", default=None, help="Show Monte Carlo standard errors.")
@click.option("--bold/--no-bold", default=None, help="The best in bold; if unresolved, in italics.")
@click.option(
    "--better",
    multiple=True,
    metavar="MEASURE=HOW",
    help="For --bold: mean=higher; also lower, or a target.",
)
@click.option("--percent/--no-percent", default=None, help="Shares in per cent [those of tests].")
@click.option(
    "--digits", multiple=True, metavar="N", help="Decimals: 3, or bias=3,mse=4 [from the MCSE]."
)
@click.option("--scale", multiple=True, metavar="N", help="Multiply by this: 100, or mse=1000.")
@click.option(
    "--labels",
    multiple=True,
    metavar="NAME:TEXT",
    help="Rename anything: sample_size:T. Repeatable.",
)
@click.option("--caption")
@click.option("--label", help="The LaTeX label.")
@click.option("--standalone", is_flag=True, help="LaTeX as a whole document.")
@quiet_option
def report(
    folder: Path | None,
    format: str | None,
    output: Path | None,
    save: bool,
    name: str | None,
    standalone: bool,
    quiet: bool,
    **flags: Any,
) -> None:
    """Make tables, or an HTML page.

    With no options it writes CSV and LaTeX under DIR/tables, and with no DIR it does so for every
    study under results/. --format html writes DIR/report.html.

    \b
    Example:
      tsmc report results/ochi_ar --rows c1 --columns c2 --measures mse \\
        --where phi1=0.9 --where sample_size=100 --format latex
    """
    from functools import partial

    from tsmc.report.idle_keys import warn_of_keys_idle_in
    from tsmc.report.tables.csv_and_json import to_csv
    from tsmc.report.tables.latex import to_latex
    from tsmc.report.tables.markdown import to_markdown
    from tsmc.report.tables.table import declared_tables, make_tables, study_tables
    from tsmc.study.schema.table_keys import TableSpec

    writers: dict[str, Any] = {"csv": to_csv, "markdown": to_markdown}
    writers["latex"] = partial(to_latex, standalone=standalone)
    format = format or (format_of(output, *_TABLES) if output else None)
    studies, gathered = load_studies(folder), []
    if format == "html" and output and len(studies) > 1:
        raise InputError("an HTML page holds one study; name its folder")
    if save and output and format != "html":
        click.echo("Warning: --output has no effect with --save, which writes in DIR", err=True)
    given = [key for key, value in (flags | {"standalone": standalone}).items() if value]
    for results in studies:
        spec = spec_from_flags(TableSpec, declared_tables(results) if name else [], name, flags)
        if format or (spec and not save):  # Otherwise LaTeX is written, which uses every key.
            specs = [spec] if spec else results.study.tables
            warn_of_keys_idle_in(format or "terminal", specs, given)
        if format == "html":
            from tsmc.report.page.html import to_html

            page = to_html(results, make_tables(results, spec) if spec else None)
            if output:
                deliver(page, output)
            else:
                save_files(results, [("report.html", page.encode())], False)
            continue
        tables = make_tables(results, spec) if spec else study_tables(results)
        if save or not (format or spec):
            files = (
                (f"tables/{table.name}{suffix_of(each)}", writers[each]([table]).encode())
                for table in tables
                for each in ([format] if format else ["csv", "latex"])
            )
            save_files(results, files, quiet)
        else:
            gathered += tables
    if format and gathered:
        deliver(writers[format](gathered), output)
    elif not format:
        for table in gathered:
            print_finished_table(table)
