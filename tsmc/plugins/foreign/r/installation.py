"""Finding R, whose installer for Windows does not put it on the PATH."""

import contextlib
import importlib
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from tsmc.errors import InputError
from tsmc.plugins.foreign.installed_programs import first_program, version_numbers

#: The installer puts R in the first for all users. It uses, or once used, the others for one user.
_WINDOWS_FOLDERS = (
    ("ProgramFiles", "R"),
    ("LOCALAPPDATA", "Programs/R"),
    ("USERPROFILE", "Documents/R"),
)
#: CRAN and Homebrew put R here. A program started from the Dock has none of them on its PATH.
_MAC_HOMES = ("/Library/Frameworks/R.framework/Resources", "/opt/homebrew", "/usr/local")
_ADVICE = {
    "win32": "Install R from https://cran.r-project.org/bin/windows/base/",
    "darwin": "Install R from https://cran.r-project.org/bin/macosx/ or with `brew install r`",
}
_OTHER_ADVICE = "Install R with your package manager, as in `apt install r-base-core`"


def find_rscript(system: str = sys.platform) -> str:
    """Return the path of Rscript, or raise InputError with advice on installing R.

    It is looked for on the PATH, then in R_HOME, and then where the system's installers put R.
    """
    if on_path := shutil.which("Rscript"):
        return on_path
    # On Windows, bin/Rscript.exe only starts the other one.
    programs = ["bin/x64/Rscript.exe", "bin/Rscript.exe"] if system == "win32" else ["bin/Rscript"]
    if installed := first_program(_homes(system), programs):
        return installed
    elsewhere = " or in R's usual folders" if system in _ADVICE else ""
    raise InputError(
        f"R plugins need R, but there is no Rscript on the PATH{elsewhere}. "
        f"{_ADVICE.get(system, _OTHER_ADVICE)}. If R is installed, set the environment variable "
        "R_HOME to the folder that R.home() shows in R."
    )


def _homes(system: str) -> Iterator[str]:
    if chosen := os.environ.get("R_HOME"):
        yield chosen
    if system == "darwin":
        yield from _MAC_HOMES
    elif system == "win32":
        found = [*_registered(), *_in_usual_folders()]
        found.sort(key=lambda each: version_numbers(each[0])[:3], reverse=True)
        yield from (home for _, home in found)


def _in_usual_folders() -> Iterator[tuple[str, str]]:
    for variable, below in _WINDOWS_FOLDERS:
        if root := os.environ.get(variable):
            yield from ((home.name, str(home)) for home in Path(root, below).glob("R-*"))


def _registered() -> Iterator[tuple[str, str]]:
    """Yield the versions and folders in the Windows registry. A folder may no longer exist."""
    winreg = importlib.import_module("winreg")  # by name, since only Windows has it
    for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        for name in (r"Software\R-core\R", r"Software\R-core\R64"):
            with contextlib.suppress(OSError), winreg.OpenKey(hive, name) as key:
                versions = [winreg.EnumKey(key, i) for i in range(winreg.QueryInfoKey(key)[0])]
                for version in (*versions, ""):  # the key itself names the one installed last
                    with contextlib.suppress(OSError), winreg.OpenKey(key, version) as entry:
                        yield version, str(winreg.QueryValueEx(entry, "InstallPath")[0])
