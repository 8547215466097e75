"""The command `tsmc replay`, which makes one fit of a run again."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tsmc.cli.options import PATH, where_option
from tsmc.cli.output import deliver
from tsmc.errors import TsmcError

if TYPE_CHECKING:
    from tsmc.engine.replay import Replay


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--replicate", type=click.IntRange(0), help="From 0 [the first failed one].")
@click.option("--estimator", help="The name or label of an estimator, test or forecaster.")
@click.option("--sample-size", type=int)
@where_option
@click.option("--output", type=PATH, metavar="FILE", help="For the series [DIR/replay/...csv].")
@click.option("--pdb", is_flag=True, help="Debug at the exception, or else from the start.")
def replay(
    folder: Path,
    replicate: int | None,
    estimator: str | None,
    sample_size: int | None,
    where: tuple[str, ...],
    output: Path | None,
    pdb: bool,
) -> None:
    """Make one replicate's series again, and fit it in this process.

    Exits with 1 if the fit fails again.

    \b
    Example:
      tsmc replay results/jacobi_ar --where phi1=0.5 --pdb
    """
    from tsmc.analysis.results import load
    from tsmc.analysis.summary.selection import parse_where
    from tsmc.api.replay import choose_fit
    from tsmc.report.tables.csv_and_json import columns_csv

    results = load(folder)
    prepared = choose_fit(results, replicate, estimator, sample_size, parse_where(where))
    scenario, n = prepared.simulator.scenario, prepared.size
    click.echo(
        f"{prepared.variant.label} on replicate {prepared.replicate} of {scenario.label}, n={n}"
    )
    text = columns_csv(prepared.columns)
    if output is None:
        name = f"replay/{scenario.id}-n{n}-r{prepared.replicate}.csv"
        click.echo(f"Wrote {results.folder.write_output(name, text.encode())}", err=True)
    else:
        deliver(text, output)
    if prepared.recorded:
        click.echo(f"In the run: {prepared.recorded}")
    _show(prepared, pdb)


def _show(prepared: "Replay", pdb: bool) -> None:
    """Make the fit and print its results, or raise TsmcError if it fails."""
    import faulthandler

    from tsmc.api.replay import fit_again
    from tsmc.plugins.tracebacks import plugin_traceback

    faulthandler.enable(sys.__stderr__ or sys.stderr)  # a crash then shows where it happened
    try:
        fit = fit_again(prepared, pdb)
    except KeyboardInterrupt as interrupt:
        click.echo(plugin_traceback(interrupt), err=True)
        raise
    if fit.exception:
        click.echo(plugin_traceback(fit.exception), err=True)
    for text in fit.warnings:
        click.echo(text, err=True)
    for name, value in fit.values.items():
        click.echo(f"{name} = {value!r}")
    if fit.failure:
        raise TsmcError("the fit failed" + ("" if fit.exception else f": {fit.failure}"))
