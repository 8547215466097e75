"""Importing the user's modules from their text, so that no copy on disk or in memory is run."""

import contextlib
import importlib.util
import inspect
import sys
from collections.abc import Hashable, Iterable, Iterator
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from tsmc.plugins.python.module_search import ModuleSearch, is_bare_package, is_library
from tsmc.plugins.python.source_file import Source

#: This holds the latest scope of each plugin file, and of each plugin from a script.
scopes: dict[Hashable, "ModuleScope"] = {}


class ModuleScope(ModuleSearch):
    """The modules of one plugin file. Another file may have others of the same names."""

    def __init__(self, folder: Path | None, known: Iterable[Source]) -> None:
        super().__init__(folder, known)
        self.modules: dict[str, ModuleType] = {}
        self.loaded: list[Source] = []
        self.put_on_path: list[str] = []

    def enter(self) -> None:
        """Put this scope's modules in `sys.modules`, in place of any other scope's."""
        if _finder.current is not self:
            _withdraw(name for name, module in sys.modules.copy().items() if _scope_of(module))
            sys.modules.update(self.modules)
            _finder.current = self
        if _finder not in sys.meta_path:
            sys.meta_path.insert(0, _finder)

    def run(self, source: Source) -> None:
        spec = self.spec(source.module, source)
        module = sys.modules[source.module] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)

    def spec(self, name: str, source: Source | None) -> Any:
        """Return a module's import spec. With no source, the module is a bare folder."""
        loader = _Loader(self, source or Source(name, "", ""))
        spec = ModuleSpec(name, loader, origin=source and source.path)  # type: ignore[arg-type]
        spec.has_location = source is not None
        if source and source.is_package:
            spec.submodule_search_locations = [str(Path(source.path).parent)]
        elif not source or self.holds_package(name):
            spec.submodule_search_locations = list(map(str, self.places(name)))
        return spec

    def holds_package(self, name: str) -> bool:
        return any(each.startswith(f"{name}.") for each in self.sources)


@contextlib.contextmanager
def fresh_scope(
    key: Hashable, folder: Path | None, known: Iterable[Source]
) -> Iterator[ModuleScope]:
    """Open a new scope, in which no module imported earlier stands in for one of its own."""
    for entry in scopes[key].put_on_path if key in scopes else ():
        with contextlib.suppress(ValueError):
            sys.path.remove(entry)
    importlib.invalidate_caches()
    scope = scopes[key] = ModuleScope(folder, known)
    earlier = {name: module for name, module in sys.modules.copy().items() if _scope_of(module)}
    scope.enter()
    namesakes = _withdraw(_namesakes(folder) if folder else ())
    try:
        yield scope
    finally:
        scope.put_on_path = scope.added
        sys.modules.update({k: v for k, v in earlier.items() if k not in sys.modules})
        _withdraw(filter(scope.has_namesake, scope.modules.keys() & sys.modules.keys()))
        sys.modules.update(namesakes)
        _finder.current = None


def _namesakes(folder: Path) -> Iterator[str]:
    """Yield the user's modules from elsewhere that have the name of one in the folder."""
    beside = {path.stem for path in folder.glob("*.py")}
    beside |= {path.parent.name for path in folder.glob("*/__init__.py")}
    for name, module in sys.modules.copy().items():
        top = name.partition(".")[0]
        file = getattr(module, "__file__", None) if top in beside - {"__main__"} else None
        if file and not is_library(file):
            path = Path(file).resolve()
            if path != folder / f"{top}.py" and not path.is_relative_to(folder / top):
                yield name


def _loaded_sources() -> list[Source]:
    return [source for scope in scopes.values() for source in scope.loaded]


def _withdraw(names: Iterable[str]) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(names)}


def _scope_of(module: Any) -> ModuleScope | None:
    loader = vars(module).get("__loader__") if type(module) is ModuleType else None
    return loader.scope if isinstance(loader, _Loader) else None


class _Loader(SourceFileLoader):
    def __init__(self, scope: ModuleScope, source: Source) -> None:
        super().__init__(source.module, source.path)
        self.scope, self.source = scope, source

    def get_code(self, fullname: str | None) -> CodeType:
        return self.source.compile()

    def get_source(self, fullname: str | None) -> str:
        return self.source.text

    def exec_module(self, module: ModuleType) -> None:
        if "numba" in self.source.text:
            from tsmc.plugins.python.numba_cache import guard_numba_caches

            guard_numba_caches(_loaded_sources)
        self.scope.loaded.append(self.source)
        super().exec_module(module)
        self.scope.modules[module.__name__] = module


class _Finder:
    """An import finder that comes first, and answers only the imports of a plugin's code."""

    serves_plugins = True
    current: ModuleScope | None = None

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        scope = self._asking()
        if scope is None:
            return None
        if source := scope.find(name):
            return scope.spec(name, source) if source.path else None
        if scope.holds_package(name) or any(map(is_bare_package, scope.places(name))):
            return scope.spec(name, None)
        return None

    def _asking(self) -> ModuleScope | None:
        """Return the scope of the code that is importing, which is found by going up the stack."""
        frame = inspect.currentframe()
        for _ in range(2):  # pass over this frame and that of `find_spec`
            frame = frame.f_back if frame else None
        while frame:
            if frame.f_code is _Finder.find_spec.__code__:
                return None  # the search itself needs a module, and must not be asked for it
            if isinstance(loader := frame.f_globals.get("__loader__"), _Loader):
                return loader.scope
            frame = frame.f_back
        return self.current  # a function from a script has no module to tell by


_finder: Any = _Finder()
