"""The command `tsmc init` writes a starter study and a plugin."""

from pathlib import Path

import click

from tsmc.cli.options import PATH


@click.command()
@click.argument("name", default="my_study", type=PATH)
@click.option("--r", "in_r", is_flag=True, help="Write the plugin in R.")
@click.option(
    "--octave", "in_octave", is_flag=True, help="Write the plugin in MATLAB's language, for Octave."
)
def init(name: Path, in_r: bool, in_octave: bool) -> None:
    """Write a starter study, NAME.yaml, and a plugin beside it.

    If NAME is a folder that exists, the files go inside it.

    \b
    Example:
      tsmc init my_study
      tsmc run my_study.yaml
    """
    from tsmc.study.starter import write_starter

    if in_r and in_octave:
        raise click.UsageError("choose either --r or --octave")
    study, plugin = write_starter(name, "R" if in_r else "Octave" if in_octave else "Python")
    click.echo(f"Wrote {study} and {plugin}. Next: tsmc run {study}")
