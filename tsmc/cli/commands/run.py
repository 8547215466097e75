"""The command `tsmc run` runs a study or continues it."""

import gc
import time
from pathlib import Path
from typing import Any

import click

from tsmc.cli.options import COUNT, PATH, complete_study, keep_option
from tsmc.report.terminal.last_screen import print_last_screen
from tsmc.report.terminal.progress import duration, progress_bar, time_shares
from tsmc.text import count

_LONG_SECONDS = 5


@click.command()
@click.argument("study", shell_complete=complete_study)
@click.option("--out", type=PATH, metavar="DIR", help="The results folder [results/NAME].")
@click.option("--workers", type=click.IntRange(1), help="Cores to use [all].")
@click.option("--replications", type=COUNT, help="Run this many, in place of the study's number.")
@click.option("--seed", type=click.IntRange(0), help="Use this seed in place of the study's.")
@keep_option
@click.option("--decide", is_flag=True, help="Add replicates where a verdict is still open.")
@click.option("--max-replications", type=COUNT, help="The most that --decide may run [10,000,000].")
@click.option("--verify", is_flag=True, help="Exit with 1 where `tsmc verify` would.")
@click.option("--fresh", is_flag=True, help="First delete what tsmc wrote in the folder.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@click.option("--shard", metavar="I/N", help="Run part I of N, for `tsmc merge` to join.")
def run(study: str, out: Path | None, verify: bool, **settings: Any) -> None:
    """Run a study, or continue it.

    STUDY is a YAML file, or the name of a bundled study. Only what the results folder lacks is
    computed.

    \b
    Example:
      tsmc run ochi_arch --replications 10000
    """
    from tsmc.engine.run import run_study

    gc.freeze()  # The garbage collector need not search what the imports have made.
    began = time.monotonic()
    with progress_bar() as progress:
        results = run_study(study, out, progress=progress, **settings)
    fits = results.manifest.timings[-1]["fits"]
    work = f"Computed {count(fits, 'fit')}" if fits else "Nothing new to compute; reused everything"
    seconds, spent = time.monotonic() - began, results.manifest.timings[-1]["spent"]
    shares = f" ({time_shares(spent)})" if seconds > _LONG_SECONDS and spent else ""
    click.echo(f"{work} in {duration(seconds)}{shares}.", err=True)
    print_last_screen(results, verify)
