"""The command `tsmc plot`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tsmc.atomic import write_atomically
from tsmc.cli.options import choice, where_option
from tsmc.cli.output import format_of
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

if TYPE_CHECKING:
    from tsmc.analysis.results import Results

_IMAGES = ("pdf", "png", "svg")


@click.command()
@folder_argument
@click.option("--format", "formats", multiple=True, type=choice(*_IMAGES), help="[pdf and png]")
@output_option
@click.option("--figure", "name", metavar="NAME", help="Only this one of the study's figures.")
@click.option(
    "--kind", help="line, power, scatter, heatmap, nested_loop, zip, distribution or discrepancy."
)
@names_option("--measures", "--measure", help="As in bias,mse.")
@click.option(
    "--x", metavar="NAME", help="The factor along the bottom, or a scatter plot's measure."
)
@click.option(
    "--y", metavar="NAME", help="A heat map's second factor, or a scatter plot's measure."
)
@click.option("--color", metavar="NAME", help="The factor that colour shows [label].")
@names_option("--rows", help="Factors for rows of panels.")
@names_option("--columns", help="Factors for columns of panels.")
@names_option("--split", help="A figure for each value of these factors.")
@names_option("--highlight", help="Estimators to pick out; the rest are faint.")
@where_option
@relative_to_option
@difference_from_option
@over_option
@order_option
@click.option("--log/--no-log", default=None, help="A logarithmic axis for the measure.")
@click.option("--title", help="An empty one leaves the title out.")
@click.option("--xlabel", help="The title of the horizontal axis.")
@click.option("--ylabel", help="The title of the vertical axis.")
@click.option("--lines", multiple=True, metavar="NUMBERS", help="Horizontal lines, as in 0.9,1.1.")
@click.option("--share-y/--no-share-y", default=None, help="One scale for a measure's panels.")
@quiet_option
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
    from tsmc.report.figures.figure import declared_figures, plots, study_figures
    from tsmc.study.schema.figure_keys import FigureSpec

    def drawn(results: "Results") -> Any:
        spec = spec_from_flags(FigureSpec, declared_figures(results) if name else [], name, flags)
        return plots(results, spec, spec.kind) if spec else study_figures(results)

    if output is None:
        for results in load_studies(folder):
            files = (
                (f"figures/{each.name}.{format}", each.render(format))
                for each in drawn(results)
                for format in formats or ("pdf", "png")
            )
            save_files(results, files, quiet)
        return
    if len(set(formats)) > 1:
        raise InputError("--output names one file, so it takes one --format")
    format = formats[0] if formats else format_of(output, *_IMAGES)
    figures = [each for results in load_studies(folder) for each in drawn(results)]
    for each in figures:  # Several figures share the name, and each gets its own ending.
        path = output.with_stem(f"{output.stem}-{each.name}") if len(figures) > 1 else output
        write_atomically(path, each.render(format))
        click.echo(path)
