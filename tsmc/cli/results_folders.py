"""This module holds the arguments of commands that read results folders, and loads the folders."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from tsmc.cli.options import PATH

if TYPE_CHECKING:
    from tsmc.analysis.results import Results

folder_argument = click.argument("folder", metavar="[DIR]", required=False, type=PATH)
output_option = click.option("--output", type=PATH, metavar="FILE", help="Write to this one file.")


def load_studies(folder: Path | None) -> list["Results"]:
    """Return the results of each study in a folder, and warn of any that are partial."""
    from tsmc.analysis.results import load_all

    studies = load_all(folder)
    for results in studies:
        if results.partial:
            click.echo(f"Warning: the results in {results.path} are partial.", err=True)
    return studies
