"""The arguments and options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from tsmc.text import parse_scalar


class _Count(click.IntRange):
    """A whole number that may be written as `1e6`, as it may in a study."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        number = parse_scalar(value) if isinstance(value, str) else value
        whole = isinstance(number, float) and number.is_integer()
        return super().convert(int(number) if whole else value, param, ctx)  # type: ignore[arg-type]


COUNT = _Count(1)
PATH = click.Path(path_type=Path)
where_option = click.option(
    "--where",
    multiple=True,
    metavar="COLUMN=VALUES",
    help="Keep matching rows: sample_size=100,200 or phi1=0.2..0.6. Repeatable.",
)
keep_option = click.option(
    "--keep-replicates",
    metavar="N",
    help="Store the single estimates of N replicates, of all (true) or of none (false).",
)
plugin_option = click.option(
    "--plugin", "plugins", multiple=True, type=PATH, metavar="FILE", help="A plugin file to load."
)


def choice(*names: str) -> click.Choice[str]:
    return click.Choice(names, case_sensitive=False)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add to a command the options that say how to read a data file."""
    for option in (
        click.option(
            "--decimal",
            type=choice("point", "comma"),
            help="The decimal mark, if the file leaves it in doubt.",
        ),
        click.option("--encoding", help="The text encoding, if it is not detected."),
        click.option(
            "--sheet",
            help="The sheet, object, member or table's title, in a file that holds several.",
        ),
        click.option(
            "--na",
            multiple=True,
            metavar="CODE",
            help="A code for a missing value, such as -99.99.",
        ),
        click.option("--zero", multiple=True, metavar="CODE", help="A code for zero, such as -."),
    ):
        command = option(command)
    return command


def complete_study(ctx: click.Context, parameter: click.Parameter, typed: str) -> list[Any]:
    """Complete the name of a bundled study in the shell, or else the name of a file."""
    from click.shell_completion import CompletionItem

    from tsmc.study.bundled import bundled_studies

    names = [CompletionItem(name) for name in bundled_studies() if typed and name.startswith(typed)]
    return names or [CompletionItem(typed, type="file")]


def comma_separated(values: tuple[str, ...]) -> list[str]:
    from tsmc.analysis.summary.selection import split_list

    return [name for value in values for name in split_list(value) if name]
