"""The command `tsmc completion` prints a script that completes commands in a shell."""

import click

from tsmc.cli.options import choice
from tsmc.errors import InputError


@click.command()
@click.argument("shell", type=choice("bash", "zsh", "fish"))
def completion(shell: str) -> None:
    """Print the script that completes commands in a shell.

    \b
    Example, for ~/.bashrc:
      eval "$(tsmc completion bash)"
    """
    from click.shell_completion import get_completion_class

    root, script = click.get_current_context().find_root().command, get_completion_class(shell)
    if script is None:
        raise InputError(f"this version of click has no completion for {shell}")
    click.echo(script(root, {}, "tsmc", "_TSMC_COMPLETE").source())
