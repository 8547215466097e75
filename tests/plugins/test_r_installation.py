"""The search for R, among made-up folders and a made-up registry."""

import contextlib
import sys
from pathlib import Path

import pytest

from tsmc import InputError
from tsmc.plugins.foreign.r import installation
from tsmc.plugins.foreign.r.installation import find_rscript


class Registry:
    """The part of `winreg` that the search uses. A key is the tuple of its names."""

    HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE = ("user",), ("machine",)

    def __init__(self):
        self.paths = {}

    def _below(self, key):
        return [each[-1] for each in self.paths if each[:-1] == key]

    def OpenKey(self, key, name):
        key = (*key, name) if name else key
        if key not in self.paths and not self._below(key):
            raise FileNotFoundError
        return contextlib.nullcontext(key)

    def QueryInfoKey(self, key):
        return len(self._below(key)), 0, 0

    def EnumKey(self, key, index):
        return self._below(key)[index]

    def QueryValueEx(self, key, name):
        if name != "InstallPath" or key not in self.paths:
            raise FileNotFoundError
        return self.paths[key], 1


@pytest.fixture(autouse=True)
def registry(monkeypatch, tmp_path):
    for name in ("PATH", "ProgramFiles", "LOCALAPPDATA", "USERPROFILE", "R_HOME"):
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setattr(installation, "_MAC_HOMES", [str(tmp_path / "R.framework/Resources")])
    monkeypatch.setitem(sys.modules, "winreg", made := Registry())
    return made.paths


def install(home, program="bin/Rscript.exe"):
    path = Path(home, program).absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o755)
    return str(path)


def test_the_newest_version_on_windows_is_chosen_by_number(registry, tmp_path):
    assert install("USERPROFILE/Documents/R/R-3.6.3") == find_rscript("win32")
    assert install("ProgramFiles/R/R-4.9.1") == find_rscript("win32")
    assert install("LOCALAPPDATA/Programs/R/R-4.10.0") == find_rscript("win32")
    for hive, name, version in (("machine", "R", "4.10.2 Patched"), ("user", "R64", "5.0.0")):
        before = find_rscript("win32")
        registry[hive, rf"Software\R-core\{name}", version] = str(tmp_path / hive)
        assert find_rscript("win32") == before  # as when R was removed, and its key was not
        assert install(hive, "bin/x64/Rscript.exe") == find_rscript("win32")
    assert install("R_HOME") == find_rscript("win32")


def test_a_registry_key_without_versions(registry, tmp_path):
    registry["machine", r"Software\R-core\R"] = str(tmp_path / "somewhere")
    assert install("somewhere") == find_rscript("win32")


def test_the_framework_on_macos():
    assert install("R.framework/Resources", "bin/Rscript") == find_rscript("darwin")


@pytest.mark.parametrize("system", ["win32", "darwin", "linux"])
def test_the_advice_is_for_this_system_alone(system):
    with pytest.raises(InputError, match="R_HOME") as caught:
        find_rscript(system)
    advice = {"win32": "bin/windows", "darwin": "brew", "linux": "apt install"}
    assert [each for each, words in advice.items() if words in str(caught.value)] == [system]
