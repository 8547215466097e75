"""The commands `tsmc report` and `tsmc plot`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tsmc.atomic import write_atomically
from tsmc.cli.folders import folder_argument, load_studies, output_option
from tsmc.cli.judging import compare, verify
from tsmc.cli.shell import choice, comma_separated, deliver, format_of, suffix_of, where_option
from tsmc.errors import InputError
from tsmc.report.terminal.printing import print_pivot
from tsmc.text import count, find, unknown

if TYPE_CHECKING:
    from tsmc.analysis.results import Results

_TABLES = ("csv", "latex", "markdown", "html")
_IMAGES = ("pdf", "png", "svg")
_quiet = click.option("--quiet", is_flag=True, help="One line for all the files written.")
_relative_to = click.option("--relative-to", metavar="LABEL", help="Divide by this method's cell.")
_over = click.option(
    "--over",
    multiple=True,
    metavar="FACTOR=HOW",
    help="One number across a factor: phi1=mean; also min, max, geometric_mean. Repeatable.",
)


def _names(*declarations: str, help: str) -> Any:
    """Declare an option that takes names, separated by commas or given one at a time."""
    return click.option(*declarations, multiple=True, metavar="NAMES", help=help)


def _spec(kind: Any, declared: list[Any], name: str | None, flags: dict[str, Any]) -> Any:
    """Return the table or figure that the flags ask for, or None if they ask for nothing.

    With `name`, the flags change the one of that name among those that the study has `declared`.
    """
    from tsmc.analysis.summary.selection import parse_where
    from tsmc.study.schema.document import Document
    from tsmc.study.schema.validation import validate

    base = {}
    if name:
        named = {spec.name: spec for spec in declared if spec.name}
        if not (found := find(name, named)):
            raise InputError(unknown("name", name, named))
        base = named[found].model_dump()
    given = {key: value for key, value in flags.items() if value not in (None, ())}
    for key, value in given.items():
        if key == "where":
            given[key] = base.get("where", {}) | parse_where(value)
        elif key == "over":
            pairs = (item.replace(":", "=").partition("=") for item in comma_separated(value))
            given[key] = {factor.strip(): how.strip() or "mean" for factor, _, how in pairs}
        elif isinstance(value, tuple):
            given[key] = comma_separated(value)
    if not (base or given):
        return None
    document = Document("options", Path())
    spec = validate(kind, base | given, document)
    document.raise_faults()
    return spec


def _save(results: "Results", files: Iterable[tuple[str, bytes]], quiet: bool) -> None:
    """Write files under the results folder, and print each path or, if `quiet`, one line."""
    paths = []
    for name, data in files:
        paths.append(results.folder.write_output(name, data))
        if not quiet:
            click.echo(paths[-1])
    if quiet and paths:
        click.echo(f"Wrote {count(len(paths), 'file')} in {paths[0].parent}")


@click.command()
@folder_argument
@click.option("--format", type=choice(*_TABLES), help="Print in this format.")
@output_option
@click.option("--save", is_flag=True, help="Write a file per table under DIR/tables.")
@click.option("--table", "name", metavar="NAME", help="Only this one of the study's tables.")
@_names("--rows", help="Factors down the side, as in phi1,sample_size.")
@_names("--columns", help="Factors across the top, as in label,measure.")
@_names("--measures", "--measure", help="As in bias,mse.")
@_names("--split", help="A table for each value of these factors.")
@where_option
@_relative_to
@_over
@click.option("--mcse/--no-mcse", default=None, help="Show Monte Carlo standard errors.")
@click.option("--bold/--no-bold", default=None, help="The best in bold; if unresolved, in italics.")
@click.option("--percent/--no-percent", default=None, help="Shares in per cent [those of tests].")
@click.option("--digits", type=int, help="Decimals [chosen from the MCSE].")
@click.option("--caption")
@click.option("--label", help="The LaTeX label.")
@click.option("--standalone", is_flag=True, help="LaTeX as a whole document.")
@_quiet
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

    from tsmc.report.tables.csv_and_json import to_csv
    from tsmc.report.tables.latex import to_latex
    from tsmc.report.tables.markdown import to_markdown
    from tsmc.report.tables.table import pivots, study_tables
    from tsmc.study.schema.table_and_figure_keys import TableSpec

    writers: dict[str, Any] = {"csv": to_csv, "markdown": to_markdown}
    writers["latex"] = partial(to_latex, standalone=standalone)
    format = format or (format_of(output, *_TABLES) if output else None)
    studies, gathered = load_studies(folder), []
    if format == "html" and output and len(studies) > 1:
        raise InputError("an HTML page holds one study; name its folder")
    for results in studies:
        spec = _spec(TableSpec, results.study.tables, name, flags)
        if format == "html":
            from tsmc.report.page.html import to_html

            page = to_html(results, pivots(results, spec) if spec else None)
            if output:
                deliver(page, output)
            else:
                _save(results, [("report.html", page.encode())], False)
            continue
        tables = pivots(results, spec) if spec else study_tables(results)
        if save or not (format or spec):
            files = (
                (f"tables/{table.name}{suffix_of(each)}", writers[each]([table]).encode())
                for table in tables
                for each in ([format] if format else ["csv", "latex"])
            )
            _save(results, files, quiet)
        else:
            gathered += tables
    if format and gathered:
        deliver(writers[format](gathered), output)
    elif not format:
        for table in gathered:
            print_pivot(table)


@click.command()
@folder_argument
@click.option("--format", "formats", multiple=True, type=choice(*_IMAGES), help="[pdf and png]")
@output_option
@click.option("--figure", "name", metavar="NAME", help="Only this one of the study's figures.")
@click.option("--kind", help="line, power, heatmap, nested_loop, zip, distribution or discrepancy.")
@_names("--measures", "--measure", help="As in bias,mse.")
@click.option("--x", metavar="NAME", help="The factor along the bottom.")
@click.option("--y", metavar="NAME", help="The second factor of a heat map.")
@click.option("--color", metavar="NAME", help="The factor that colour shows [label].")
@_names("--rows", help="Factors for rows of panels.")
@_names("--columns", help="Factors for columns of panels.")
@_names("--split", help="A figure for each value of these factors.")
@_names("--highlight", help="Estimators to pick out; the rest are faint.")
@where_option
@_relative_to
@_over
@click.option("--log/--no-log", default=None, help="A logarithmic axis for the measure.")
@click.option("--title")
@_quiet
def plot(
    folder: Path | None,
    formats: tuple[str, ...],
    output: Path | None,
    name: str | None,
    quiet: bool,
    **flags: Any,
) -> None:
    """Draw figures, under DIR/figures.

    With no DIR it draws those of every study under results/.

    \b
    Example:
      tsmc plot results/ochi_ar --kind heatmap --where sample_size=100 \\
        --where phi1=0.1,0.9 --output heat.png
    """
    from tsmc.report.figures.figure import plots, study_figures
    from tsmc.study.schema.table_and_figure_keys import FigureSpec

    def drawn(results: "Results") -> Any:
        spec = _spec(FigureSpec, results.study.figures, name, flags)
        return plots(results, spec, spec.kind) if spec else study_figures(results)

    if output is None:
        for results in load_studies(folder):
            files = (
                (f"figures/{each.name}.{format}", each.render(format))
                for each in drawn(results)
                for format in formats or ("pdf", "png")
            )
            _save(results, files, quiet)
        return
    format = formats[0] if formats else format_of(output, *_IMAGES)
    figures = [each for results in load_studies(folder) for each in drawn(results)]
    for each in figures:  # Several figures share the name, and each gets its own ending.
        path = output.with_stem(f"{output.stem}-{each.name}") if len(figures) > 1 else output
        write_atomically(path, each.render(format))
        click.echo(path)


COMMANDS = [report, plot, compare, verify]
