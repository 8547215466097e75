"""The planner: a study file to scenarios and estimator variants, with every fault found first."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from annotated_types import Interval

from tsmc.models.laws import Law, law_name, law_options
from tsmc.plugins.declare import Estimator, Model, Plugin, Properties
from tsmc.plugins.files import PluginFile
from tsmc.plugins.options import REQUIRED, Option
from tsmc.plugins.registry import Reference, Registry
from tsmc.study.bundled import locate
from tsmc.study.design import Design, FitKey, Scenario, Variant
from tsmc.study.document import Document, Place, read_document
from tsmc.study.exclude import Rule, facts_of, read_rules
from tsmc.study.grid import Axis, Choice, Entry, read_entries
from tsmc.study.keys import Study, listed, validate
from tsmc.study.references import check_references
from tsmc.text import Scalar, assignments, call, count, digest, find, unknown

MAX_SCENARIOS = 100_000
MAX_VARIANTS = 10_000
MAX_CELLS = 5_000_000  # scenarios x sample sizes x estimators
_SAMPLE_SIZE = Option("sample_size", Annotated[int, Interval(ge=1, le=10**8)])

StudyLike = str | Path | Mapping[str, Any]


@dataclass(frozen=True)
class Plan:
    study: Study
    design: Design
    references: dict[tuple[str, str], Reference]  # by kind and name
    fingerprints: dict[str, str]  # by "kind name"
    files: list[PluginFile]
    warnings: list[str]


def make_plan(study: StudyLike, replications: int | None = None, seed: int | None = None) -> Plan:
    """Plan a file, a bundled study or a mapping. Raises InputError with every fault found."""
    if isinstance(study, Mapping):
        document, stem = Document("study", Path(), _plain(study)), "study"
    else:
        path = locate(study)
        document, stem = read_document(path), re.sub(r"[^\w.-]+", "_", path.stem).strip("._")
    data: dict[str, Any]
    data = {"name": stem or "study"} | {str(k).lower(): v for k, v in document.data.items()}
    if seed is not None:
        data["seed"] = seed
    if replications is not None:
        data["replications"] = replications
        if isinstance(data.get("stop"), dict):  # the argument is then the most to run
            data["stop"] = _capped(data["stop"], replications)
    return _Planner(document, data).plan()


def _plain(value: Any) -> Any:
    """Python's containers and NumPy's values, as YAML would have given them."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(each) for each in value]
    return str(value) if isinstance(value, Path) else value


def _capped(stop: dict[str, Any], most: int) -> dict[str, Any]:
    stop = {key.lower(): value for key, value in stop.items()} | {"max_replications": most}
    if isinstance(least := stop.get("min_replications"), int | float):
        stop["min_replications"] = min(least, most)
    return stop


def make_variant(plugin: Estimator, given: dict[str, Scalar], fingerprint: str = "") -> Variant:
    """Raises ValueError if the options do not go together."""
    options = plugin.defaults | given
    changed = {k: v for k, v in sorted(given.items()) if plugin.defaults.get(k, REQUIRED) != v}
    parameters = plugin.reported(options)
    return Variant(
        key=digest(call(plugin.name, changed), fingerprint, *parameters),
        name=plugin.name,
        label=call(plugin.name, {name: given[name] for name in plugin.options if name in given}),
        options={name: options[name] for name in plugin.options if name in options},
        parameters=parameters,
        standard_errors=plugin.standard_errors,
        built_in=plugin.built_in,
    )


class _Planner:
    def __init__(self, document: Document, data: dict[str, Any]) -> None:
        self.document, self.data = document, data
        self.registry = Registry()
        self.references: dict[tuple[str, str], Reference] = {}
        self.fingerprints: dict[str, str] = {}
        self.places: dict[str, Place] = {}  # of each variant
        self.refusals: dict[Place, list[str]] = defaultdict(list)
        self.cautions: dict[str, list[str]] = defaultdict(list)
        self.used_rules: set[int] = set()

    def plan(self) -> Plan:
        document = self.document
        study = validate(Study, self.data, document)
        self.load_plugins()
        models = self.entries("model", lambda name: self.choice(Model, name))
        laws = self.entries("innovations", _law_choice)
        estimators = self.entries("estimators", lambda name: self.choice(Estimator, name))
        size_axis = self.size_axis()
        self.check_limits(models, laws, estimators, size_axis.size)

        sizes = tuple(sorted(int(size or 0) for size in size_axis.values(document)))
        design = Design((), self.variants(estimators), sizes)
        scenarios = self.scenarios(models, self.laws(laws), design, study)
        for place, messages in self.refusals.items():
            more = f" (and {len(messages) - 1} more like it)" if len(messages) > 1 else ""
            document.fault(place, messages[0] + more)
        if not scenarios and not document.faults:
            document.fault(("exclude",), "exclude leaves nothing to run")
        design = replace(design, scenarios=scenarios)
        if study is not None and not document.faults:
            study = check_references(document, study, design)
        document.raise_faults()
        assert study is not None
        warnings = [
            f"{labels[0]}{f' and {len(labels) - 1} more' * (len(labels) > 1)}: {caution}"
            for caution, labels in self.cautions.items()
        ] + [
            f"entry {i + 1} of exclude matches nothing"
            for i in range(len(study.exclude))
            if i not in self.used_rules
        ]
        files = self.registry.files
        return Plan(study, design, self.references, self.fingerprints, files, warnings)

    def load_plugins(self) -> None:
        failed = False
        for i, file in enumerate(listed(self.data.get("plugins") or [])):
            try:
                path = self.document.folder / Path(str(file)).expanduser()
                self.registry.add_file(PluginFile.read(path))
            except ValueError as error:
                self.document.fault(("plugins", i), str(error))
                failed = True
        if failed:  # every name from that file would be reported as unknown
            self.document.raise_faults()

    def choice(self, kind: type[Plugin], name: str) -> Choice:
        plugin = self.registry.get(kind, name)
        if (plugin.kind, plugin.name) not in self.references:
            self.references[plugin.kind, plugin.name] = self.registry.reference(plugin)
            self.fingerprints[f"{plugin.kind} {plugin.name}"] = self.registry.fingerprint(plugin)
        return Choice(plugin.name, plugin.option, plugin.required)

    def entries(self, key: str, choose: Any) -> list[Entry]:
        raw = self.data.get(key) or "normal" if key == "innovations" else self.data.get(key)
        if raw is None and key not in self.data:  # already reported as missing
            return []
        return read_entries(self.document, key, raw, choose, labels=key != "innovations")

    def size_axis(self) -> Axis:
        try:
            if "sample_size" in self.data:
                return Axis.read(_SAMPLE_SIZE, self.data["sample_size"], ("sample_size",))
        except ValueError as error:
            self.document.fault(("sample_size",), str(error))
        return Axis(_SAMPLE_SIZE, [], ())

    def check_limits(
        self, models: list[Entry], laws: list[Entry], estimators: list[Entry], sizes: int
    ) -> None:
        # A part with a fault counts as one, so that it cannot hide the size of the others.
        totals = (max(1, sum(e.size for e in each)) for each in (models, laws, estimators))
        model_count, law_count, variants = totals
        scenarios = model_count * law_count
        for key, noun, number, limit in [
            ("model", "scenario", scenarios, MAX_SCENARIOS),
            ("estimators", "estimator", variants, MAX_VARIANTS),
            ("sample_size", "cell", scenarios * variants * sizes, MAX_CELLS),
        ]:
            if number > limit:
                size = count(number, noun) if number < 10**15 else f"over 10^15 {noun}s"
                self.document.fault((key,), f"the grid has {size}; the limit is {limit:,}")
                self.document.raise_faults()

    def variants(self, entries: list[Entry]) -> tuple[Variant, ...]:
        variants: dict[str, Variant] = {}
        labels: set[str] = set()
        for entry in entries:
            plugin = self.registry.get(Estimator, entry.name)
            for given in entry.combinations(self.document):
                try:
                    variant = make_variant(
                        plugin, given, self.fingerprints[f"estimator {plugin.name}"]
                    )
                except Exception as error:  # the plugin's own check of its options
                    self.refusals[entry.place].append(f"{call(plugin.name, given)}: {error}")
                    continue
                variant = replace(variant, label=entry.labelled(given) or variant.label)
                if variant.key in variants:
                    self.cautions["listed twice, and run once"].append(variant.label)
                elif variant.label in labels:
                    self.refusals[entry.place].append(f"the label {variant.label!r} is used twice")
                else:
                    variants[variant.key], self.places[variant.key] = variant, entry.place
                    labels.add(variant.label)
        return tuple(variants.values())

    def laws(self, entries: list[Entry]) -> list[Law]:
        laws = []
        for entry in entries:
            for values in entry.combinations(self.document):
                try:
                    laws.append(Law.create(entry.name, values))
                except ValueError as error:
                    self.refusals[entry.place].append(str(error))
        return laws

    def scenarios(
        self, entries: list[Entry], laws: list[Law], design: Design, study: Study | None
    ) -> tuple[Scenario, ...]:
        plugins = {entry.name: self.registry.get(Model, entry.name) for entry in entries}
        keys = {"model", "innovations", "sample_size", "estimator", *design.option_columns}
        keys |= {axis.option.name for entry in entries for axis in entry.axes}
        keys |= {name for plugin in plugins.values() for name in plugin.options}
        keys |= {name for law in laws for name in law_options(law.name)}
        keys = {key.lower() for key in keys}
        sound = study is not None and not self.document.faults
        rules = read_rules(self.document, study.exclude, keys) if study and sound else []
        if self.data.get("exclude") and not sound:  # the faults below may be of excluded cells
            return ()
        needs = self.needs(design)
        reported = {name for variant in design.variants for name in variant.parameters}

        scenarios: dict[str, Scenario] = {}
        for entry in entries:
            plugin = plugins[entry.name]
            for given in entry.combinations(self.document):
                for law in laws:
                    excluded = self.excluded(rules, plugin, given, law, design)
                    if excluded and len(excluded) == len(design.variants) * len(design.sizes):
                        continue
                    label = call(plugin.name, given)
                    try:
                        properties = _properties(plugin, given, law)
                    except Exception as error:  # the plugin's own check of its parameters
                        self.refusals[entry.place].append(f"{label} {error}")
                        continue
                    for caution in properties.warnings:
                        self.cautions[caution].append(label)
                    for fit, fault in needs:
                        if fit not in excluded and (fault or properties.nonnegative is False):
                            self.document.fault(
                                self.places[fit.estimator],
                                fault or _negative(design.by_key[fit.estimator], plugin, law),
                            )
                    scenario = self.scenario(plugin, given, law, properties, reported, study)
                    scenario = replace(scenario, excluded=excluded, name=entry.labelled(given))
                    scenarios.setdefault(scenario.id, scenario)
        return tuple(scenarios.values())

    def needs(self, design: Design) -> list[tuple[FitKey, str | None]]:
        """Fits whose sample is too short, with the fault, and those that need x >= 0, without."""
        needs: list[tuple[FitKey, str | None]] = []
        for variant in design.variants:
            plugin = self.registry.get(Estimator, variant.name)
            shortest = plugin.shortest(variant.options)
            for size in design.sizes:
                if size < shortest:
                    fault = (
                        f"sample_size {size} is too short for {plugin.name}: it needs {shortest}"
                    )
                    needs.append((FitKey(variant.key, size), fault))
                if plugin.nonnegative:
                    needs.append((FitKey(variant.key, size), None))
        return needs

    def excluded(
        self, rules: list[Rule], plugin: Model, given: dict[str, Scalar], law: Law, design: Design
    ) -> frozenset[FitKey]:
        if not rules:
            return frozenset()
        values = {name: law[name] for name in law_options(law.name)} | plugin.defaults | given
        facts = facts_of(values, model=(plugin.name,), innovations=(law.name, law.label))
        fits = set()
        for rule in filter(None, (rule.remainder(facts) for rule in rules)):
            for variant in design.variants:
                names = (variant.name, variant.label)
                rest = rule.remainder(facts_of(variant.options, estimator=names))
                for size in design.sizes if rest else ():
                    left = rest and rest.remainder(facts_of({"sample_size": size}))
                    if left and not left.wanted:
                        fits.add(FitKey(variant.key, size))
                        self.used_rules.add(rule.position)
        return frozenset(fits)

    def scenario(
        self,
        plugin: Model,
        given: dict[str, Scalar],
        law: Law,
        properties: Properties,
        reported: set[str],
        study: Study | None,
    ) -> Scenario:
        # Defaults are left out, so writing one, or a later release adding one, moves no stream.
        changed = {k: v for k, v in sorted(given.items()) if v != plugin.option(k).default}
        content = digest(plugin.name, assignments(changed), law.label)
        settings = f"{study.seed} {study.common_random_numbers}" if study else ""
        values: dict[str, Scalar] = {
            k: v for k, v in (given | plugin.defaults | given).items() if v is not None
        }
        known = dict(properties.truth) | values
        truth = {}
        for name in sorted(reported):
            value = known.get(name, 0.0 if plugin.lag_family(name) else None)
            if isinstance(value, int | float):
                truth[name] = float(value)
        return Scenario(
            id=content,
            key=digest(content, settings, self.fingerprints[f"model {plugin.name}"]),
            model=plugin.name,
            parameters=values,
            innovations=law.label,
            burn_in=properties.burn_in,
            truth=truth,
            warnings=list(properties.warnings),
        )


def _properties(plugin: Model, given: dict[str, Scalar], law: Law) -> Properties:
    values: dict[str, Any] = plugin.defaults | given
    properties = plugin.properties(law, **values) if plugin.properties else None
    properties = properties or Properties(plugin.burn_in)
    burn_in = values["burn_in"]
    return properties if burn_in is None else replace(properties, burn_in=burn_in)


def _negative(variant: Variant, model: Model, law: Law) -> str:
    return (
        f"{variant.name} needs a non-negative series, but {model.name} with {law.label} "
        "innovations can go negative; the innovations and the coefficients must be non-negative"
    )


def _law_choice(name: str) -> Choice:
    name = law_name(name)
    options = law_options(name)

    def option(key: str) -> Option:
        if found := find(key.lower().replace("standardise", "standardize"), options):
            return options[found]
        raise ValueError(f"{name}: {unknown('parameter', key, options)}")

    return Choice(name, option, [key for key, each in options.items() if each.default is REQUIRED])
