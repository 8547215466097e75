"""This module expands a study's models and innovations into scenarios."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tsmc.models.innovations.laws import Law
from tsmc.models.process import ModelInnovations, NoLaw, Process, check_extent
from tsmc.plugins.models import Model, Properties
from tsmc.study.design import Design, FitKey, Scenario
from tsmc.study.planner.context import Planning
from tsmc.study.planner.exclude import Exclusions, facts_of
from tsmc.study.planner.innovations import InnovationEntries
from tsmc.study.schema.document import Place
from tsmc.text import assignments, call, digest, find, listing


@dataclass
class Candidate:
    """A scenario while it is planned, with what it was made from."""

    scenario: Scenario
    process: Process
    place: Place
    #: The model's properties at each sample size that the scenario runs at.
    by_size: dict[int, Properties] = field(default_factory=dict)
    #: The label of the model's entry, alone and with the values that vary within the entry.
    labels: tuple[str, ...] = ()

    @property
    def plugin(self) -> Model:
        return self.process.plugin

    @property
    def law(self) -> Law:
        return self.process.law(max(self.by_size))

    def properties(self, size: int) -> Properties:
        return self.by_size.get(size) or self.by_size[max(self.by_size)]

    @property
    def facts(self) -> dict[str, set[str]]:
        """The keys and values by which a rule, such as an entry of `exclude`, matches it."""
        return _facts(self.process, self.labels)


#: The engine supplies such a function. It simulates a little of each scenario of a user's model in
#: another process, and returns the scenarios with what that showed.
Rehearse = Callable[[Planning, Design, Sequence[Scenario]], list[Scenario]]


def sizes_left(design: Design, excluded: frozenset[FitKey]) -> tuple[int, ...]:
    """Return the sample sizes at which some method is not excluded."""
    if not excluded:
        return design.sizes
    keys = [variant.key for variant in design.variants]
    return tuple(n for n in design.sizes if any((key, n) not in excluded for key in keys))


class Scenarios:
    """The models and innovations of a study while it is planned."""

    def __init__(self, planning: Planning) -> None:
        self.planning = planning
        self.models = planning.entries("model", Model)
        self.plugins = {each.name: planning.registry.get(Model, each.name) for each in self.models}
        self.innovations = InnovationEntries(planning)

    @property
    def size(self) -> int:
        """The number of scenarios in the grid.

        If the models or the laws have a fault, they count as one, so as not to hide the other's
        size.
        """
        laws = max(1, sum(entry.size for entry in self.innovations.entries))
        sizes = (e.size * (1 if self.plugins[e.name].draws_itself else laws) for e in self.models)
        return sum(sizes) or laws

    def expand(self, design: Design, rehearse: Rehearse | None) -> list[Candidate]:
        """Return each distinct scenario that has something to run.

        `design` needs only its variants and sample sizes.
        """
        planning, plugins, sources = self.planning, self.plugins, self.innovations.expand()
        if planning.data.get("innovations") and all(p.draws_itself for p in plugins.values()):
            planning.caution("", "`innovations` has no effect, since every model has shocks=0")
        keys = {axis.option.name for entry in self.models for axis in entry.axes}
        keys |= {name for plugin in plugins.values() for name in plugin.options}
        keys |= {name for source in sources for name in source.settings}
        if (planning.data.get("exclude") or planning.data.get("only")) and planning.document.faults:
            return []  # the faults below may be of excluded cells
        exclusions = Exclusions(planning, design, keys)
        ahead = max((variant.horizon for variant in design.variants), default=0)
        candidates: dict[str, Candidate] = {}
        for entry in self.models:
            for given in entry.combinations(planning.document):
                written = filter(None, (entry.label, entry.labelled(given)))
                labels = tuple(each for each in written if not find(each, plugins))
                for source in [NoLaw()] if plugins[entry.name].draws_itself else sources:
                    process = Process(plugins[entry.name], given, source)
                    excluded: frozenset[FitKey] = frozenset()
                    if exclusions.rules:
                        excluded = exclusions.of(_facts(process, labels))
                    sizes = sizes_left(design, excluded)
                    if excluded and not sizes:
                        continue
                    label = call(entry.name, given)
                    try:
                        by_size = _properties(process, sizes or (1,), ahead)
                    except Exception as error:  # the plugin's own check of its parameters
                        planning.refuse(entry.place, f"{label} {error}")
                        continue
                    scenario = self._scenario(process, by_size)
                    scenario = replace(scenario, excluded=excluded, name=entry.labelled(given))
                    candidates.setdefault(
                        scenario.id, Candidate(scenario, process, entry.place, by_size, labels)
                    )
        exclusions.report(bool(candidates))
        from_users = [each for each in candidates.values() if not each.process.built_in]
        if from_users and rehearse and planning.sound:
            tried = rehearse(planning, design, [each.scenario for each in from_users])
            for candidate, scenario in zip(from_users, tried, strict=True):
                candidate.scenario = scenario
        for candidate in candidates.values():
            for caution in candidate.scenario.warnings:
                planning.caution(call(candidate.plugin.name, candidate.process.given), caution)
            self._warn_of_own_sample_size(candidate)
        return list(candidates.values())

    def _warn_of_own_sample_size(self, candidate: Candidate) -> None:
        """Warn if the model has a parameter `sample_size` that is not the series' length."""
        given, sizes = candidate.process.given, list(candidate.by_size)
        if candidate.plugin.draws_itself:  # its trial has looked at the lengths themselves
            return
        if "sample_size" in given and [given["sample_size"]] != sizes:
            self.planning.caution(
                candidate.scenario.name or call(candidate.plugin.name, given),
                "`sample_size` under `model` is only a parameter, which tables call "
                "model_sample_size; it does not set the length of the series, which is "
                f"{listing(sizes)}. For a length of its own, list it under the study's "
                "`sample_size`, and pair it with the model under `only`",
            )

    def _scenario(self, process: Process, by_size: dict[int, Properties]) -> Scenario:
        plugin, source, size = process.plugin, process.source, max(by_size)
        content = digest(plugin.name, assignments(plugin.changed(process.given)), source.label)
        study, properties = self.planning.study, by_size[size]
        settings = f"{study.seed} {study.common_random_numbers}" if study else ""
        stages = [each for each in (process, process.inner) if each]
        code = [self.planning.fingerprints[f"model {each.plugin.name}"] for each in stages]
        sized = any(map(process.sized, by_size))
        warnings = [caution for each in by_size.values() for caution in each.warnings]
        recipe: dict[str, Any] = {}
        if isinstance(source, ModelInnovations):
            recipe |= {"innovations": [source.name, source.written], "lead": process.lead(size)}
            of_innovations = source.process.properties(size).warnings
            warnings += [
                f"in its {source.name} innovations, {caution}" for caution in of_innovations
            ]
        if process.width(size) > 1:
            recipe["width"] = process.width(size)
        return Scenario(
            id=content,
            key=digest(content, settings, *code, *(["sized"] if sized else [])),
            model=plugin.name,
            parameters={name: value for name, value in process.values.items() if value is not None},
            innovations=source.label,
            burn_in=process.burn_in(size),
            truth={},
            warnings=list(dict.fromkeys(warnings)),
            columns=properties.columns,
            sized=sized,
            recipe=recipe,
        )


def _facts(process: Process, labels: tuple[str, ...]) -> dict[str, set[str]]:
    source = process.source
    values = source.settings | {k: v for k, v in process.values.items() if v is not None}
    names = {"model": (process.plugin.name, *labels), "innovations": (source.name, source.label)}
    return facts_of(process.values | values, **names)


def _properties(process: Process, sizes: Sequence[int], ahead: int) -> dict[int, Properties]:
    """Return the model's properties at each sample size, with `ahead` more steps to forecast.

    Raises ValueError, or whatever a user's functions raise.
    """
    size, plugin = max(sizes), process.plugin
    if ahead and plugin.draws_itself and "horizon" not in plugin.arguments - process.given.keys():
        raise ValueError(
            "needs an argument `horizon` that the study does not set, and must add that many "
            "rows to the sample, so that forecasts can be scored"
        )
    check_extent(process.width(size), size + ahead)  # before a huge model is asked anything more
    by_size = {n: process.properties(n) for n in sizes}
    width = max(process.width(size), by_size[size].columns)
    check_extent(width, process.lead(size) + size + ahead)
    return by_size
