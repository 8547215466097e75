"""Finding the user's own modules, as opposed to Python's and the installed libraries."""

import functools
import os
import re
import sys
import sysconfig
from collections import Counter
from collections.abc import Iterable, Iterator
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from tsmc.plugins.python.source_file import Source

#: tsmc's own folder, and the standard library's.
_HOMES = Path(__file__).resolve().parents[2], Path(sysconfig.get_path("stdlib")).resolve()


@functools.cache
def is_library(file: str) -> bool:
    """Return whether a file belongs to Python, tsmc or an installed package."""
    path = Path(file).resolve()
    if file.startswith("<frozen") or {"site-packages", "dist-packages"} & set(path.parts):
        return True
    return any(map(path.is_relative_to, _HOMES)) or any(
        child.name in _installed_in(child.parent) for child in (path, *path.parents[:-1])
    )


@functools.cache
def _installed_in(folder: Path) -> set[str]:
    """Return the modules and packages that `pip install --target` has put in a folder."""
    try:
        records = [each.read_text("utf-8") for each in folder.glob("*.dist-info/RECORD")]
    except (OSError, UnicodeError):
        return set()
    return set(re.findall(r"^[^/,]+", "\n".join(records), re.MULTILINE))


class ModuleSearch:
    """Finds the modules of one plugin file or, without a folder, of this script or notebook.

    Libraries come first, then folders that the file itself puts on `sys.path`, and then its own
    folder. The rest of `sys.path` comes last, because it depends on where the command was typed.
    """

    def __init__(self, folder: Path | None, known: Iterable[Source] = ()) -> None:
        self.folder = folder
        self.sources = {source.module: source for source in known}
        self._before = Counter(sys.path)
        self._places: dict[str, list[Path]] = {}

    @property
    def added(self) -> list[str]:
        """Return what has been put on `sys.path` since this search began."""
        return list((Counter(sys.path) - self._before).elements())

    def find(self, name: str, also: Iterable[Path] = ()) -> Source | None:
        """Return the source of one of the user's modules, or None. Raises ValueError if unreadable.

        Each file is read once, so that what is run is what is fingerprinted.
        """
        if name not in self.sources:
            for path in self._files(name, also):
                if os.path.isfile(path):  # noqa: PTH113 (false for a name that is too long)
                    read = Source.read if path.suffix == ".py" else Source.opaque
                    self.sources[name] = read(path, name)
                    break
        return self.sources.get(name)

    def places(self, name: str, also: Iterable[Path] = ()) -> list[Path]:
        """Return the paths, without a suffix, where a module could be. A library's has none."""
        top, *rest = name.split(".")
        if top == "__main__" or not all(re.fullmatch(r"[\w-]+", part) for part in (top, *rest)):
            return []
        if top not in self._places:
            found = self._locate(top)
            if found is None:
                return [folder.joinpath(top, *rest) for folder in also]
            self._places[top] = found
        return [place.joinpath(*rest) for place in self._places[top]]

    def has_namesake(self, name: str) -> bool:
        """Return whether a plain `import` would find another of the user's modules."""
        ours, usual = (
            [place.resolve() for place in search.places(name.partition(".")[0])][:1]
            for search in (self, ModuleSearch(None))
        )
        return bool(usual) and usual != ours

    def _files(self, name: str, also: Iterable[Path]) -> Iterator[Path]:
        file = getattr(sys.modules.get(name), "__file__", None)
        if self.folder is None and file and name != "__main__" and not is_library(file):
            yield Path(file)
        for place in self.places(name, also):
            yield from _spellings(place)

    def _locate(self, top: str) -> list[Path] | None:
        finders = (each for each in sys.meta_path if not hasattr(each, "serves_plugins"))
        spec = next(filter(None, (each.find_spec(top, None) for each in finders)), None)
        usual = [Path(each) for each in (spec and spec.submodule_search_locations) or ()]
        if spec and spec.origin:
            if not spec.has_location or is_library(spec.origin):
                return []
            usual = usual or [Path(spec.origin).with_name(top)]
            if usual[0].parent.resolve() in [Path(each).resolve() for each in self.added]:
                return usual
        usual = [each for each in usual if not is_library(str(each))]
        if self.folder is not None:
            beside = self.folder / top
            if any(path.is_file() for path in _spellings(beside)):
                return [beside]
            if is_bare_package(beside) and not (spec and spec.origin):
                return [beside, *usual]
        return usual or None


def is_bare_package(folder: Path) -> bool:
    """Return whether a folder holds Python files, and so is a package without `__init__.py`.

    A folder of data or results must not pass for one.
    """
    return os.path.isdir(folder) and any(folder.rglob("*.py"))  # noqa: PTH112


def _spellings(place: Path) -> list[Path]:
    suffixes = (*EXTENSION_SUFFIXES, ".py")
    return [place / "__init__.py", *(place.with_name(place.name + suffix) for suffix in suffixes)]
