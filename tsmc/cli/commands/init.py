"""The command `tsmc init` writes a starter study and a plugin."""

from pathlib import Path

import click

from tsmc.cli.options import PATH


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
