"""The fingerprint of a plugin that has no plugin file, and the modules that travel with it."""

import keyword
import sys
from pathlib import Path

from tsmc.plugins.declare import Plugin
from tsmc.plugins.python.edit_detection import Reach
from tsmc.plugins.python.helper_files import LOADERS, gather
from tsmc.plugins.python.module_search import ModuleSearch, is_library
from tsmc.plugins.python.objects_in_memory import ImportedName, walk
from tsmc.plugins.python.source_file import Source
from tsmc.text import digest


class ScriptPlugin:
    """The fingerprint and the helper modules of a plugin from a script, notebook or package.

    What is pickled counts as it is in memory. What the worker will import counts as it is on disk.
    """

    def __init__(self, plugin: Plugin) -> None:
        reached_values = list(walk(plugin.declaration, False))
        lines = dict.fromkeys(filter(None, (_as_code(each.value) for each in reached_values)))
        # What the plugin uses is written out as a file, so that the rules for plugin files apply.
        script = getattr(sys.modules["__main__"], "__file__", None) or "notebook"
        text = "def plugin():\n" + "".join(f"    {line}\n" for line in (*lines, "return"))
        uses = Source("__main__", str(Path(script).resolve()), text)
        self.helpers = gather(uses, ModuleSearch(None))
        reached = Reach(uses, self.helpers, "plugin").parts()[1:]
        self.fingerprint = digest(
            *(each.text for each in reached_values), *reached, *_installed(plugin)
        )


def _as_code(value: object) -> str | None:
    """Return a line of Python that uses the same module or file as a value does, if it uses any."""
    if isinstance(value, str):  # the name of a file or a folder, perhaps, or of a built-in
        if value in LOADERS:
            return value
        return f"open({value!r})" if len(value) < 200 else None
    if not isinstance(value, ImportedName) or not all(map(_is_name, value.module.split("."))):
        return None
    name = value.name.partition(".")[0]
    if name in LOADERS or value.module == "sys":
        return name if name in LOADERS else "sys.path"
    if _is_name(name):
        return f"from {value.module} import {name} as used; used"
    return f"import {value.module} as used; used"


def _is_name(text: str) -> bool:
    return text.isidentifier() and not keyword.iskeyword(text)


def _installed(plugin: Plugin) -> list[str]:
    """Return the version and digests of the installed package that declares the plugin, if any.

    Libraries are otherwise left out of fingerprints, but this one holds the plugin's own code.
    """
    package = sys.modules.get((plugin.function.__module__ or "").partition(".")[0])
    file = getattr(package, "__file__", None)
    if not file or not is_library(file) or package is sys.modules["__main__"]:
        return []
    paths = [
        path for folder in getattr(package, "__path__", ()) for path in Path(folder).rglob("*.py")
    ]
    texts = [Source.opaque(path, "").text for path in sorted(paths) or [Path(file)]]
    return [str(getattr(package, "__version__", "")), *texts]
