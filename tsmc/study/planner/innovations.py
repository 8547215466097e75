"""This module expands the key `innovations` into laws, and into models that serve as laws."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from tsmc.models.innovations.laws import Law, american, law_name, law_option, required_options
from tsmc.models.process import ModelInnovations
from tsmc.plugins.models import Model
from tsmc.plugins.options import Option
from tsmc.study.planner.context import Planning
from tsmc.study.schema.grid import Choice, Entry, read_entries
from tsmc.study.schema.keys import OWN_LAW, innovation_options


class InnovationEntries:
    def __init__(self, planning: Planning) -> None:
        self.planning = planning
        self._models: dict[str, Model] = {}
        raw = planning.data.get("innovations") or "normal"
        raw = [self._flat(each) for each in raw] if isinstance(raw, list) else self._flat(raw)
        self.entries = read_entries(planning.document, "innovations", raw, self._choice)

    def expand(self) -> list[Law | ModelInnovations]:
        return [each for entry in self.entries for each in self._of_entry(entry)]

    def _of_entry(self, entry: Entry) -> Iterator[Law | ModelInnovations]:
        for values in entry.combinations(self.planning.document):
            try:
                if plugin := self._models.get(entry.name):
                    yield ModelInnovations.create(plugin, values)
                else:
                    yield Law.create(entry.name, values)
            except ValueError as error:
                self.planning.refuse(entry.place, str(error))

    def _flat(self, item: Any) -> Any:
        """Return an entry with its own key `innovations` expanded to a list of laws' labels."""
        if not isinstance(item, dict):
            return item
        return {
            key: self._labels(raw) if str(key).lower() == OWN_LAW.name else raw
            for key, raw in item.items()
        }

    def _labels(self, raw: Any) -> list[str]:
        entries = read_entries(self.planning.document, "innovations", raw, _law_choice)
        if sum(entry.size for entry in entries) > 10_000:
            self.planning.refuse(("innovations",), "a model can be driven by at most 10,000 laws")
            entries = []
        return [law.label for entry in entries for law in self._of_entry(entry)] or ["normal"]

    def _choice(self, name: str) -> Choice:
        """Return the law or model of this name. A law comes before a user's model."""
        registry = self.planning.registry
        models = registry.loaded(Model)
        if not (name.lower() in models and models[name.lower()].built_in):
            try:
                return _law_choice(name, tuple(models))
            except ValueError as no_law:
                try:
                    registry.get(Model, name)
                except ValueError:
                    raise no_law from None
        choice = self.planning.choice(Model, name)
        plugin = self._models[choice.name] = registry.get(Model, name)

        def option(key: str) -> Option:
            return innovation_options(plugin).get(american(key)) or plugin.option(key)

        return Choice(choice.name, option, choice.required)


def _law_choice(name: str, others: tuple[str, ...] = ()) -> Choice:
    name = law_name(name, others)
    return Choice(name, partial(law_option, name), required_options(name))
