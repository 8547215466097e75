"""Looking up measures, and families of measures, by name."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tsmc.measures.measure import FAMILIES, MEASURES, Measure, Shown
from tsmc.measures.own import OwnMeasure
from tsmc.text import find, parse_scalar, spell, unknown

__all__ = ["FAMILIES", "MEASURES"]

#: These lead the summary, in this order.
LEADING = (
    *("bias", "variance", "mse", "mean", "relative_bias", "squared_bias", "empirical_se", "rmse"),
    *("median_bias", "median_abs_error", "model_se", "model_se_relative_error", "coverage"),
    *("bias_eliminated_coverage", "power"),
)
#: Other numbers that a table can show.
PLAIN = {
    each.name: each
    for each in (
        Shown(name="truth", title="Truth", needs=("truth",)),
        Shown(name="replications", title="Replications"),
        Shown(name="failed", title="Failed", best="low", counts_fits=True),
        Shown(name="undefined", title="Undefined", counts_fits=True),
        Shown(name="warned", title="Warned", best="low", counts_fits=True),
        Shown(
            name="missing_se", title="Missing SE", best="low", counts_fits=True, needs=("interval",)
        ),
        Shown(name="mse_top_share", title="Largest share of MSE", needs=("truth",)),
        Shown(name="tail_index", title="Tail index"),
        Shown(name="kept", title="Kept"),
    )
}
Levels = Mapping[str, Sequence[float]]  # the levels of each family, by the study's key for them


@functools.cache
def measure(name: str) -> Measure:
    """Return the built-in measure of this canonical name, which must not be a family's name."""
    if name in MEASURES:
        return MEASURES[name]
    family, _, level = name.rpartition("_")
    return FAMILIES[family].member(name, float(level))


def family_of(name: str) -> str | None:
    """Return the family that a name belongs to or stands for, or None if there is none."""
    stem, _, ending = name.rpartition("_")
    if name in FAMILIES or not _is_level(parse_scalar(ending)):
        stem = name
    return stem if stem in FAMILIES else None


def _is_level(number: object) -> bool:
    return isinstance(number, float) and 0 < number < 1


def members(names: Iterable[str], levels: Levels) -> list[str]:
    """Return the names, with each family replaced by its members at these levels."""
    expanded = []
    for name in names:
        if name in FAMILIES:
            expanded += [f"{name}_{spell(level)}" for level in levels[FAMILIES[name].key]]
        else:
            expanded.append(name)
    return list(dict.fromkeys(expanded))


def needs_null(name: str, levels: Levels) -> bool:
    """Say whether a measure, or a family, also uses the replicates of the null scenario."""
    built_in = name in MEASURES or family_of(name) is not None
    return built_in and any("null" in measure(each).needs for each in members([name], levels))


class Catalogue:
    """The measures of one study. Its own take the place of any built-in ones of their names."""

    def __init__(self, declared: Iterable[Mapping[str, Any]] = ()) -> None:
        self.own = {each["name"]: OwnMeasure.of(each) for each in declared}

    def names(self, plain: bool = False) -> list[str]:
        """Return the names of the measures and families, and with `plain` of the other numbers."""
        return [*self.own, *MEASURES, *FAMILIES, *(PLAIN if plain else ())]

    def canonical(self, text: str, plain: bool = False) -> str:
        """Return the exact name of the measure, family or member that a user wrote.

        With `plain`, the other numbers that a table can show are accepted too. An unknown name
        raises a ValueError that suggests the nearest one.
        """
        if found := find(text.replace("-", "_"), self.names(plain)):
            return found
        stem, _, ending = text.rpartition("_")
        if (family := find(stem, FAMILIES)) and _is_level(level := parse_scalar(ending)):
            return f"{family}_{spell(level)}"
        raise ValueError(unknown("measure", text, self.names(plain)))

    def is_measure(self, text: str) -> bool:
        try:
            return bool(self.canonical(text))
        except ValueError:
            return False

    def measure(self, name: str) -> Measure:
        """Return the measure that has this canonical name, which must not be a family's name."""
        return self.own.get(name) or measure(name)

    def shown(self, name: str) -> Shown:
        return PLAIN.get(name) or self.measure(name)

    def in_summary(self, levels: Levels) -> list[Measure]:
        """Return every measure, in the order of the summary's columns."""
        built_in = members([*LEADING, *MEASURES, *FAMILIES], levels)
        return [*(measure(name) for name in built_in if name not in self.own), *self.own.values()]


#: This is the catalogue of a study that has no measures of its own.
BUILT_IN = Catalogue()
