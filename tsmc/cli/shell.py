"""What every command shares: exit statuses, signals, messages and common options."""

import contextlib
import errno
import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from tsmc.atomic import write_atomically
from tsmc.errors import INTERRUPTED, InputError, TsmcError
from tsmc.text import parse_scalar, unknown


class _Count(click.IntRange):
    """`1e6` is a number here, as it is in a study."""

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
    help="Store the estimates of only N replicates; or true, false.",
)
plugin_option = click.option(
    "--plugin", "plugins", multiple=True, type=PATH, metavar="FILE", help="A plugin file to load."
)


def choice(*names: str) -> click.Choice[str]:
    return click.Choice(names, case_sensitive=False)


class Terminated(KeyboardInterrupt):
    """SIGTERM, which a batch scheduler sends before it kills."""


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def _set_encodings() -> None:
    """A pipe or file gets the same bytes on every system: UTF-8, with \\n at the end of a line.

    A terminal keeps its own encoding, and a symbol that it lacks must not crash the command.
    """
    for stream, errors in ((sys.stdout, "replace"), (sys.stderr, "backslashreplace")):
        if isinstance(stream, io.TextIOWrapper):
            if stream.isatty():
                stream.reconfigure(errors=errors)
            else:
                stream.reconfigure(encoding="utf-8", errors=errors, newline="\n")


@contextlib.contextmanager
def _as_a_program() -> Iterator[None]:
    def terminate(*_: Any) -> None:
        raise Terminated

    log, handler = logging.getLogger("tsmc"), _ToStandardError()
    level, previous = log.level, signal.signal(signal.SIGTERM, terminate)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    _set_encodings()
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
        log.removeHandler(handler)
        log.setLevel(level)


class Group(click.Group):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """The entry point of the process. Left alone, the collector spends a fifth of a short run
        searching the libraries' own objects, and BLAS starts threads that tsmc never uses."""
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        gc.set_threshold(200_000)
        try:
            return super().__call__(*arguments, **options)
        finally:
            gc.freeze()

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in self.commands and not (ctx.resilient_parsing or args[0].startswith("-")):
            ctx.fail(unknown("command", args[0], self.commands))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _as_a_program():
                return super().invoke(ctx)
        except TsmcError as error:
            for fault in error.args:
                click.echo(f"Error: {fault}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except (OSError, MemoryError) as error:
            if getattr(error, "errno", None) == errno.EPIPE:
                raise  # click ends quietly when the reader has gone
            click.echo(f"Error: {str(error) or 'out of memory'}", err=True)
            ctx.exit(1)
        except KeyboardInterrupt as interrupt:
            click.echo(INTERRUPTED, err=True)
            ctx.exit(143 if isinstance(interrupt, Terminated) else 130)


def suffix_of(format: str) -> str:
    return {"latex": ".tex", "markdown": ".md"}.get(format, f".{format}")


def format_of(output: Path, *formats: str) -> str:
    for format in formats:
        if suffix_of(format) == output.suffix.lower():
            return format
    raise InputError(f"cannot tell the format from the name {output}; pass --format")


def deliver(text: str, output: Path | None) -> None:
    """To a file if one is named, and otherwise to standard output."""
    if output is None or str(output) == "-":
        click.echo(text, nl=False)
        return
    if output.is_dir():
        raise InputError(f"{output} is a folder; name a file")
    write_atomically(output, text.encode())
    click.echo(f"Wrote {output}", err=True)


def comma_separated(values: tuple[str, ...]) -> list[str]:
    from tsmc.analysis.summary.selection import split_list

    return [name for value in values for name in split_list(value) if name]
