"""Finding GNU Octave, whose installer for Windows does not put it on the PATH."""

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from tsmc.errors import InputError
from tsmc.plugins.foreign.installed_programs import first_program, version_numbers

#: The installer puts a folder such as Octave-9.2.0 in one of these.
_WINDOWS_FOLDERS = (("ProgramFiles", "GNU Octave"), ("LOCALAPPDATA", "Programs/GNU Octave"))
#: Homebrew and MacPorts put Octave here. A program started from the Dock has none on its PATH.
_MAC_HOMES = ("/opt/homebrew", "/usr/local", "/opt/local")
_ADVICE = {
    "win32": "Install it from https://octave.org/download or with `winget install GNU.Octave`",
    "darwin": "Install it with `brew install octave`",
}
_OTHER_ADVICE = "Install it with your package manager, as in `apt install octave octave-statistics`"


def find_octave(system: str = sys.platform) -> str:
    """Return the path of Octave's program, or raise InputError with advice on installing it.

    It is looked for on the PATH, then in OCTAVE_HOME, and then where the system's installers put
    it. `octave-cli` is preferred, since it starts without loading a graphical toolkit.
    """
    if on_path := shutil.which("octave-cli") or shutil.which("octave"):
        return on_path
    name = "octave-cli.exe" if system == "win32" else "octave-cli"
    if installed := first_program(_homes(system), [f"bin/{name}", f"mingw64/bin/{name}"]):
        return installed
    elsewhere = " or in Octave's usual folders" if system in _ADVICE else ""
    raise InputError(
        f"plugins in .m files need GNU Octave, but there is no octave on the PATH{elsewhere}. "
        f"{_ADVICE.get(system, _OTHER_ADVICE)}. If Octave is installed, set the environment "
        "variable OCTAVE_HOME to the folder that OCTAVE_HOME() shows in Octave."
    )


def _homes(system: str) -> Iterator[Path]:
    if chosen := os.environ.get("OCTAVE_HOME"):
        yield Path(chosen)
    if system == "darwin":
        yield from map(Path, _MAC_HOMES)
    elif system == "win32":
        roots = [Path(os.environ[k], below) for k, below in _WINDOWS_FOLDERS if os.environ.get(k)]
        homes = [home for root in roots for home in root.glob("Octave-*")]
        yield from sorted(homes, key=lambda home: version_numbers(home.name))[::-1]
