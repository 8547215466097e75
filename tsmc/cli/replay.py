"""`replay`."""

import re
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tsmc.cli.shell import PATH, deliver, where_option
from tsmc.errors import InputError, TsmcError

if TYPE_CHECKING:
    from tsmc.engine.replay import Replay
    from tsmc.plugins.outputs import Output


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
    from tsmc.engine.replay import prepare_replay
    from tsmc.report.tables.csv_and_json import columns_csv

    results = load(folder)
    named = {"label": estimator, "sample_size": sample_size}
    wanted = parse_where(where) | {key: value for key, value in named.items() if value is not None}
    again = prepare_replay(results, wanted, replicate)
    scenario, n = again.simulator.scenario, again.size
    click.echo(f"{again.variant.label} on replicate {again.replicate} of {scenario.label}, n={n}")
    text = columns_csv(again.columns)
    if output is None:
        name = f"replay/{scenario.id}-n{n}-r{again.replicate}.csv"
        click.echo(f"Wrote {results.folder.write_output(name, text.encode())}", err=True)
    else:
        deliver(text, output)
    if again.recorded:
        click.echo(f"In the run: {again.recorded}")
    _show(again, pdb)


def _show(again: "Replay", pdb: bool) -> None:
    import numpy as np

    from tsmc.plugins.methods import ESTIMATE, P_VALUE
    from tsmc.plugins.outputs import impossible
    from tsmc.plugins.tracebacks import describe, unconverged

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore" if again.plugin.built_in else "always")
        try:
            output = _fit(again, pdb)
        finally:
            warned: list[Any] = [each.message for each in caught]
            for text in dict.fromkeys(map(describe, warned)):
                click.echo(text, err=True)
    targets = again.targets
    for i, name in enumerate(again.variant.parameters):
        for channel, values in output.items():
            label = {ESTIMATE: name, P_VALUE: P_VALUE}.get(channel, f"{name} {channel}")
            value = values[0, i].item()
            not_a_number = channel == P_VALUE and value == np.inf  # as `unpack` marks it
            click.echo(f"{label} = {np.nan if not_a_number else value!r}")
        for label in targets.keys() & {f"{name} truth", f"{name} outcome"}:
            click.echo(f"{label} = {targets[label]!r}")
    reasons = [describe(stuck)] if (stuck := unconverged(warned)) else []
    reasons += [again.plugin.failure] * (not np.isfinite(output[ESTIMATE]).all())
    reasons += [reason for reason, where in impossible(output) if where.any()]
    if reasons:
        raise TsmcError(f"the fit failed: {reasons[0]}")


def _fit(again: "Replay", pdb: bool) -> "Output":
    import faulthandler
    import pdb as debugger

    from tsmc.plugins.r.functions import RPlugin
    from tsmc.plugins.tracebacks import plugin_traceback
    from tsmc.store.failure_notes import TIMED_OUT

    recorded, in_r = again.recorded or "", isinstance(again.plugin.function, RPlugin)
    if pdb and in_r:
        click.echo("--pdb cannot step into R; debug the function there, on that series.", err=True)
        pdb = False
    if hung := recorded.startswith(TIMED_OUT):
        does = "ends it" if in_r else "shows where it is stuck"
        click.echo(f"There is no time limit here; Ctrl-C {does}.", err=True)
    raised = re.match(r"\w+(Error|Exception|Exit)\b", recorded)
    plain = pdb or hung  # Ctrl-C cannot reach compiled code
    faulthandler.enable(sys.__stderr__ or sys.stderr)  # a crash then shows where it happened
    try:
        return again.fit(debugger.runcall if pdb and not raised else None, plain)
    except InputError:
        raise
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        shown = _with_lines(again, error) if again.plugin.compiled and not plain else error
        click.echo(plugin_traceback(shown), err=True)
        if pdb and raised:
            debugger.post_mortem(error.__traceback__)
        if isinstance(error, KeyboardInterrupt):
            raise
        raise TsmcError("the fit failed") from None


def _with_lines(again: "Replay", error: BaseException) -> BaseException:
    """Compiled code has no traceback, but the plain function mostly fails in the same way."""
    try:
        again.fit(plain=True)
    except Exception as plain:
        if type(plain) is type(error):
            plain.__suppress_context__ = True
            return plain
    return error
