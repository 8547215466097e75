"""What went wrong in a user's code, in one line or as a traceback."""

import os
import traceback
from collections.abc import Iterable
from pathlib import Path

from tsmc.plugins.outputs import ShapeError


def describe(error: BaseException) -> str:
    """Return an error or warning as one short line, which is the reason that is stored for it."""
    name = "" if isinstance(error, ShapeError) else f"{type(error).__name__}: "
    return (name + str(error).strip().partition("\n")[0])[:200].removesuffix(": ")


def unconverged(warned: Iterable[Warning]) -> Warning | None:
    """Return the first warning that says that the fit did not converge, and so makes it fail."""
    return next((each for each in warned if "convergence" in type(each).__name__.lower()), None)


def plugin_traceback(error: BaseException) -> str:
    """Return an error's traceback without tsmc's own frames."""
    report = traceback.TracebackException.from_exception(error)
    package = f"{Path(__file__).parents[1]}{os.sep}"
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(package)]
    return describe(error) if isinstance(error, ShapeError) else "".join(report.format()).rstrip()
