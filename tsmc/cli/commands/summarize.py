"""The command `tsmc summarize` summarises estimates that were made elsewhere."""

from typing import Any

import click

from tsmc.cli.options import PATH, plugin_option, reading_options
from tsmc.report.terminal.last_screen import print_last_screen
from tsmc.text import parse_scalar


def _levels(ctx: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> Any:
    return [parse_scalar(each) for text in texts for each in text.split(",")] or None


@click.command()
@click.argument("file", type=click.Path(allow_dash=True))
@click.option(
    "--estimate",
    multiple=True,
    metavar="COL",
    help="The column of estimates, or of a test's statistics. Repeat it if each method has a "
    "column; --se, --lower, --upper and --p-value then follow in the same order.",
)
@click.option("--truth", metavar="VALUE_OR_COL", help="The true value.")
@click.option("--se", multiple=True, metavar="COL", help="The standard errors of the estimates.")
@click.option("--df", metavar="VALUE_OR_COL", help="Degrees of freedom, for t intervals from --se.")
@click.option(
    "--lower", multiple=True, metavar="COL", help="The lower ends of the methods' own intervals."
)
@click.option("--upper", multiple=True, metavar="COL", help="The upper ends of those intervals.")
@click.option(
    "--p-value", multiple=True, metavar="COL", help="A test's p-values, for its rejection rates."
)
@click.option("--method", metavar="COL", help="The method's name.")
@click.option(
    "--replicate",
    metavar="COL",
    help="The number or name of the data set; `tsmc compare` pairs by it.",
)
@click.option("--by", multiple=True, metavar="COL", help="A factor of the design. Repeatable.")
@click.option(
    "--level", default=0.95, show_default=True, help="The confidence level for coverage and power."
)
@click.option(
    "--significance",
    multiple=True,
    callback=_levels,
    metavar="LEVELS",
    help="The levels of the tests, as in 0.01,0.1 [0.05].",
)
@click.option(
    "--quantiles",
    multiple=True,
    callback=_levels,
    metavar="LEVELS",
    help="Quantiles of the estimates to report, as in 0.05,0.95.",
)
@click.option("--out", type=PATH, metavar="DIR", help="The results folder [results/FILE's stem].")
@plugin_option
@reading_options
def summarize(file: str, **settings: Any) -> None:
    """Summarise estimates that were made elsewhere.

    FILE has a row per fit, or a row per data set and a column per method. The result is a folder
    for report, plot and compare.

    \b
    Example:
      tsmc summarize fits.csv --estimate b --se se --truth 0.5 \\
        --method method --replicate dataset
    """
    from tsmc.engine.estimates_made_elsewhere import summarize as summarize_file

    print_last_screen(summarize_file(file, **settings))
