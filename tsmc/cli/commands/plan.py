"""The command `tsmc plan` checks a study and estimates its time and disk space."""

from pathlib import Path

import click

from tsmc.cli.options import COUNT, PATH, complete_study, keep_option
from tsmc.report.terminal.progress import duration, time_shares
from tsmc.text import count, listing, size_text


@click.command()
@click.argument("study", shell_complete=complete_study)
@click.option(
    "--replications", type=COUNT, help="Plan for this many, in place of the study's number."
)
@keep_option
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="The results folder, whose disk is checked [results/NAME].",
)
@click.option("--workers", type=click.IntRange(1), help="Estimate the time for this many cores.")
@click.option("--timing/--no-timing", default=True, help="Time a short trial; on by default.")
def plan(
    study: str,
    replications: int | None,
    keep_replicates: str | None,
    out: Path | None,
    workers: int | None,
    timing: bool,
) -> None:
    """Check a study, and show its grid, run time and disk space.

    \b
    Example:
      tsmc plan ochi_arch --replications 100000
    """
    from tsmc.engine.preflight import plan_study
    from tsmc.study.planner.disk_space import require_room, still_needed, stored_bytes

    planned = plan_study(study, replications=replications, keep_replicates=keep_replicates)
    for warning in planned.warnings:
        click.echo(f"Warning: {warning}", err=True)
    design, (least, most) = planned.design, planned.study.limits
    scenarios = design.scenarios
    fits = sum(len(design.fits(scenario)) for scenario in scenarios) * most
    facts = {"model": listing(dict.fromkeys(each.model for each in scenarios))}
    for name in design.parameter_columns:
        values = (each.parameters[name] for each in scenarios if name in each.parameters)
        facts[f"  {name}"] = listing(dict.fromkeys(values))
    labels: dict[str, dict[str, None]] = {}
    for variant in design.variants:
        labels.setdefault(variant.kind, {})[variant.label] = None
    facts |= {
        "innovations": listing(
            dict.fromkeys(s.innovations or "the model's own" for s in scenarios)
        ),
        "scenarios": f"{len(scenarios):,}",
        "sample sizes": listing(design.sizes),
        **{f"{kind}s": f"{len(each):,}: {listing(each, 5)}" for kind, each in labels.items()},
        "replications": f"{most:,}" if least == most else f"{least:,} to {most:,}",
        "fits": f"{fits:,}" if least == most else f"at most {fits:,}",
        "disk": ("about " if least == most else "up to ") + size_text(stored_bytes(planned, most)),
    }
    click.secho(planned.study.title or planned.study.name, bold=True)
    for name, value in facts.items():
        click.echo(f"{name:<17} {value}")
    folder = out or Path("results", planned.study.name)
    needed = still_needed(stored_bytes(planned, least), folder)
    require_room(needed, folder, bool(planned.study.keep_replicates))
    if timing:
        from tsmc.engine.scheduling.cores import available_cores
        from tsmc.engine.scheduling.run_time_estimate import core_seconds

        cores = workers or available_cores()
        seconds, spent = core_seconds(planned)
        estimate = duration(seconds / cores + 1)  # and a second to start
        click.echo(
            f"{'time':<17} about {estimate} on {count(cores, 'core')} ({time_shares(spent)})"
        )
