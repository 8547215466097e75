"""How results display in IPython and Jupyter: as the screen that `tsmc run` ends on."""

import contextlib
import io
from typing import Any

from tsmc.errors import TsmcError


def register_displays() -> None:
    from IPython.core.getipython import get_ipython

    if shell := get_ipython():
        as_text = shell.display_formatter.formatters["text/plain"]
        as_text.for_type_by_name("tsmc.analysis.results", "Results", _display)


def _display(results: Any, printer: Any, cycle: bool) -> None:
    from tsmc.report.terminal.last_screen import print_last_screen

    if printer.indentation:  # it is an item of a list or a dict, where screens would be too much
        printer.text(repr(results))
        return
    screen = io.StringIO()
    with contextlib.redirect_stdout(screen), contextlib.redirect_stderr(screen):
        try:
            print_last_screen(results)
        except TsmcError as error:
            print(f"Error: {error}")
    printer.text(screen.getvalue().rstrip())
