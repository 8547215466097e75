"""This package is the command line. A command parses its arguments, calls the library and prints.

Commands import the library inside their bodies, so that `--help` and completion stay quick.
"""

import click

from tsmc.cli.commands.compare import compare
from tsmc.cli.commands.completion import completion
from tsmc.cli.commands.export import export
from tsmc.cli.commands.fit import fit
from tsmc.cli.commands.init import init
from tsmc.cli.commands.list import list_
from tsmc.cli.commands.merge import merge
from tsmc.cli.commands.plan import plan
from tsmc.cli.commands.plot import plot
from tsmc.cli.commands.replay import replay
from tsmc.cli.commands.report import report
from tsmc.cli.commands.run import run
from tsmc.cli.commands.schema import schema
from tsmc.cli.commands.status import status
from tsmc.cli.commands.summarize import summarize
from tsmc.cli.commands.verify import verify
from tsmc.cli.program import Group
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


# `tsmc --help` lists the commands in this order.
_BEFORE_A_RUN = [init, list_, plan, schema, completion]
_ON_RESULTS = [report, plot, compare, verify, export]
for _command in [*_BEFORE_A_RUN, run, status, replay, merge, *_ON_RESULTS, fit, summarize]:
    main.add_command(_command)
