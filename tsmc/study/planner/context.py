"""This module holds what the planner's steps share: the plugins in use, faults and warnings."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from tsmc.plugins.declare import Plugin
from tsmc.plugins.language_by_suffix import read_plugin_file
from tsmc.plugins.registry import Reference, Registry
from tsmc.study.planner.own_measures import OwnMeasures
from tsmc.study.schema.document import Document, Place
from tsmc.study.schema.grid import Choice, Entry, read_entries
from tsmc.study.schema.keys import Study
from tsmc.study.schema.validation import listed, validate


class Planning:
    """The state of a study while it is planned."""

    def __init__(
        self,
        document: Document,
        data: dict[str, Any],
        aliases: dict[str, str] | None = None,
        lenient: bool = False,
    ) -> None:
        self.document, self.data, self.lenient = document, data, lenient
        self.registry = Registry(aliases)
        self.references: dict[tuple[str, str], Reference] = {}  # by kind and name
        self.fingerprints: dict[str, str] = {}  # by "kind name"
        self._refusals: dict[Place, list[str]] = defaultdict(list)
        self._cautions: dict[str, list[str]] = defaultdict(list)
        loaded = self._load_plugins()
        self.measures = OwnMeasures(self.registry)
        #: These are the measures that the study may name.
        self.catalogue = self.measures.catalogue
        #: This is None if the study's keys have faults. Planning goes on, to find other faults too.
        self.study = validate(Study, data, document, self.catalogue if loaded else None)
        if not loaded:  # every name from a faulty file would be reported as unknown
            document.raise_faults()

    def _load_plugins(self) -> bool:
        """Load the plugin files, and tell whether all of them could be."""
        failed = False
        for i, file in enumerate(listed(self.data.get("plugins") or [])):
            try:
                self.registry.add_file(read_plugin_file(self.document.path(str(file))))
            except ValueError as error:
                self.document.fault(("plugins", i), str(error))
                failed = True
        return not failed

    def choice(self, kind: type[Plugin], name: str) -> Choice:
        """Take a plugin into use and return it, or raise ValueError if it is unknown."""
        plugin = self.registry.get(kind, name)
        if (plugin.kind, plugin.name) not in self.references:
            self.references[plugin.kind, plugin.name] = self.registry.reference(plugin)
            self.fingerprints[f"{plugin.kind} {plugin.name}"] = self.registry.fingerprint(plugin)
            for warning in self.registry.warnings(plugin):
                self.caution("", warning)
        return Choice(plugin.name, plugin.option, plugin.required)

    def entries(self, key: str, kind: type[Plugin]) -> list[Entry]:
        """Return the valid entries under a key of the study, each naming a plugin of this kind."""
        if key not in self.data:
            return []
        choose: Callable[[str], Choice] = partial(self.choice, kind)
        return read_entries(self.document, key, self.data[key], choose, labels=True)

    def refuse(self, place: Place, message: str) -> None:
        """Record a fault that a whole grid may share. The first is shown, and the rest counted."""
        self._refusals[place].append(message)

    def caution(self, label: str, message: str) -> None:
        """Record a warning about `label`, or about the whole study if `label` is empty."""
        self._cautions[message].append(label)

    @property
    def sound(self) -> bool:
        """Whether no fault has been found so far."""
        return not (self.document.faults or self._refusals)

    def raise_faults(self) -> None:
        for place, messages in self._refusals.items():
            others = len(set(messages)) - 1
            more = f" (and {others} more like it)" if others else ""
            self.document.fault(place, messages[0] + more)
        self.document.raise_faults()

    @property
    def warnings(self) -> list[str]:
        """Each distinct warning once, after the first label that it is about."""
        warnings = []
        for caution, labels in self._cautions.items():
            first, *others = dict.fromkeys(labels)
            more = f" and {len(others)} more" if others else ""
            warnings.append(f"{first}{more}: {caution}" if first else caution)
        return warnings
