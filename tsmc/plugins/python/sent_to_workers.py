"""Users' Python plugins in the forms in which they are sent to workers.

Their code goes with them as text, so that a worker anywhere runs exactly what was fingerprinted.
"""

import io
import linecache
import marshal
import pickle
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from types import CodeType
from typing import Any

from tsmc.plugins.declare import Plugin, collecting
from tsmc.plugins.python.edit_detection import Reach
from tsmc.plugins.python.helper_files import gather
from tsmc.plugins.python.importer import fresh_scope, scopes
from tsmc.plugins.python.source_file import Source
from tsmc.text import digest


@dataclass(frozen=True)
class PluginFile:
    """A Python file, and the user's other code that it can run."""

    source: Source
    helpers: tuple[Source, ...] = ()

    @classmethod
    def read(cls, path: Path) -> "PluginFile":
        """Read a Python file. Raises ValueError with the line and cause of a fault."""
        path = path.resolve()
        source = Source.read(path, _module_name(path))
        source.statements()
        return cls(source)

    @classmethod
    def from_text(cls, path: Path, text: str, helpers: Mapping[str, str]) -> "PluginFile":
        """Rebuild a file from its text and those of its helpers, which are by module name."""
        return cls(Source(_module_name(path), str(path), text), Source.stored(helpers))

    def load(self) -> list[Plugin]:
        """Run the file and return the plugins that it declares. Raises ValueError."""
        path = self.source.path
        try:
            with (
                collecting() as plugins,
                fresh_scope(path, Path(path).parent, self.helpers) as scope,
            ):
                scope.run(self.source)
        except (Exception, SystemExit) as error:
            raise ValueError(self._explain(error)) from error
        return plugins

    def with_helpers(self) -> "PluginFile":
        """Return the file with its helpers. Load it first, since that shows where imports lead."""
        scope = scopes.get(self.source.path)
        return replace(self, helpers=gather(self.source, scope)) if scope else self

    def reach(self, plugin: Plugin) -> Reach:
        return Reach(self.source, self.helpers, getattr(plugin.function, "__name__", ""))

    def fingerprint(self, plugin: Plugin) -> str:
        """Return a digest of the code behind one plugin, so that an edit redoes its fits alone."""
        return digest(*self.reach(plugin).parts())

    def enter(self) -> None:
        """Make this file's modules the current ones. Do so before calling its plugins.

        Another plugin file may have modules of the same names.
        """
        if scope := scopes.get(self.source.path):
            scope.enter()

    def _explain(self, error: BaseException) -> str:
        users_files = {each.path for each in scopes[self.source.path].loaded}
        if isinstance(error, SyntaxError) and error.filename in users_files:
            return f"{error.filename}:{error.lineno}: SyntaxError: {error.msg}"
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in users_files]
        place = f"{frames[-1].filename}:{frames[-1].lineno}" if frames else self.source.path
        return f"{place}: {type(error).__name__}: {error}"


def _module_name(path: Path) -> str:
    return f"tsmc_plugin_{digest(str(path))}"


@dataclass(frozen=True)
class Pickled:
    """A plugin from a script, notebook or package, and the user's modules that it can import."""

    data: bytes
    helpers: tuple[Source, ...]
    #: The script or notebook cells that hold its functions, from which tracebacks show lines.
    written_in: tuple[Source, ...]

    @classmethod
    def of(cls, plugin: Plugin, helpers: tuple[Source, ...]) -> "Pickled":
        import cloudpickle

        files: dict[str, None] = {}

        class Pickler(cloudpickle.Pickler):
            def reducer_override(self, value: Any) -> Any:
                if type(value) is not CodeType:
                    return super().reducer_override(value)
                files[value.co_filename] = None  # which cloudpickle itself would drop
                return marshal.loads, (marshal.dumps(value),)

        Pickler(data := io.BytesIO()).dump(plugin)
        sources = (Source("__main__", file, "".join(linecache.getlines(file))) for file in files)
        return cls(data.getvalue(), helpers, tuple(sources))

    def load(self) -> list[Plugin]:
        for source in self.written_in:
            source.show_in_tracebacks()
        with fresh_scope(self, None, self.helpers):
            return [pickle.loads(self.data)]

    def enter(self) -> None:
        if scope := scopes.get(self):  # in the script's own process, it was never loaded
            scope.enter()
