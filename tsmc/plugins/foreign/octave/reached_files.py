"""Finding the files that a plugin can reach, from the names in its text.

A function is read only when it is first called, so running the plugin file does not show them. A
name too many costs at most a needless computation. A name too few is an error in the run, because
Octave is given no other files than these.
"""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from tsmc.plugins.foreign.language import decoded_source
from tsmc.plugins.foreign.octave.source_code import Code, Definition, parsed, with_plain_line_ends
from tsmc.plugins.foreign.octave.tokens import spelled

CHANGE_FOLDERS = frozenset(("addpath", "path", "cd", "chdir", "run", "source"))
_COMPILED = re.compile(r"\.(oct|mex\w*)")
#: A folder such as @double adds methods to one of these, and is used without being named.
_OWN_CLASSES = "double", "logical", "char", "cell", "struct", "function_handle"


class Library:
    """The files in the folders that a plugin file puts on Octave's path.

    A file is named by its path from the plugin's folder. `held` has texts to use in place of the
    files on disk, and `local` has the functions that the plugin file itself defines.
    """

    def __init__(
        self, main: Path, folders: Iterable[str], held: Mapping[str, str], local: list[Definition]
    ) -> None:
        self._main, self._held = main, held
        self._local = {f"{main.name}>{each.name}": each for each in local}
        #: The text of each .m file that has been reached.
        self.texts: dict[str, str] = {}
        self._folders: set[Path] = set()
        self._by_word: dict[str, dict[str, None]] = defaultdict(dict)
        for name, definition in self._local.items():
            self._by_word[definition.name][name] = None
        for folder in (*map(Path, folders), main.parent):
            self._add_folder(folder)
        for name in held.keys() - {main.name}:
            self._add_file(name)

    def named(self, word: str) -> list[str]:
        """Return the files that a word could mean, with the one that Octave prefers first."""
        return list(self._by_word.get(word, ()))

    def definition(self, word: str) -> Definition | None:
        """Return the function that the plugin file would call by this name, if it is the user's."""
        for name in self.named(word):
            if name in self._local:
                return self._local[name]
            if name.endswith(f"{word}.m") and (functions := parsed(self._text(name)).functions):
                return functions[0]
        return None

    def code(self, name: str) -> Code:
        if name in self._local:
            return self._local[name]
        return parsed(self._text(name)) if name.endswith(".m") else Code(())

    def content(self, name: str) -> list[str]:
        """Return a file's statements, or the checksum of a compiled one."""
        if _COMPILED.fullmatch(Path(name).suffix):
            return [hashlib.sha256(self._bytes(name)).hexdigest()]
        return [*map(spelled, self.code(name).statements)]

    def reached_from(self, start: Code) -> set[str]:
        reached: set[str] = set()
        while True:  # code may add folders, in which the names seen so far have further meanings
            pieces = {self._main.name: start} | {name: self.code(name) for name in reached}
            for name, code in pieces.items():
                self._add_folders_named_in(name, code)
            words = set(_OWN_CLASSES).union(*(code.words for code in pieces.values()))
            if any(code.computes_names for code in pieces.values()):
                words = set(self._by_word)
            found = {name for word in words & self._by_word.keys() for name in self._by_word[word]}
            if found <= reached:
                return reached
            reached |= found

    def _add_folders_named_in(self, name: str, code: Code) -> None:
        """Add the folders that code may put on the path once it is called."""
        if not code.words & CHANGE_FOLDERS:
            return
        for base in {self._main.parent, (self._main.parent / name).parent}:
            for text in sorted(code.texts):
                relative = text.replace("\\", "/").strip("/").removesuffix(".m")
                folder = Path(os.path.normpath(base / relative))
                folder = folder.parent if text.endswith(".m") else folder
                if re.search(r"\w", relative) and os.path.isdir(folder):  # noqa: PTH112
                    self._add_folder(folder, below="genpath" in code.words)

    def _add_folder(self, folder: Path, below: bool = False) -> None:
        if folder in self._folders and not below:
            return
        self._folders.add(folder)
        for entry in _entries(folder):
            if entry.is_dir():
                special = entry.name == "private" or entry.name[0] in "+@"
                if special or (below and not entry.is_symlink()):
                    self._add_folder(Path(entry.path), below)
            elif entry.is_file() and Path(entry.path) != self._main:
                self._add_file(self._name_of(entry.path))

    def _name_of(self, path: str) -> str:
        try:
            return Path(os.path.relpath(path, self._main.parent)).as_posix()
        except ValueError:  # it is on another drive
            return Path(path).as_posix()

    def _add_file(self, name: str) -> None:
        path = Path(name)
        if path.suffix == ".m" or _COMPILED.fullmatch(path.suffix):
            owners = [part[1:] for part in path.parts[:-1] if part[0] in "+@"]
            for word in owners or [path.stem]:
                self._by_word[word][name] = None

    def _text(self, name: str) -> str:
        if name not in self.texts:
            text = self._held[name] if name in self._held else decoded_source(self._bytes(name))
            self.texts[name] = with_plain_line_ends(text)
        return self.texts[name]

    def _bytes(self, name: str) -> bytes:
        path = Path(os.path.normpath(self._main.parent / name))
        try:
            return path.read_bytes()
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}") from None


def _entries(folder: Path) -> Iterator[os.DirEntry[str]]:
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        return
    yield from (entry for entry in entries if not entry.name.startswith("."))
