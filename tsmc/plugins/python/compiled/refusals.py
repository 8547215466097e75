"""Turning numba's long report on what it cannot compile into the user's line and one reason."""

import dis
import linecache
import re
from collections.abc import Sequence
from pathlib import Path
from types import CodeType

from tsmc.plugins.declare import Plugin

_PLACE = re.compile(r'File "(.+?)", line (\d+)|(?: at|Raised from) ([^\n]+?) \((\d+)\)$', re.M)
_PLAINER = {
    r"No implementation of function .*? signature: >>> (.*)": r"numba has no \1",
    r"Unknown attribute '(\w+)' of type Module\(<module '(.+?)'.*": r"numba has no \2.\1",
    r"Use of unsupported NumPy function '(.+?)'.*": r"numba has no \1",
    r"Untyped global name '(\w+)': .*<class '(?:.*\.)?(\w+)'>": r"numba cannot use \1, a \2",
    r"Can't unify return type from the following types: (.*)": r"it returns different types: \1",
    r"Cannot unify (.*) for '(\w+).*": r"\2 takes different types: \1",
    r"Use of unsupported opcode \(IMPORT_\w+\).*": "an import must stand outside the function",
}


def refusal(plugin: Plugin, error: Exception, codes: Sequence[CodeType]) -> str:
    """Return the message for a plugin that numba cannot compile.

    `codes` are the user's functions, with the plugin's own first.
    """
    reason = _reason(error)
    shown = ""
    if codes:
        path, line = _place(str(error), codes)
        shown = f"\n  {path}:{line}: {linecache.getline(path, line).strip()}".rstrip(": ")
    return (
        f"{plugin.name} cannot be compiled: {reason}{shown}\n"
        "Write that with plain loops and NumPy, or remove compiled=True."
    )


def _reason(error: Exception) -> str:
    lines = [line.strip() for line in re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()]
    lines = [line for line in lines if line and not line.startswith("Failed in")]
    reason = " ".join(lines[: 1 + (lines[0][-1] == ":")]) if lines else type(error).__name__
    for pattern, plainer in _PLAINER.items():
        reason = re.sub(pattern, plainer, reason)
    return re.sub(r"\.* Raised from .*|\.$", "", reason)[:200]


def _place(message: str, codes: Sequence[CodeType]) -> tuple[str, int]:
    """Return the user's file and line that numba's message is about.

    Numba names the innermost place first, by a path that may be relative.
    """
    if undefined := re.search(r"NameError: name '(\w+)'", message):
        for code in codes:
            for step in dis.get_instructions(code):
                if (step.opname, step.argval) == ("LOAD_GLOBAL", undefined[1]) and step.positions:
                    return code.co_filename, step.positions.lineno or code.co_firstlineno
    files = {Path(code.co_filename).resolve(): code.co_filename for code in codes}
    for match in _PLACE.finditer(re.sub(r"\x1b\[[\d;]*m", "", message)):
        if path := files.get(Path(match[1] or match[3]).resolve()):
            return path, int(match[2] or match[4])
    return codes[0].co_filename, codes[0].co_firstlineno
