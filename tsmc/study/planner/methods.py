"""This module expands a study's methods into variants, and checks that they suit its series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from tsmc.plugins.methods import METHODS, Forecaster, Method, Test
from tsmc.plugins.options import REQUIRED
from tsmc.study.design import Design, FitKey, Variant
from tsmc.study.planner.context import Planning
from tsmc.study.planner.scenarios import Candidate
from tsmc.study.schema.document import Place
from tsmc.study.schema.grid import Entry
from tsmc.text import Scalar, assignments, call, count, digest

MAX_VARIANTS = 10_000


def make_variant(
    plugin: Method,
    given: dict[str, Scalar],
    fingerprint: str = "",
    *,
    columns: int | None = None,
    level: float = 0.95,
    horizons: Sequence[int] = (1,),
) -> Variant:
    """Return a method with the `given` options, and the defaults for the rest.

    `columns` is the number of columns in the series, by default the fewest that the method takes.
    Raises ValueError if the options do not go together.
    """
    column = given.get("series") if plugin.takes_series else None
    options = {k: v for k, v in (plugin.defaults | given).items() if k in plugin.options}
    changed = {k: v for k, v in sorted(given.items()) if plugin.defaults.get(k, REQUIRED) != v}
    columns = (columns or plugin.narrowest(options)) if plugin.multivariate else 1
    parameters = plugin.reported(options, columns, horizons)
    plugin.shortest(options, columns, max(horizons))  # it too may refuse the options
    supplied: dict[str, Scalar] = {}
    if isinstance(plugin, Forecaster):
        supplied["horizon"] = max(horizons)
    if plugin.takes_level:
        supplied["level"] = level
    if plugin.together and plugin.together not in options | supplied:
        raise ValueError(f"give the values of {plugin.together}, which one call computes together")
    optional = plugin.may_lack(options, parameters)
    key_extras = [assignments(supplied)] if supplied else []
    if plugin.kind != "estimator":
        key_extras.append(plugin.kind)
    if optional:
        key_extras.append(f"optional {' '.join(optional)}")
    names = list(plugin.options)
    if column is not None:
        names.append("series")
    return Variant(
        key=digest(call(plugin.name, changed), fingerprint, *parameters, *key_extras),
        name=plugin.name,
        label=call(plugin.name, {name: given[name] for name in names if name in given}),
        options={name: (options | given)[name] for name in names if name in options | given},
        parameters=parameters,
        built_in=plugin.built_in,
        channels=plugin.channels,
        kind=plugin.kind,
        supplied=supplied,
        multivariate=plugin.multivariate,
        column=None if column is None else int(column) - 1,
        tail=plugin.rejects_in(options) if isinstance(plugin, Test) else None,
        optional=optional,
        together=plugin.together,
        listed=((options | supplied)[plugin.together],) if plugin.together else (),
    )


@dataclass(frozen=True)
class _Source:
    """What a variant was made from, and where the study names it."""

    plugin: Method
    given: dict[str, Scalar]
    place: Place
    level: float


class Variants:
    """The estimators, tests and forecasters of a study while it is planned."""

    def __init__(self, planning: Planning) -> None:
        self.planning = planning
        self.entries: list[tuple[type[Method], Entry]] = []
        keys = [kind for kind in METHODS if planning.data.get(kind.key) not in (None, [])]
        for kind in keys or [kind for kind in METHODS if kind.key in planning.data]:
            self.entries += [(kind, entry) for entry in planning.entries(kind.key, kind)]
        if not any(kind.key in planning.data for kind in METHODS):
            planning.document.fault(
                (),
                "the key 'estimators' is missing; a study needs estimators, tests or forecasters",
            )
        self._plugins: dict[tuple[str, str], Method] = {
            (kind.kind, entry.name): planning.registry.get(kind, entry.name)
            for kind, entry in self.entries
        }
        self.levels = planning.study.confidence_levels if planning.study else [0.95]
        self._sources: dict[str, _Source] = {}
        self._places: dict[tuple[str, str], Place] = {}  # by kind and label

    def plugin(self, variant: Variant) -> Method:
        return self._plugins[variant.kind, variant.name]

    def place(self, variant: Variant) -> Place:
        return self._places[variant.kind, variant.label]

    def expand(self) -> tuple[Variant, ...]:
        planning = self.planning
        variants: dict[str, Variant] = {}
        labels: set[tuple[str, float]] = set()
        for kind, entry in self.entries:
            plugin = self._plugins[kind.kind, entry.name]
            if self.levels[1:] and plugin.intervals and not plugin.takes_level:
                planning.refuse(
                    entry.place,
                    f"{plugin.name} has no argument `level`, so it cannot give its intervals at "
                    "each of the study's levels",
                )
            for given, level in product(entry.combinations(planning.document), self.levels):
                if not (variant := self._make(_Source(plugin, given, entry.place, level), None)):
                    continue
                variant = replace(variant, label=entry.labelled(given) or variant.label)
                if variant.key in variants:
                    planning.caution(variant.label, "listed twice, and run once")
                elif (variant.label, level) in labels:
                    planning.refuse(entry.place, f"the label {variant.label!r} is used twice")
                else:
                    variants[variant.key] = variant
                    labels.add((variant.label, level))
                    self._places[kind.kind, variant.label] = entry.place
        return tuple(variants.values())

    def _make(self, source: _Source, columns: int | None) -> Variant | None:
        plugin, study = source.plugin, self.planning.study
        settings = {"level": source.level, "horizons": study.horizons} if study else {}
        fingerprint = self.planning.fingerprints[f"{plugin.kind} {plugin.name}"]
        try:
            variant = make_variant(plugin, source.given, fingerprint, columns=columns, **settings)  # type: ignore[arg-type]
        except Exception as error:  # the plugin's own check of its options
            self.planning.refuse(source.place, f"{call(plugin.name, source.given)}: {error}")
            return None
        if self.levels[1:]:
            variant = replace(variant, level=source.level)
            if not plugin.takes_level:  # then one call serves all the levels
                key = digest(variant.key, f"level {source.level}")
                variant = replace(variant, key=key, group=variant.key)
        self._sources.setdefault(variant.key, source)
        return variant

    def suit(self, design: Design, candidates: list[Candidate]) -> tuple[Variant, ...]:
        """Check each method against each scenario's series, and return the final variants.

        A method whose values depend on the number of columns gets a variant for each number. Each
        candidate's scenario then excludes the variants for the other numbers.
        """
        widths = sorted({candidate.scenario.columns for candidate in candidates})
        scenarios = [candidate.scenario for candidate in candidates]
        shapes = {(each.columns, each.length(n)) for each in scenarios for n in design.sizes}
        variants: dict[str, Variant] = {}
        for variant in design.variants:
            source = self._sources[variant.key]
            by_width = dict.fromkeys(widths, variant)
            for width in widths if variant.multivariate else ():
                if width >= source.plugin.narrowest(variant.own_options):
                    made = self._make(source, width) or variant
                    by_width[width] = replace(made, label=variant.label)
            variants |= {each.key: each for each in by_width.values()}
            keys = {each.key for each in by_width.values()}
            faults = {shape: self._fault(source.plugin, variant, *shape) for shape in shapes}
            if keys == {variant.key} and not (source.plugin.nonnegative or any(faults.values())):
                continue
            for candidate in candidates:
                scenario = candidate.scenario
                sizes = [n for n in design.sizes if (variant.key, n) not in scenario.excluded]
                for size in sizes:
                    fault = faults[scenario.columns, scenario.length(size)]
                    if (
                        source.plugin.nonnegative
                        and candidate.properties(size).nonnegative is False
                    ):
                        fault = fault or _negative(variant, candidate)
                    if fault:
                        self.planning.document.fault(source.place, fault)
                all_fits = {
                    FitKey(key, size) for key in keys | {variant.key} for size in design.sizes
                }
                suited_fits = {FitKey(by_width[scenario.columns].key, size) for size in sizes}
                candidate.scenario = replace(
                    scenario, excluded=(scenario.excluded | all_fits) - suited_fits
                )
        return tuple(variants.values())

    @staticmethod
    def _fault(plugin: Method, variant: Variant, columns: int, size: int) -> str | None:
        """Return why a method cannot take a series of this shape, or None if it can."""
        name, options, series = plugin.name, variant.own_options, count(columns, "column")
        if variant.column is not None and variant.column >= columns:
            return f"{name} asks for series {variant.column + 1}, but the model gives {series}"
        if columns > 1 and not variant.multivariate and variant.column is None:
            return (
                f"{name} takes one series, but the model gives {series}; choose one, "
                f"as in {name}(series=1), or declare the {plugin.kind} multivariate=True"
            )
        if variant.multivariate and columns < (least := plugin.narrowest(options)):
            return f"{name} needs at least {least} columns, but the model gives {series}"
        seen = columns if variant.multivariate else 1
        if size < (shortest := plugin.shortest(options, seen, variant.horizon)):
            return f"sample_size {size} is too short for {name}: it needs {shortest}"
        return None


def _negative(variant: Variant, candidate: Candidate) -> str:
    scenario = candidate.scenario
    law = f" with {scenario.innovations} innovations" if scenario.innovations else ""
    return (
        f"{variant.name} needs a non-negative series, but {scenario.model}{law} can go negative; "
        "the innovations and the coefficients must be non-negative"
    )
