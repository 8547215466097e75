"""This module runs the commands as a program, with its exit statuses, signals and messages."""

import contextlib
import copy
import errno
import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Iterator
from typing import Any

import click

from tsmc.errors import INTERRUPTED, InputError, TsmcError
from tsmc.text import listing, unknown


class Terminated(KeyboardInterrupt):
    """The interrupt for SIGTERM, which a batch scheduler sends before it kills a job."""


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def _set_encodings() -> None:
    """Make pipes and files get UTF-8, with \\n at the end of a line, on every system.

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
    """Print the log to standard error and handle SIGTERM, inside the `with` block."""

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


def _refuse_repeated_options(command: click.Command, ctx: click.Context, args: list[str]) -> None:
    """Raise UsageError if an option that takes one value is given several different ones.

    Click would keep the last. So the arguments are parsed once with every option made repeatable.
    """
    params = [copy.copy(param) for param in command.params]
    single = [p for p in params if isinstance(p, click.Option) and not (p.multiple or p.count)]
    for option in single:
        option.multiple = True
    own_context = click.Context(command, ctx, command.name)
    parser = click.Command(command.name, params=params).make_parser(own_context)
    try:
        given = parser.parse_args(list(args))[0]
    except click.UsageError:  # The command's own parser will report it.
        return
    for option in single:
        values = list(dict.fromkeys(given.get(option.name or "", ())))
        if len(values) > 1 and option.is_flag:
            own_context.fail(f"give {option.opts[0]} or {option.secondary_opts[0]}, not both")
        if len(values) > 1:
            own_context.fail(f"{option.opts[0]} takes one value, but was given {listing(values)}")


class Group(click.Group):
    """The `tsmc` command, which turns failures into messages and exit statuses."""

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """Run tsmc as a process of its own, with settings that make it start faster.

        Without them, the garbage collector spends a fifth of a short run searching the libraries'
        own objects, and BLAS starts threads that tsmc never uses.
        """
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
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            _refuse_repeated_options(command, ctx, rest)
        return name, command, rest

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
            resumes = ctx.invoked_subcommand not in ("fit", "summarize")
            click.echo(INTERRUPTED if resumes else "Interrupted.", err=True)
            ctx.exit(143 if isinstance(interrupt, Terminated) else 130)
