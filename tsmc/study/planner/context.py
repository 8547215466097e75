"""What the parts of the planner share: the plugins in use, and the faults and cautions so far."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from tsmc.plugins.declare import Plugin
from tsmc.plugins.python.files import PluginFile
from tsmc.plugins.registry import Reference, Registry
from tsmc.study.schema.document import Document, Place
from tsmc.study.schema.grid import Choice, Entry, read_entries
from tsmc.study.schema.keys import Study
from tsmc.study.schema.validation import listed, validate


class Planning:
    def __init__(
        self, document: Document, data: dict[str, Any], aliases: dict[str, str] | None = None
    ) -> None:
        self.document, self.data = document, data
        #: None if its keys have faults. Planning goes on, to find the others too.
        self.study = validate(Study, data, document)
        self.registry = Registry(aliases)
        self.references: dict[tuple[str, str], Reference] = {}  # by kind and name
        self.fingerprints: dict[str, str] = {}  # by "kind name"
        self._refusals: dict[Place, list[str]] = defaultdict(list)
        self._cautions: dict[str, list[str]] = defaultdict(list)
        self._load_plugins()

    def _load_plugins(self) -> None:
        failed = False
        for i, file in enumerate(listed(self.data.get("plugins") or [])):
            try:
                self.registry.add_file(PluginFile.read(self.document.path(str(file))))
            except ValueError as error:
                self.document.fault(("plugins", i), str(error))
                failed = True
        if failed:  # every name from that file would be reported as unknown
            self.document.raise_faults()

    def choice(self, kind: type[Plugin], name: str) -> Choice:
        """Take a plugin into use. Raises ValueError."""
        plugin = self.registry.get(kind, name)
        if (plugin.kind, plugin.name) not in self.references:
            self.references[plugin.kind, plugin.name] = self.registry.reference(plugin)
            self.fingerprints[f"{plugin.kind} {plugin.name}"] = self.registry.fingerprint(plugin)
            for warning in self.registry.warnings(plugin):
                self.caution("", warning)
        return Choice(plugin.name, plugin.option, plugin.required)

    def entries(self, key: str, kind: type[Plugin]) -> list[Entry]:
        if key not in self.data:
            return []
        choose: Callable[[str], Choice] = partial(self.choice, kind)
        return read_entries(self.document, key, self.data[key], choose, labels=True)

    def refuse(self, place: Place, message: str) -> None:
        """A fault that a whole grid may share; the first is shown, and the others counted."""
        self._refusals[place].append(message)

    def caution(self, label: str, message: str) -> None:
        self._cautions[message].append(label)

    @property
    def sound(self) -> bool:
        return not (self.document.faults or self._refusals)

    def raise_faults(self) -> None:
        for place, messages in self._refusals.items():
            others = len(set(messages)) - 1
            self.document.fault(place, messages[0] + f" (and {others} more like it)" * bool(others))
        self.document.raise_faults()

    @property
    def warnings(self) -> list[str]:
        return [
            f"{labels[0]}{f' and {len(labels) - 1} more' * (len(labels) > 1)}: {caution}"
            if labels[0]
            else caution
            for caution, every in self._cautions.items()
            for labels in [list(dict.fromkeys(every))]
        ]
