"""This module finds, before a run, the measures that a study asks for and no method can give."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from tsmc.measures.catalogue import Catalogue, family_of, members
from tsmc.measures.measure import Need
from tsmc.measures.own import OwnMeasure
from tsmc.plugins.methods import LOWER, P_VALUE, SE
from tsmc.study.design import Design, Variant
from tsmc.study.planner.output_names import measures_named, section_title, sections
from tsmc.study.schema.figure_keys import POWER_MEASURES, REPLICATE_PLOTS
from tsmc.study.schema.keys import Study
from tsmc.study.schema.validation import listed
from tsmc.study.schema.where import labels_named, levels_named
from tsmc.text import find

#: Any one of these channels meets the need.
_CHANNELS = {"se": {SE}, "interval": {SE, LOWER}, "p_value": {P_VALUE}}
_REASONS = {
    "truth": "none of its values has a truth; the key `truth` can give one to an estimate",
    "nonzero truth": "none of its values has a truth other than 0",
    "se": "none of its methods gives a standard error",
    "interval": "none of its methods gives a standard error or an interval",
    "p_value": "none of its methods gives a p-value",
    "null": "none of its methods is a test",
}
_NOT_KEPT = "it needs single estimates, and `keep_replicates` is false"


def missing_measures(
    study: Study,
    design: Design,
    channels_given: Mapping[str, Collection[str]],
    catalogue: Catalogue,
) -> Iterator[str]:
    """Yield a warning for each measure that a part of the study asks for in vain.

    `channels_given` replaces the declared channels of the variants whose keys it holds.
    """
    for name in () if study.keep_replicates else catalogue.own:
        yield f"the study will have no {name}: {_NOT_KEPT}"
    for place, section in sections(study):
        names = measures_named(section, [*design.levels, "truth", "scenario"])
        kind = getattr(section, "kind", None)
        if kind in REPLICATE_PLOTS:
            names = [REPLICATE_PLOTS[kind]]
        offer = _Offer(study, design, section, channels_given, catalogue)
        reasons = {name: offer.why_not(name, kind in REPLICATE_PLOTS) for name in names}
        if kind == "power" and not names and all(map(offer.why_not, POWER_MEASURES)):
            reasons = {POWER_MEASURES[0]: offer.why_not(POWER_MEASURES[0])}
        for name, why in reasons.items():
            if why:
                yield f"{section_title(place, section)} will have no {name}: {why}"


class _Offer:
    """What the methods and values that one part of a study selects are able to give."""

    def __init__(
        self,
        study: Study,
        design: Design,
        section: Any,
        channels: Mapping[str, Collection[str]],
        catalogue: Catalogue,
    ) -> None:
        self.study, self.design, self.channels = study, design, channels
        self.catalogue = catalogue
        self.variants = list(design.variants)
        self.values = set(design.levels["parameter"])
        conditions = [*section.where.items(), ("estimator", getattr(section, "estimator", []))]
        for name, wanted in conditions:
            if not isinstance(wanted, Mapping):
                self._narrow(name, listed(wanted))

    def _narrow(self, name: str, items: list[Any]) -> None:
        """Apply a condition on methods or values, unless one of its items is not understood."""
        if column := find(name, ["estimator", "label"]):
            named = [labels_named(item, column, self.design.methods) for item in items]
            if named and all(named):
                labels = {label for each in named for label in each}
                self.variants = [each for each in self.variants if each.label in labels]
        elif find(name, ["parameter"]):
            named = [levels_named(item, self.values) for item in items]
            if named and all(named):
                self.values = {value for each in named for value in each}

    def why_not(self, name: str, from_kept: bool = False) -> str:
        """Return why the measure cannot be given, or "" if it may be."""
        wanted = self.catalogue.measure(members([name], self.study.levels)[0])
        able = [each for each in self.variants if self.values & set(each.parameters)]
        if not able:  # The selection is empty, which is another fault.
            return ""
        if isinstance(wanted, OwnMeasure) and not wanted.for_every_value:
            homes = {name for each in able for name in wanted.values_named(each.parameters, ())[:1]}
            if self.values.isdisjoint(homes):
                return "it stands in the row of its first value, which is not among those chosen"
        decides = family_of(wanted.name) == "rejection" and not from_kept
        for need in wanted.needs:
            able = [each for each in able if self._meets(each, need, decides)]
            if not able:
                return _REASONS[need]
        if (from_kept or wanted.needs_replicates) and not self.study.keep_replicates:
            return _NOT_KEPT
        return ""

    def _meets(self, variant: Variant, need: Need, decides: bool) -> bool:
        """Tell whether a method meets a need. `decides` says that critical values will do."""
        if decides and variant.critical_values:
            return True
        if need in _CHANNELS:
            return not _CHANNELS[need].isdisjoint(self.channels.get(variant.key, variant.channels))
        if need == "null":
            return variant.tail is not None
        return any(need == "truth" or truth != 0 for truth in self._truths(variant))

    def _truths(self, variant: Variant) -> Iterator[float | None]:
        """Yield the known truths of a method's values, with None where one varies by replicate."""
        for scenario in self.design.scenarios:
            fits = [fit for fit in self.design.fits(scenario) if fit.estimator == variant.key]
            for name, varies in zip(variant.parameters, scenario.varies(variant), strict=True):
                for fit in fits if name in self.values else ():
                    if varies:
                        yield None
                    elif not math.isnan(truth := scenario.true_value(fit, name)):
                        yield truth
