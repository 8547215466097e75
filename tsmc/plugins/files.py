"""Plugin files, held as text so that workers anywhere run exactly what was fingerprinted."""

import ast
import linecache
import sys
import tokenize
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from tsmc.plugins.declare import Plugin, collector
from tsmc.text import digest


@dataclass(frozen=True)
class Source:
    module: str
    path: str
    text: str

    def execute(self, module: ModuleType) -> None:
        module.__file__ = self.path
        # Tracebacks and pdb show these lines even where the file does not exist.
        linecache.cache[self.path] = (len(self.text), None, self.text.splitlines(True), self.path)
        exec(compile(self.text, self.path, "exec"), module.__dict__)


@dataclass(frozen=True)
class PluginFile:
    """A Python file, and the modules beside it that it imports."""

    source: Source
    helpers: tuple[Source, ...] = ()

    @classmethod
    def read(cls, path: Path) -> "PluginFile":
        """Raises ValueError with the line and cause."""
        path = path.resolve()
        main = _read(path, f"tsmc_plugin_{digest(str(path))}")
        found: dict[str, Source] = {}
        waiting = [main]
        while waiting:
            source = waiting.pop()
            for name in imported_modules(_parse(source), source):
                base = path.parent.joinpath(*name.split("."))
                for candidate in (base / "__init__.py", base.with_suffix(".py")):
                    if name not in found and candidate != path and candidate.is_file():
                        found[name] = _read(candidate, name)
                        waiting.append(found[name])
        return cls(main, tuple(found[name] for name in sorted(found)))

    def load(self) -> list[Plugin]:
        """Run the file and return the plugins that it declares. Raises ValueError."""
        _finder.offer(self.helpers)
        module = sys.modules[self.source.module] = ModuleType(self.source.module)
        plugins: list[Plugin] = []
        token = collector.set(plugins)
        try:
            self.source.execute(module)
        except (Exception, SystemExit) as error:
            own = {each.path for each in (self.source, *self.helpers)}
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in own]
            place = f"{frames[-1].filename}:{frames[-1].lineno}" if frames else self.source.path
            raise ValueError(f"{place}: {type(error).__name__}: {error}") from error
        finally:
            collector.reset(token)
        return plugins


def imported_modules(tree: ast.AST, source: Source) -> Iterator[str]:
    """Every dotted name that the code could import, parent packages included."""
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = source.module.split(".") + [""] * source.path.endswith("__init__.py")
            base = (package[: -node.level] if node.level else []) + [node.module or ""]
            names = [".".join(filter(None, [*base, alias.name])) for alias in node.names]
        for name in names:
            parts = name.split(".")
            yield from (".".join(parts[: end + 1]) for end in range(len(parts)))


def _read(path: Path, module: str) -> Source:
    try:
        with tokenize.open(path) as file:
            return Source(module, str(path), file.read())
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise ValueError(f"{path} is not UTF-8 text, which Python expects") from None


def _parse(source: Source) -> ast.Module:
    try:
        return ast.parse(source.text)
    except SyntaxError as error:
        raise ValueError(f"{source.path}:{error.lineno}: SyntaxError: {error.msg}") from None


class _Finder(MetaPathFinder, Loader):
    """Imports helper modules from their text. Installed modules of the same name come first."""

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}
        self.loaded: set[str] = set()

    def offer(self, helpers: tuple[Source, ...]) -> None:
        if helpers and self not in sys.meta_path:
            sys.meta_path.append(self)
        for helper in helpers:
            self.sources[helper.module] = helper
            if helper.module in self.loaded:  # it may have been edited since
                sys.modules.pop(helper.module, None)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package = any(each.startswith(f"{name}.") for each in self.sources)
        known = package or name in self.sources
        return ModuleSpec(name, self, is_package=package) if known else None

    def exec_module(self, module: ModuleType) -> None:
        self.loaded.add(module.__name__)
        if source := self.sources.get(module.__name__):
            source.execute(module)


_finder = _Finder()
