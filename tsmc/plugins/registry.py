"""Finding plugins by name: built-ins, imported modules, plugin files and entry points."""

import functools
import logging
import pkgutil
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, cast

from tsmc.errors import InputError
from tsmc.plugins.declare import BUILT_IN_PACKAGES, Plugin, built_ins, declared, name_taken
from tsmc.plugins.language_by_suffix import AnyPluginFile, read_plugin_file
from tsmc.plugins.methods import Method
from tsmc.plugins.python.sent_to_workers import Pickled
from tsmc.text import find, unknown

if TYPE_CHECKING:
    from tsmc.plugins.python.script_fingerprint import ScriptPlugin

Kind = TypeVar("Kind", bound=Plugin)
ENTRY_POINT_GROUP = "tsmc.plugins"


@dataclass(frozen=True)
class Reference:
    """A plugin in a form that can travel to another process or machine."""

    kind: str
    name: str
    batched: bool
    failure: str
    code: AnyPluginFile | Pickled | None  # None for a built-in
    compiled: bool = False

    def resolve(self, kind: type[Kind]) -> Kind:
        """Return the plugin itself, loading its code if this process has not done so yet."""
        plugin = _resolve(self)
        if self.code is not None:
            self.code.enter()
        return cast(Kind, plugin)


class Registry:
    """The plugins that one study can use."""

    def __init__(self, aliases: dict[str, str] | None = None) -> None:
        """Find the built-ins. `aliases` are a results folder's; see `tsmc.compat.continuing`."""
        _import_built_ins()
        self.aliases = aliases or {}
        self._from_scripts: dict[Plugin, ScriptPlugin] = {}
        self._from_files: dict[tuple[str, str], tuple[Plugin, AnyPluginFile]] = {}
        self.files: list[AnyPluginFile] = []

    @classmethod
    def with_files(cls, paths: Iterable[str | Path]) -> "Registry":
        registry = cls()
        try:
            for path in paths:
                registry.add_file(read_plugin_file(Path(path)))
        except ValueError as error:
            raise InputError(str(error)) from None
        return registry

    def add_file(self, file: AnyPluginFile) -> None:
        """Load a plugin file. Raises ValueError if it fails or takes a name that is in use."""
        if any(file.source == each.source for each in self.files):
            return
        plugins = file.load()
        file = file.with_helpers()
        self.files.append(file)
        for plugin in plugins:
            key = plugin.kind, plugin.name
            if key in self._from_files:
                raise ValueError(f"{file.source.path}: {name_taken(plugin)}")
            self._from_files[key] = plugin, file

    def all(self, kind: type[Kind]) -> dict[str, Kind]:
        """Return every plugin of a kind by name, including those of installed packages."""
        _import_entry_points()
        return self.loaded(kind)

    def get(self, kind: type[Kind], name: str) -> Kind:
        """Look a plugin up by kind and name, or raise ValueError with the nearest name."""
        plugins = self.loaded(kind)
        if name not in plugins:
            plugins = self.all(kind)
        if found := find(name, plugins):
            return plugins[found]
        raise ValueError(unknown(kind.kind, name, plugins))

    def fingerprint(self, plugin: Plugin) -> str:
        """Return a text that changes whenever the plugin's results may change."""
        current = self.own_fingerprint(plugin)
        return self.aliases.get(f"{plugin.kind} {plugin.name} {current}", current)

    def warnings(self, plugin: Plugin) -> list[str]:
        """Return warnings about what in the plugin's code makes its results doubtful."""
        if plugin.built_in:
            return []
        from tsmc.plugins.python.stray_generators import generator_warnings

        return list(generator_warnings(plugin))

    def own_fingerprint(self, plugin: Plugin) -> str:
        """Return the plugin's fingerprint before any alias of the results folder replaces it."""
        if plugin.version is not None:
            return f"version {plugin.version}"
        file = self.file_of(plugin)
        return file.fingerprint(plugin) if file else self._script_plugin(plugin).fingerprint

    def _script_plugin(self, plugin: Plugin) -> "ScriptPlugin":
        from tsmc.plugins.python.script_fingerprint import ScriptPlugin

        if plugin not in self._from_scripts:
            self._from_scripts[plugin] = ScriptPlugin(plugin)
        return self._from_scripts[plugin]

    def reference(self, plugin: Plugin) -> Reference:
        code: AnyPluginFile | Pickled | None = self.file_of(plugin)
        if code is None and not plugin.built_in:
            script_plugin = self._script_plugin(plugin)
            try:
                code = Pickled.of(plugin, script_plugin.helpers)
            except Exception as error:
                raise ValueError(
                    f"{plugin.name} cannot be sent to a worker process ({error}); "
                    "put it in a file named under `plugins`"
                ) from error
        return Reference(
            kind=plugin.kind,
            name=plugin.name,
            batched=plugin.batched,
            failure=plugin.failure if isinstance(plugin, Method) else "",
            code=code,
            compiled=plugin.compiled,
        )

    def file_of(self, plugin: Plugin) -> AnyPluginFile | None:
        entry = self._from_files.get((plugin.kind, plugin.name))
        return entry[1] if entry else None

    def loaded(self, kind: type[Kind]) -> dict[str, Kind]:
        """Return the plugins of a kind by name, without the slow search of installed packages."""
        return {plugin.name: plugin for plugin in self.every() if isinstance(plugin, kind)}

    def every(self) -> Iterable[Plugin]:
        from_files = {key: plugin for key, (plugin, _) in self._from_files.items()}
        return (built_ins | declared | from_files).values()  # the last of a name wins


@functools.cache
def _import_built_ins() -> None:
    for package in BUILT_IN_PACKAGES:
        for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
            import_module(module.name)


@functools.cache
def _import_entry_points() -> None:
    from importlib.metadata import entry_points

    for entry_point in entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry_point.load()
        except Exception as error:  # one broken package must not stop studies that do not use it
            logging.getLogger("tsmc").warning(
                "the plugin package %s failed to load: %r", entry_point.value, error
            )


@functools.cache
def _load_once(code: AnyPluginFile | Pickled) -> list[Plugin]:
    return code.load()


@functools.cache
def _resolve(reference: Reference) -> Plugin:
    key = reference.kind, reference.name
    if reference.code is None:
        _import_built_ins()
        return built_ins[key]
    return next(each for each in _load_once(reference.code) if (each.kind, each.name) == key)
