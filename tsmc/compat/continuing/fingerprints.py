"""Plugins whose results were stored by release 0.1.0, under its narrower fingerprints.

Fingerprints name the stored blocks. So where the code is unchanged, an *alias* lets today's
fingerprint go by the old one in that folder, and the next edit of any kind ends that.
"""

import inspect
import sys
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, Literal

from tsmc.kernel.inputs import names_in
from tsmc.plugins.declare import Plugin
from tsmc.plugins.language_by_suffix import AnyPluginFile
from tsmc.plugins.python.module_search import ModuleSearch
from tsmc.plugins.python.sent_to_workers import PluginFile
from tsmc.plugins.python.source_file import Source
from tsmc.plugins.registry import Registry
from tsmc.store.manifest import Manifest
from tsmc.text import Scalar, digest

#: "perhaps": unchanged in all that the folder records, but it has code that the folder does not.
Unchanged = Literal["yes", "perhaps", "no"]


def aliases_for(
    registry: Registry, manifest: Manifest, edited: Container[str] = ()
) -> tuple[dict[str, str], set[str]]:
    """Return the aliases under which unchanged plugins keep their results in a folder of format 1.

    The second result names, as "kind name", the plugins with code that the folder did not record.
    """
    aliases, doubtful = {}, set()
    for plugin in registry.every():
        name = f"{plugin.kind} {plugin.name}"
        if name not in manifest.fingerprints or plugin.version is not None or plugin.built_in:
            continue
        old, now = manifest.fingerprints[name], registry.own_fingerprint(plugin)
        # Other code may come to have the old fingerprint, by losing what it overlooked.
        aliases[f"{name} {old}"] = digest(old, "edited")
        if name in edited:
            continue
        verdict = _unchanged(plugin, registry.file_of(plugin), old, manifest.plugin_files)
        if verdict != "no":
            aliases[f"{name} {now}"] = old
        if verdict == "perhaps":
            doubtful.add(name)
    return {key: old for key, old in aliases.items() if not key.endswith(old)}, doubtful


def _unchanged(
    plugin: Plugin, file: AnyPluginFile | None, old: str, old_files: Sequence[Mapping[str, Any]]
) -> Unchanged:
    if file is None:
        package = (plugin.function.__module__ or "").partition(".")[0]
        release = str(getattr(sys.modules.get(package), "__version__", ""))
        same = old == digest(release, *_value_parts(plugin.function, package, set()))
        return "perhaps" if same else "no"
    if not isinstance(file, PluginFile):  # the release ran only Python
        return "no"
    now, search = file.reach(plugin), ModuleSearch(Path(file.source.path).parent)
    for stored in old_files:
        if _as_stored(file, stored, search).reach(plugin).parts() == now.parts():
            # The release ran a module on `sys.path` even where it stored its namesake.
            names = [each.module for each in now.helpers]
            sure = all(
                name in stored["helpers"] and not search.has_namesake(name) for name in names
            )
            return "yes" if sure else "perhaps"
    return "no"


def _as_stored(file: PluginFile, stored: Mapping[str, Any], search: ModuleSearch) -> PluginFile:
    helpers = {each.module: each for each in file.helpers}
    for then in Source.stored(stored["helpers"]):
        # It also stored neighbours that were never run, because a library has their name.
        if then.module in helpers or search.places(then.module, [Path()]):
            helpers[then.module] = replace(helpers.get(then.module, then), text=then.text)
    return PluginFile(replace(file.source, text=stored["text"]), tuple(helpers.values()))


def _value_parts(value: Any, package: str, seen: set[int]) -> Iterator[str]:
    """Yield what release 0.1.0 hashed for a function from a script or package.

    This must never change, because stored fingerprints came from it.
    """
    value = getattr(value, "py_func", value)  # the function behind a numba dispatcher
    if isinstance(value, Scalar | bytes):
        yield repr(value)
    elif isinstance(value, frozenset | set):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, tuple):
        for item in value:
            yield from _value_parts(item, package, seen)
    elif isinstance(value, CodeType):
        yield from _value_parts((value.co_code, value.co_names, value.co_consts), package, seen)
    elif id(value) not in seen:
        seen.add(id(value))
        yield from _value_parts(_contents(value, package), package, seen)


def _contents(value: Any, package: str) -> Any:
    import cloudpickle

    if isinstance(value, ModuleType):
        path = value.__name__.partition(".")[0] == package and getattr(value, "__file__", None)
        return inspect.getsource(value) if path and path.endswith(".py") else value.__name__
    if inspect.isroutine(value) or inspect.isclass(value):
        if (getattr(value, "__module__", None) or "").partition(".")[0] != package:
            return value.__name__
        if inspect.isclass(value):
            members = vars(value).values()
            return tuple(v for v in members if isinstance(v, Scalar) or inspect.isfunction(v))
    if inspect.isfunction(value):
        referred = [value.__globals__.get(name) for name in names_in(value.__code__)]
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, value.__kwdefaults__, *referred, *closure
    try:
        return cloudpickle.dumps(value)
    except Exception:  # a lock, a handle or the like, which has no content to compare
        return type(value).__qualname__
