"""What tsmc must know about another language, and how it finds the language of a file."""

import functools
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from tsmc.plugins.options import REQUIRED


class Argument(NamedTuple):
    """One argument of a function in another language."""

    name: str
    default: Any = REQUIRED
    #: Whether it takes all further named arguments, as Python's `**options` does.
    takes_rest: bool = False


@dataclass(frozen=True, repr=False)
class ForeignDefault:
    """A default that stays with the interpreter, such as `length(x)` or a matrix."""

    text: str

    def __repr__(self) -> str:
        return self.text


#: A request to an interpreter, or its reply. `session.py` lists what they hold.
Message = dict[str, Any]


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
    #: Whether it starts in its scratch folder, since it would run code from the working directory.
    starts_in_scratch: bool = False
    #: These two let Python do a part of the loading. The first completes the request. The second
    #: makes the findings from the plugin file's path, the texts that were sent and the reply.
    load_request: Callable[[Message], Message] = lambda request: request
    findings_from: Callable[[Path, dict[str, str], Message], Message] = lambda _, __, reply: reply
    #: Reads a function's arguments, in order, from what the interpreter reports as its `formals`.
    read_arguments: Callable[[Any], list[Argument]]
    #: Returns, from its `formals`, what the interpreter must be told whenever it calls a function.
    how_to_call: Callable[[Any], Any] = lambda formals: None
    #: These classes stand for the language's errors and warnings. Their names begin the reasons
    #: that are stored. The last must have "Convergence" in its name, which makes the fit fail.
    error: type[Exception]
    warning: type[Warning]
    convergence_warning: type[Warning]
    #: The likely causes, if a method gives two results for the same series and seed.
    unseeded_advice: str = "It may remember earlier calls."


def decoded_source(content: bytes) -> str:
    """Return the text of a file of code."""
    try:
        return content.decode("utf-8-sig")
    except UnicodeError:  # older editors on Windows wrote Latin-1
        return content.decode("latin-1")


@functools.cache
def languages() -> dict[str, Language]:
    """Return the language of each folder in this package, by the suffix of its plugin files."""
    modules = pkgutil.iter_modules(import_module(__package__).__path__, f"{__package__}.")
    described = [import_module(module.name).LANGUAGE for module in modules if module.ispkg]
    return {language.suffix: language for language in described}
