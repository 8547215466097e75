"""The command `tsmc fit` applies methods to a user's own series."""

import contextlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from tsmc.cli.options import PATH, choice, plugin_option, reading_options
from tsmc.cli.output import deliver, format_of
from tsmc.errors import InputError, TsmcError
from tsmc.report.terminal.printing import print_finished_table
from tsmc.text import parse_scalar


def _method_option(kind: str, help: str) -> Callable[..., Any]:
    def complete(ctx: click.Context, parameter: click.Parameter, typed: str) -> list[str]:
        from tsmc.plugins.methods import METHODS
        from tsmc.plugins.registry import Registry

        names = Registry().all(next(each for each in METHODS if each.kind == kind))
        return [name for name in names if name.startswith(typed)]

    settings: dict[str, Any] = {"multiple": True, "metavar": "NAME", "shell_complete": complete}
    return click.option(f"--{kind}", f"{kind}s", help=help, **settings)


def _options(settings: tuple[str, ...]) -> dict[str, Any]:
    from tsmc.plugins.options import parse_assignments

    try:
        values = parse_assignments(settings)
    except ValueError as error:
        raise InputError(f"--set: {error}") from None
    return {
        key: [parse_scalar(each) for each in value[1:-1].split(",")]
        if isinstance(value, str) and value.startswith("[") and value.endswith("]")
        else value
        for key, value in values.items()
    }


@click.command()
@click.argument("file", type=click.Path(allow_dash=True))
@_method_option("estimator", 'An estimator, with any options, as in "ar_ols(order=2)". Repeatable.')
@_method_option("test", "A test, for its statistic and p-value. Repeatable.")
@_method_option("forecaster", "A forecaster of the values after the last. Repeatable.")
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Set a method's option. A list such as [1,2] tries each value.",
)
@click.option("--horizon", type=int, metavar="N", help="Forecast 1 to N steps ahead [1].")
@click.option(
    "--level", type=float, help="The confidence level of a method's own intervals [0.95]."
)
@click.option(
    "--column",
    multiple=True,
    metavar="NAME",
    help="The column of the series. Repeat it for several variables.",
)
@click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Keep the matching rows.")
@click.option(
    "--from",
    "from_",
    metavar="DATE",
    help="The first date to use, such as 2020-01-31, 2020Q1 or 2020.",
)
@click.option("--to", metavar="DATE", help="The last date to use.")
@click.option(
    "--transform",
    multiple=True,
    metavar="STEPS",
    help="Apply any of log, diff, returns and percent in turn, as in log,diff.",
)
@click.option("--missing", type=choice("error", "drop"), help="What to do about a gap [error].")
@click.option("--wrapped", is_flag=True, help="Read one series that runs along the rows.")
@click.option("--keep-order", is_flag=True, help="Use the rows in the file's order.")
@reading_options
@click.option("--format", type=choice("text", "json", "csv", "latex"), default="text")
@click.option("--output", type=PATH, metavar="FILE", help="Write to this file.")
@click.option(
    "--smooth",
    type=PATH,
    metavar="FILE",
    help="Write the smoothed process and error of a noisy-ARCH estimator.",
)
@click.option("--study", type=PATH, metavar="FILE", help="Write a study of series like this one.")
@plugin_option
def fit(
    file: str,
    settings: tuple[str, ...],
    horizon: int | None,
    level: float | None,
    column: tuple[str, ...],
    format: str,
    output: Path | None,
    smooth: Path | None,
    study: Path | None,
    plugins: tuple[Path, ...],
    **given: Any,
) -> None:
    """Apply estimators, tests and forecasters to your own series.

    FILE is delimited text, a workbook, a Parquet, Feather, Stata, R, MATLAB or NumPy file, - for
    standard input, or `sunspots` for the bundled example.

    \b
    Examples:
      tsmc fit sunspots --estimator ar_burg --estimator ar_ols --set order=2
      tsmc fit sunspots --test adf --forecaster forecast_ar --horizon 4
    """
    from tsmc.fitting.chosen_methods import choose_methods, find_methods, view
    from tsmc.fitting.fit import fit_each, series_for
    from tsmc.plugins.methods import METHODS
    from tsmc.plugins.registry import Registry
    from tsmc.report.tables.csv_and_json import columns_csv
    from tsmc.report.tables.fits import fit_tables, fits_csv, fits_json
    from tsmc.report.tables.latex import to_latex

    if study and study.exists():
        raise InputError(f"{study} exists already; choose another name for the study")
    if any(
        path and path.exists() and path.resolve() == Path(file).resolve()
        for path in (output, smooth)
    ):
        raise InputError(
            f"{file} holds the data, so it cannot take the output; choose another file"
        )
    if output and format == "text":
        format = format_of(output, "json", "csv", "latex")
    with contextlib.redirect_stdout(sys.stderr):  # what a plugin prints is not a result
        registry = Registry.with_files(plugins)
        calls = [c for kind in METHODS for c in find_methods(registry, given.pop(kind.key), kind)]
        chosen = choose_methods(calls, _options(settings), horizon, level)
        series = series_for(chosen, file, column, **given)
        pairs = fit_each(series, chosen, components=smooth is not None)
    fits, done = [each for _, each in pairs], [pair for pair in pairs if not pair[1].failure]

    if format == "json":
        deliver(fits_json(fits), output)
    elif done and format == "csv":
        deliver(fits_csv(fits), output)
    elif done and format == "latex":
        deliver(to_latex(fit_tables(fits)), output)
    else:
        for table in fit_tables(fits):
            print_finished_table(table)
    for method, each in zip(chosen, fits, strict=True):
        if smooth and each.components:
            observed, names = view(series, method.variant())
            columns = observed.reshape(len(observed), -1).T
            seen = dict(zip(names if len(names) > 1 else ["observed"], columns, strict=True))
            deliver(columns_csv(seen | each.components), smooth)
            break
    if study and done:
        from tsmc.fitting.to_study import study_text

        deliver(study_text(series.values, done, study, plugins), study)
    if len(done) < len(fits):
        raise TsmcError(*(f"{each.label} failed: {each.failure}" for each in fits if each.failure))
