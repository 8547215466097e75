"""The command `tsmc merge` joins the shards of a study."""

from pathlib import Path

import click

from tsmc.cli.options import PATH, plugin_option
from tsmc.report.terminal.last_screen import print_last_screen


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=PATH)
@click.option("--out", type=PATH, metavar="DIR", help="The joined results [results/NAME].")
@click.option("--allow-partial", is_flag=True, help="Join the shards even if some are missing.")
@plugin_option
def merge(
    folders: tuple[Path, ...], out: Path | None, allow_partial: bool, plugins: tuple[Path, ...]
) -> None:
    """Join the shards of a study, pooling their replicates.

    \b
    Example:
      tsmc merge results/ochi_ar-shard-*
    """
    from tsmc.engine.merge import merge as merge_shards

    print_last_screen(merge_shards(folders, out, allow_partial=allow_partial, plugins=plugins))
