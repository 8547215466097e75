"""`run`, `status` and `merge`."""

import time
from pathlib import Path
from typing import Any

import click

from tsmc.cli.replay import replay
from tsmc.cli.shell import COUNT, PATH, keep_option
from tsmc.cli.starting import complete_study, time_shares
from tsmc.report.terminal.last_screen import print_last_screen, print_targets
from tsmc.report.terminal.printing import print_table
from tsmc.report.terminal.progress import duration, progress_bar
from tsmc.text import count

_LONG_SECONDS = 5


@click.command()
@click.argument("study", shell_complete=complete_study)
@click.option("--out", type=PATH, metavar="DIR", help="The results folder [results/NAME].")
@click.option("--workers", type=click.IntRange(1), help="Cores to use [all].")
@click.option("--replications", type=COUNT, help="In place of the study's own.")
@click.option("--seed", type=click.IntRange(0), help="In place of the study's own.")
@keep_option
@click.option("--decide", is_flag=True, help="Go on with the cells that open verdicts need.")
@click.option("--max-replications", type=COUNT, help="The limit for --decide [10,000,000].")
@click.option("--fresh", is_flag=True, help="First delete what tsmc wrote in the folder.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@click.option("--shard", metavar="I/N", help="Run part I of N, for `tsmc merge` to join.")
def run(study: str, out: Path | None, **settings: Any) -> None:
    """Run a study, or continue it.

    STUDY is a YAML file, or the name of a bundled study. Only what the results folder lacks is
    computed.

    \b
    Example:
      tsmc run ochi_arch --replications 10000
    """
    from tsmc.engine.run import run_study

    began = time.monotonic()
    with progress_bar() as progress:
        results = run_study(study, out, progress=progress, **settings)
    fits = results.manifest.timings[-1]["fits"]
    work = f"Computed {count(fits, 'fit')}" if fits else "Nothing new to compute; reused everything"
    seconds, spent = time.monotonic() - began, results.manifest.timings[-1]["spent"]
    shares = f" ({time_shares(spent)})" if seconds > _LONG_SECONDS and spent else ""
    click.echo(f"{work} in {duration(seconds)}{shares}.", err=True)
    print_last_screen(results)


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
def status(folder: Path) -> None:
    """Show progress, and failures grouped by reason.

    It only reads, so it is safe while the study runs.

    \b
    Example:
      tsmc status results/jacobi_ar
    """
    from tsmc.analysis.results import load
    from tsmc.report.findings import failure_reasons, lacking_errors

    results = load(folder)
    done, total = results.progress()
    shard = " (shard {}/{})".format(*results.manifest.shard) if results.manifest.shard else ""
    state = "complete" if done == total and results.manifest.complete else "partial"
    click.echo(
        f"{results.study.name}{shard}: {state}, {done:,} of {total:,} fits ({done / total:.1%})"
    )
    reasons = failure_reasons(results)
    if len(reasons):
        rows = [
            [
                *(each.label, f"{each.fits:,} {each.kind}", each.reason),
                f"replicate {each.replicate} of {each.scenario}, n={each.sample_size}",
            ]
            for each in reasons.itertuples()
        ]
        print_table("", ["estimator", "fits", "reason", "first in"], rows)
    elif results.manifest.design:
        click.echo("No fit has failed or warned.")
    for sentence in lacking_errors(results):
        click.echo(sentence)
    if results.manifest.complete:
        print_targets(results)


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=PATH)
@click.option("--out", type=PATH, metavar="DIR", help="The joined results [results/NAME].")
@click.option(
    "--allow-partial", is_flag=True, help="Join what there is, though shards are missing."
)
def merge(folders: tuple[Path, ...], out: Path | None, allow_partial: bool) -> None:
    """Join the shards of a study, pooling their replicates.

    \b
    Example:
      tsmc merge results/ochi_ar-shard-*
    """
    from tsmc.engine.merge import merge as merge_shards

    print_last_screen(merge_shards(folders, out, allow_partial=allow_partial))


COMMANDS = [run, status, replay, merge]
