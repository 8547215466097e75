"""Finding all the user's code that a file could run: by import, by a computed name, or by path.

After an import by a computed name, every module counts that is beside the file, in a folder that
the file names, or on PYTHONPATH.
"""

import ast
import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

from tsmc.plugins.python.module_search import ModuleSearch, is_library
from tsmc.plugins.python.source_file import Source, file_module, strings, with_parents

#: These functions run code that no import statement names.
BY_NAME = frozenset({"__import__", "import_module", "run_module"})
LOADERS = BY_NAME | {"exec", "run_path", "spec_from_file_location", "SourceFileLoader"}
#: A file with such a suffix is watched for edits when Python code names it in a string.
PROGRAMS = (".py", ".pyx", ".so", ".dll", ".dylib", ".r", ".jl", ".m", ".sh")


def gather(main: Source, search: ModuleSearch) -> tuple[Source, ...]:
    """Return the user's other files that `main` could run.

    Raises ValueError if a module that is imported from beside `main` is not valid Python.
    """
    helpers: dict[str, Source] = {}

    def follow(sources: Iterable[Source], strict: bool) -> list[_FileFinder]:
        finders, waiting = [], list(sources)
        while waiting:
            source = waiting.pop()
            if source is not main:
                if source.module in helpers:
                    continue
                beside = search.folder and Path(source.path).is_relative_to(search.folder)
                source = helpers[source.module] = _parsable(source, strict and bool(beside))
            finders.append(_FileFinder(source, main, search))
            waiting += finders[-1].imported()
        return finders

    finders, met = follow([main], strict=True), list(search.sources.values())
    finders += follow(met, strict=False)
    for finder in finders:
        finders += follow(finder.named_files.values(), strict=False)
    # What is only guessed at leads to no further guesses, or they could cover the whole disk.
    for finder in finders:
        follow(finder.guesses(), strict=False)
    return tuple(helpers[name] for name in sorted(helpers))


class _FileFinder:
    """Finds the other files that one source imports, names or might load."""

    def __init__(self, source: Source, main: Source, search: ModuleSearch) -> None:
        self.source, self.main, self.search = source, main, search
        self.nodes = [node for statement in source.statements() for node in ast.walk(statement)]
        self.texts = sorted(t for t in strings(self.nodes) if 0 < len(t) < 1000 and t.isprintable())
        calls = (node for node in self.nodes if isinstance(node, ast.Call))
        self.loads = {call: _literal_module(call) for call in calls if _word(call.func) in LOADERS}

    def imported(self) -> list[Source]:
        names = list(self.source.imports(self.nodes))
        names += (name for each in self.loads.values() if each for name in with_parents(each))
        late = self._folders if "sys.path" in self.source.text else []  # a call may add these
        return list(filter(None, (self.search.find(name, late) for name in dict.fromkeys(names))))

    @cached_property
    def named_files(self) -> dict[tuple[str, int], Source]:
        """Return the programs whose names stand in its strings, by that string and a count."""
        return {
            (text, i): _watched(path, file_module(text, i))
            for text in self.texts
            if text.lower().endswith(PROGRAMS)
            for i, path in enumerate(filter(os.path.isfile, _joined(self._folders, text)))
            if str(path.resolve()) != self.main.path  # as in `__file__`
        }

    def guesses(self) -> Iterator[Source]:
        """Yield every module that it might load, if it loads any by a name computed as it runs."""
        named = {text for text, _ in self.named_files}
        known = [c for c, name in self.loads.items() if name or named & strings(ast.walk(c))]
        if len(known) == sum(_word(node) in LOADERS for node in self.nodes):
            return
        for name in (name for text in self.texts for name in with_parents(text)):
            with contextlib.suppress(ValueError):
                yield from filter(None, [self.search.find(name)])
        # A plugin file's fingerprint must not depend on the folder in which the command was typed.
        on_path = os.getenv("PYTHONPATH", "").split(os.pathsep) if self.search.folder else sys.path
        for folder in _users_folders([*self._folders, *map(Path, filter(None, on_path))]):
            paths = list(folder.glob("*.py"))
            for package in folder.glob("*/__init__.py") if folder in self._homes else ():
                paths += package.parent.rglob("*.py")
            for path in sorted(paths):
                if str(path) != self.main.path and not is_library(str(path)):
                    yield self._module_at(path, folder)

    @cached_property
    def _homes(self) -> list[Path]:
        homes = [Path(each.path).parent for each in (self.source, self.main) if each.path]
        return _users_folders([*homes, *map(Path, self.search.added)])

    @cached_property
    def _folders(self) -> list[Path]:
        """Return the folders where it might look for code: its own, and those that it names."""
        bases = [*self._homes, *(home.parent for home in self._homes)]
        words = (text.rstrip(".") or text for text in self.texts if text.strip("/"))
        return _users_folders(
            [*self._homes, *(path for word in words for path in _joined(bases, word))]
        )

    def _module_at(self, path: Path, folder: Path) -> Source:
        """Return a file under the name that imports it, if any, so that workers can import it."""
        parts = path.relative_to(folder).with_suffix("").parts
        name = ".".join(parts).removesuffix(".__init__")
        place = path.parent if path.stem == "__init__" else path.with_suffix("")
        for each in (name, f"{folder.name}.{name}"):
            with contextlib.suppress(ValueError):
                imports_it = place in map(Path.resolve, self.search.places(each))
                if imports_it and (source := self.search.find(each)):
                    return source
        return _watched(path, file_module("/".join([folder.name, *parts])))


def _word(node: ast.AST) -> str | None:
    """Return the name that a node uses, or that it imports under another name."""
    if isinstance(node, ast.alias):
        return node.asname and node.name
    return getattr(node, "attr", None) or getattr(node, "id", None)


def _literal_module(call: ast.Call) -> str | None:
    first = getattr(call.args[0], "value", None) if call.args else None
    absolute = isinstance(first, str) and not first.startswith(".")
    return first if absolute and _word(call.func) in BY_NAME else None


def _joined(folders: list[Path], text: str) -> list[Path]:
    """Return the paths that `os.path.join`, or adding the strings, could make of these parts."""
    return list(dict.fromkeys(each / t for each in folders for t in (text, text.lstrip("/\\"))))


def _users_folders(folders: Iterable[Path]) -> list[Path]:
    """Return those of the folders that exist and belong to no library."""
    resolved = dict.fromkeys(each.resolve() for each in filter(os.path.isdir, folders))
    return [folder for folder in resolved if not is_library(str(folder))]


def _watched(path: Path, module: str) -> Source:
    try:
        return Source.read(path, module) if path.suffix == ".py" else Source.opaque(path, module)
    except ValueError:
        return Source.opaque(path, module)


def _parsable(source: Source, strict: bool) -> Source:
    try:
        source.statements()
    except ValueError:
        if strict:
            raise
        return Source.opaque(Path(source.path), source.module)
    return source
