"""This module finds the users' own measures that a study gets, and checks their arguments."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from tsmc.measures.catalogue import FAMILIES, PLAIN, Catalogue
from tsmc.measures.own import ARRAYS, CELL_FACTORS, ENDINGS, OwnMeasure
from tsmc.plugins.measures import MeasurePlugin
from tsmc.plugins.methods import ESTIMATE, LOWER, SE, UPPER
from tsmc.plugins.registry import Reference, Registry
from tsmc.study.design import Design, FitKey
from tsmc.study.schema.validation import listed
from tsmc.study.summary_columns import is_reserved
from tsmc.text import listing, unknown

#: A measure's entry in a manifest, from which `OwnMeasure.of` makes it.
Declared = dict[str, Any]


@dataclass(frozen=True)
class Supply:
    """What one method can give to a measure."""

    arrays: Collection[str]  # those of `ARRAYS` that some of its values have
    values: Collection[str]
    factors: Collection[str]

    def lacks(self, measure: OwnMeasure) -> list[str]:
        """Return the arguments that the measure must have, and that are not here."""
        return [
            name
            for name, required in measure.arguments.items()
            if required
            and name not in (self.arrays if name in ARRAYS else {*self.values, *self.factors})
        ]


class OwnMeasures:
    """The measures that a registry has, which `choose` narrows to those that apply."""

    def __init__(self, registry: Registry) -> None:
        self._registry, self._plugins = registry, registry.loaded(MeasurePlugin)
        self.declared: dict[str, Declared] = {
            name: {
                "name": name,
                "arguments": plugin.needs,
                "better": plugin.better
                if isinstance(plugin.better, str | None)
                else float(plugin.better),
                "share": plugin.share,
                "fingerprint": registry.fingerprint(plugin),
            }
            for name, plugin in self._plugins.items()
            if _is_free(name)
        }
        self.references: dict[str, Reference] = {}

    def choose(
        self, supplies: Iterable[Supply], named: Collection[str] = ()
    ) -> Iterator[tuple[MeasurePlugin, str, bool]]:
        """Keep the measures that apply. Yield each other one, why, and whether that is a fault.

        It is a fault if the measure is `named`, or if a plugin file has it with an argument that
        would not suit another study of that file either. A measure from a script is no fault
        otherwise, since it would then stop every later study of its session.
        """
        supplies = list(supplies) if self._plugins else []
        for name, plugin in self._plugins.items():
            about = f"{plugin.place}: the measure {name}".removeprefix(": ")
            in_file = self._registry.file_of(plugin) is not None
            if name not in self.declared:
                yield plugin, f"{about} has a name that the summary uses; choose another", in_file
                continue
            why, stray = _why_idle(OwnMeasure.of(self.declared[name]), supplies)
            why = why and f"{about} {why}"
            try:
                if not why:
                    self.references[name] = self._registry.reference(plugin)
                    continue
            except ValueError as error:
                why = str(error)
            del self.declared[name]
            yield plugin, why, name in named or (in_file and stray not in self._in_files())

    @property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.declared.values())

    def _in_files(self) -> set[str]:
        """Return the names that some study of the plugin files could supply."""
        names = set(ARRAYS)
        for plugin in filter(self._registry.file_of, self._registry.every()):
            if not isinstance(plugin, MeasurePlugin):
                names |= plugin.arguments
            if not callable(values := getattr(plugin, "parameters", ())):
                names |= set(listed(values))
        return names


def left_out(why: str) -> str:
    """Return the warning about a measure that does not apply, and is no fault."""
    return f"{why}{'' if why.endswith('?') else '.'} It is left out."


def _is_free(name: str) -> bool:
    """Tell whether a measure can have this name. Most built-in measures give way to it."""
    name = name.casefold()
    taken = is_reserved(name) or name in {*PLAIN, *FAMILIES, "estimate", "source", "value"}
    return not (taken or name.endswith(ENDINGS[1:]))


def _why_idle(measure: OwnMeasure, supplies: list[Supply]) -> tuple[str, str]:
    """Say why a measure applies to no method, and name the argument at fault if there is one."""
    lacking = [supply.lacks(measure) for supply in supplies]
    for name in measure.arguments:
        if all(name in each for each in lacking):
            if name in ARRAYS:
                return f"takes `{name}`, which no method of the study has", name
            known = [*ARRAYS, *(each for s in supplies for each in (*s.values, *s.factors))]
            return f"takes what nothing supplies: {unknown('argument', name, known)}", name
    able = [supply for supply, each in zip(supplies, lacking, strict=True) if not each]
    if not able:
        return f"takes {listing(measure.arguments)}, but no one method has all of them", ""
    if measure.for_every_value or any(measure.values_named(s.values, s.factors) for s in able):
        return "", ""
    return f"must take an array: one of {listing(ARRAYS)}, or a method's value", ""


def supplies_of(design: Design) -> Iterator[Supply]:
    """Yield what each of a study's methods can give to a measure, in one scenario or another."""
    for variant in design.variants:
        fit, arrays = FitKey(variant.key, design.sizes[0]), {ESTIMATE, *variant.channels}
        if SE in arrays:
            arrays |= {LOWER, UPPER}
        if any(each.truth or each.varying for each in design.scenarios):
            arrays |= {"truth", "error"}
        factors = {name for each in design.scenarios for name in design.factors_of(each, fit)}
        yield Supply(arrays, variant.parameters, factors | {*CELL_FACTORS})
