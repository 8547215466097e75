"""The command `tsmc replay`, which makes one fit of a run again."""

import re
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tsmc.cli.options import PATH, where_option
from tsmc.cli.output import deliver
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
    wanted = parse_where(where)
    for key, value in named.items():
        if value is not None and wanted.setdefault(key, value) != value:
            raise click.UsageError(f"{key} is given both by --where and by its own option")
    prepared = prepare_replay(results, wanted, replicate)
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
    import numpy as np

    from tsmc.plugins.methods import ESTIMATE, P_VALUE
    from tsmc.plugins.outputs import why_failed
    from tsmc.plugins.tracebacks import describe, unconverged

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore" if prepared.plugin.built_in else "always")
        try:
            output = _fit(prepared, pdb)
        finally:
            warned: list[Any] = [each.message for each in caught]
            for text in dict.fromkeys(map(describe, warned)):
                click.echo(text, err=True)
    targets = prepared.targets
    for i, name in enumerate(prepared.variant.parameters):
        for channel, values in output.items():
            label = {ESTIMATE: name, P_VALUE: P_VALUE}.get(channel, f"{name} {channel}")
            value = values[0, i].item()
            if channel == P_VALUE and np.isnan(value):
                continue
            not_a_number = channel == P_VALUE and value == np.inf  # as `unpack` marks it
            click.echo(f"{label} = {np.nan if not_a_number else value!r}")
        for label in targets.keys() & {f"{name} truth", f"{name} outcome"}:
            click.echo(f"{label} = {targets[label]!r}")
    reasons = [describe(stuck)] if (stuck := unconverged(warned)) else []
    reasons += filter(None, [why_failed(prepared.plugin, prepared.variant.wanted, output)])
    if reasons:
        raise TsmcError(f"the fit failed: {reasons[0]}")


def _fit(prepared: "Replay", pdb: bool) -> "Output":
    import faulthandler
    import pdb as debugger

    from tsmc.plugins.foreign.functions import ForeignFunction
    from tsmc.plugins.tracebacks import plugin_traceback
    from tsmc.store.failure_notes import TIMED_OUT

    recorded, function = prepared.recorded or "", prepared.plugin.function
    language = function.language.name if isinstance(function, ForeignFunction) else None
    if pdb and language:
        advice = "debug the function there, on that series"
        click.echo(f"--pdb cannot step into {language}; {advice}.", err=True)
        pdb = False
    if hung := recorded.startswith(TIMED_OUT):
        does = "ends it" if language else "shows where it is stuck"
        click.echo(f"There is no time limit here; Ctrl-C {does}.", err=True)
    raised = re.match(r"\w+(Error|Exception|Exit)\b", recorded)
    plain = pdb or hung  # Ctrl-C cannot reach compiled code
    faulthandler.enable(sys.__stderr__ or sys.stderr)  # a crash then shows where it happened
    try:
        return prepared.fit(debugger.runcall if pdb and not raised else None, plain)
    except InputError:
        raise
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        shown = _with_lines(prepared, error) if prepared.plugin.compiled and not plain else error
        click.echo(plugin_traceback(shown), err=True)
        if pdb and raised:
            debugger.post_mortem(error.__traceback__)
        if isinstance(error, KeyboardInterrupt):
            raise
        raise TsmcError("the fit failed") from None


def _with_lines(prepared: "Replay", error: BaseException) -> BaseException:
    """Return the same error from the plain function if possible, since that has a traceback."""
    try:
        prepared.fit(plain=True)
    except Exception as plain:
        if type(plain) is type(error):
            plain.__suppress_context__ = True
            return plain
    return error
