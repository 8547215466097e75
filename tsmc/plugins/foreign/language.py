"""What tsmc must know about another language, and how it finds the language of a file."""

import functools
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

from tsmc.plugins.options import REQUIRED


class Argument(NamedTuple):
    """One argument of a function in another language."""

    name: str
    default: Any = REQUIRED
    #: Whether it takes all further named arguments, as Python's `**options` does.
    takes_rest: bool = False


@dataclass(frozen=True, kw_only=True)
class Language:
    """A language other than Python in which plugins can be written."""

    #: The name that messages use. It is also part of every fingerprint, so it must never change.
    name: str
    #: The ending of a plugin file's name, in lower case and with its dot.
    suffix: str
    #: Returns the command that starts the interpreter, or raises InputError if it is not installed.
    command: Callable[[], list[str]]
    #: Further environment variables for the interpreter.
    environment: Mapping[str, str] = field(default_factory=dict)
    #: Reads a function's arguments, in order, from what the interpreter reports as its `formals`.
    read_arguments: Callable[[Any], list[Argument]]
    #: These classes stand for the language's errors and warnings. Their names begin the reasons
    #: that are stored. The last must have "Convergence" in its name, which makes the fit fail.
    error: type[Exception]
    warning: type[Warning]
    convergence_warning: type[Warning]


@functools.cache
def languages() -> dict[str, Language]:
    """Return the language of each folder in this package, by the suffix of its plugin files."""
    modules = pkgutil.iter_modules(import_module(__package__).__path__, f"{__package__}.")
    described = [import_module(module.name).LANGUAGE for module in modules if module.ispkg]
    return {language.suffix: language for language in described}
