"""`init`, `list`, `plan`, `schema` and `completion`: before anything is run."""

from pathlib import Path
from typing import Any

import click

from tsmc.cli.shell import COUNT, PATH, choice, keep_option, plugin_option
from tsmc.errors import InputError
from tsmc.report.terminal.printing import print_table
from tsmc.report.terminal.progress import duration
from tsmc.text import count, listing, size_text, spell


def time_shares(spent: dict[str, float]) -> str:
    """Where the time goes: the three largest parts."""
    total, ranked = sum(spent.values()) or 1, sorted(spent, key=lambda name: -spent[name])
    return ", ".join(f"{spent[name] / total:.0%} {name}" for name in ranked[:3])


def complete_study(ctx: click.Context, parameter: click.Parameter, typed: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    from tsmc.study.bundled import bundled_studies

    names = [CompletionItem(name) for name in bundled_studies() if typed and name.startswith(typed)]
    return names or [CompletionItem(typed, type="file")]


@click.command()
@click.argument("name", default="my_study", type=PATH)
@click.option("--r", "in_r", is_flag=True, help="Write the plugin in R.")
def init(name: Path, in_r: bool) -> None:
    """Write a starter study, NAME.yaml, and a plugin beside it.

    If NAME is a folder that exists, the files go inside it.

    \b
    Example:
      tsmc init my_study
      tsmc run my_study.yaml
    """
    from tsmc.study.starter import write_starter

    study, plugin = write_starter(name, in_r)
    click.echo(f"Wrote {study} and {plugin}. Next: tsmc run {study}")


@click.command("list")
@plugin_option
def list_(plugins: tuple[Path, ...]) -> None:
    """List the methods, models, innovations and bundled studies.

    \b
    Example:
      tsmc list --plugin my_study_plugin.py
    """
    from tsmc.models.laws import NATIVE, law_options
    from tsmc.plugins.declare import Plugin
    from tsmc.plugins.methods import METHODS
    from tsmc.plugins.models import Model
    from tsmc.plugins.options import REQUIRED
    from tsmc.plugins.registry import Registry
    from tsmc.study.bundled import bundled_studies
    from tsmc.study.schema.document import read_document

    def signature(options: Any, lags: Any = ()) -> str:
        named = [
            name if each.default in (REQUIRED, None) else f"{name}={spell(each.default)}"
            for name, each in options.items()
        ]
        return ", ".join([*(f"{first}..." for first in lags), *named])

    registry = Registry.with_files(plugins)
    kinds: list[type[Plugin]] = [*METHODS, Model]
    for kind in kinds:
        rows = [
            [name, plugin.description, signature(plugin.options, getattr(plugin, "first_lags", ()))]
            for name, plugin in sorted(registry.all(kind).items())
        ]
        print_table(f"{kind.kind.title()}s", ["name", "what", "options"], rows)
    rows = [[name, signature(law_options(name))] for name in NATIVE]
    others = "And any law of scipy.stats, with its parameters' names, or any model of one series."
    print_table("Innovations", ["name", "options"], rows, notes=[others])
    rows = [[name, read_document(path).data["title"]] for name, path in bundled_studies().items()]
    print_table("Bundled studies", ["name", "title"], rows)


@click.command()
@click.argument("study", shell_complete=complete_study)
@click.option("--replications", type=COUNT, help="In place of the study's own.")
@keep_option
@click.option("--out", type=PATH, metavar="DIR", help="Where the disk is needed [results/NAME].")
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
    """Check a study; show its grid, time and disk.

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
        "innovations": listing(dict.fromkeys(each.innovations for each in scenarios)),
        "scenarios": f"{len(scenarios):,}",
        "sample sizes": listing(design.sizes),
        **{f"{kind}s": f"{len(each):,}: {listing(each, 5)}" for kind, each in labels.items()},
        "replications": f"{least:,} to " * (least != most) + f"{most:,}",
        "fits": "at most " * (least != most) + f"{fits:,}",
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
        from tsmc.engine.scheduling.run_time import core_seconds

        cores = workers or available_cores()
        seconds, spent = core_seconds(planned)
        estimate = duration(seconds / cores + 1)  # and a second to start
        click.echo(
            f"{'time':<17} about {estimate} on {count(cores, 'core')} ({time_shares(spent)})"
        )


@click.command()
@plugin_option
def schema(plugins: tuple[Path, ...]) -> None:
    """Print the JSON Schema of study files, for editors.

    \b
    Example:
      tsmc schema > tsmc.schema.json
    """
    import json

    from tsmc.plugins.registry import Registry
    from tsmc.study.schema.json_schema import study_schema

    click.echo(json.dumps(study_schema(Registry.with_files(plugins)), indent=2))


@click.command()
@click.argument("shell", type=choice("bash", "zsh", "fish"))
def completion(shell: str) -> None:
    """Print the script that completes commands in a shell.

    \b
    Example, for ~/.bashrc:
      eval "$(tsmc completion bash)"
    """
    from click.shell_completion import get_completion_class

    root, script = click.get_current_context().find_root().command, get_completion_class(shell)
    if script is None:
        raise InputError(f"this version of click has no completion for {shell}")
    click.echo(script(root, {}, "tsmc", "_TSMC_COMPLETE").source())


COMMANDS = [init, list_, plan, schema, completion]
