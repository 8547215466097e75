"""The flags that `report` and `plot` share, and the saving of the files that they make."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from tsmc.cli.options import comma_separated
from tsmc.errors import InputError
from tsmc.text import count, find, parse_scalar

if TYPE_CHECKING:
    from tsmc.analysis.results import Results

quiet_option = click.option("--quiet", is_flag=True, help="One line for all the files written.")
relative_to_option = click.option(
    "--relative-to", metavar="LABEL", help="Divide by this method's cell."
)
difference_from_option = click.option(
    "--difference-from", metavar="LABEL", help="Subtract this method's cell."
)
order_option = click.option(
    "--order",
    multiple=True,
    metavar="FACTOR=LEVELS",
    help="These levels come first: phi1=0.9,0.5. Repeatable.",
)
over_option = click.option(
    "--over",
    multiple=True,
    metavar="FACTOR=HOW",
    help="One number across a factor: phi1=mean; also median, min, max, geometric_mean.",
)


def names_option(*declarations: str, help: str) -> Any:
    """Declare an option that takes names, separated by commas or given one at a time."""
    return click.option(*declarations, multiple=True, metavar="NAMES", help=help)


def spec_from_flags(kind: Any, declared: list[Any], name: str | None, flags: dict[str, Any]) -> Any:
    """Return the table or figure that the flags ask for, or None if they ask for nothing.

    With `name`, the flags change the one of that name among those that the study has `declared`.
    """
    from tsmc.analysis.summary.selection import parse_where
    from tsmc.report.requested import requested

    given = {key: value for key, value in flags.items() if value not in (None, ())}
    for key, value in given.items():
        if key == "where":
            given[key] = parse_where(value)
        elif key == "over":
            given[key] = _parse_over(value)
        elif key == "order":
            given[key] = parse_where(value, "--order")
        elif key == "labels":
            given[key] = _parse_labels(value)
        elif key in ("digits", "scale", "better"):
            given[key] = _parse_by_measure(key, value)
        elif isinstance(value, tuple):
            given[key] = comma_separated(value)
    return requested(kind, declared, name, given)


def _parse_over(texts: tuple[str, ...]) -> dict[str, str]:
    """Read reductions such as `phi1=max`, or raise InputError if a factor is given two."""
    over: dict[str, str] = {}
    for item in comma_separated(texts):
        factor, _, how = (part.strip() for part in item.replace(":", "=").partition("="))
        factor, how = find(factor, over) or factor, how or "mean"
        if over.setdefault(factor, how) != how:
            raise InputError(f"--over gives {factor} both {over[factor]} and {how}; choose one")
    return over


def _parse_labels(texts: tuple[str, ...]) -> dict[str, str]:
    """Read names such as `sample_size:T`. A colon parts them, as a level is named with `=`."""
    labels: dict[str, str] = {}
    for text in texts:
        name, colon, label = (part.strip() for part in text.partition(":"))
        if not colon:
            raise InputError(f"--labels takes NAME:TEXT, as in sample_size:T, not {text!r}")
        if labels.setdefault(name, label) != label:
            raise InputError(f"--labels gives {name} two names; choose one")
    return labels


def _parse_by_measure(key: str, texts: tuple[str, ...]) -> Any:
    """Read one setting for all measures, such as `3`, or some such as `bias=3,mse=4`."""
    settings: dict[str, Any] = {}
    for item in comma_separated(texts):
        name, _, text = (part.strip() for part in item.rpartition("="))
        if settings.setdefault(name, parse_scalar(text)) != parse_scalar(text):
            raise InputError(f"--{key} takes one value{f' for {name}' if name else ''}; choose one")
    if "" in settings and len(settings) > 1:
        raise InputError(f"--{key} takes one value for all measures, or MEASURE=VALUE for each")
    return settings.get("", settings)


def save_files(results: "Results", files: Iterable[tuple[str, bytes]], quiet: bool) -> None:
    """Write files under the results folder, and print each path or, if `quiet`, one line."""
    paths = []
    for name, data in files:
        paths.append(results.folder.write_output(name, data))
        if not quiet:
            click.echo(paths[-1])
    if quiet and paths:
        click.echo(f"Wrote {count(len(paths), 'file')} in {paths[0].parent}")
