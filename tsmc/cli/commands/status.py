"""The command `tsmc status` shows a study's progress and its failed fits."""

from pathlib import Path

import click

from tsmc.cli.options import PATH
from tsmc.report.terminal.last_screen import print_targets
from tsmc.report.terminal.printing import print_table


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
    from tsmc.report.findings import failure_reasons, missing_interval_warnings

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
                each.label,
                f"{each.fits:,} {each.kind}",
                each.reason,
                f"replicate {each.replicate} of {each.scenario}, n={each.sample_size}",
            ]
            for each in reasons.itertuples()
        ]
        print_table("", ["estimator", "fits", "reason", "first in"], rows)
    elif results.manifest.design:
        click.echo("No fit has failed or warned.")
    for sentence in missing_interval_warnings(results):
        click.echo(sentence)
    if results.manifest.complete:
        print_targets(results)
