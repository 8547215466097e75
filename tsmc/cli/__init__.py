"""The command line: parse, call the library, print.

Commands import the library inside their bodies, so that `--help` and completion stay quick.
"""

import click

from tsmc.cli import data, reporting, running, starting
from tsmc.cli.shell import Group
from tsmc.version import __version__


@click.group(cls=Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tsmc")
def main() -> None:
    """Monte Carlo studies of time-series estimators, from one YAML file.

    \b
    Example:
      tsmc run ochi_ar
      tsmc report
      tsmc plot
    """


for _module in (starting, running, reporting, data):
    for _command in _module.COMMANDS:
        main.add_command(_command)
