"""Looking up measures, and families of measures, by name."""

import functools
from collections.abc import Iterable, Mapping, Sequence

from tsmc.measures.measure import FAMILIES, MEASURES, Measure, Shown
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
        Shown(name="failed", title="Failed", best="low"),
        Shown(name="undefined", title="Undefined"),
        Shown(name="warned", title="Warned", best="low"),
        Shown(name="missing_se", title="Missing SE", best="low", needs=("interval",)),
        Shown(name="mse_top_share", title="Largest share of MSE", needs=("truth",)),
        Shown(name="tail_index", title="Tail index"),
        Shown(name="kept", title="Kept"),
    )
}
Levels = Mapping[str, Sequence[float]]  # the levels of each family, by the study's key for them


def canonical(text: str, plain: bool = False) -> str:
    """Return the exact name of the measure, family or member that a user wrote.

    With `plain`, the other numbers that a table can show are accepted too. An unknown name raises a
    ValueError that suggests the nearest one.
    """
    names = [*MEASURES, *FAMILIES, *(PLAIN if plain else ())]
    if found := find(text.replace("-", "_"), names):
        return found
    stem, _, ending = text.rpartition("_")
    level = parse_scalar(ending)
    if (family := find(stem, FAMILIES)) and isinstance(level, float) and 0 < level < 1:
        return f"{family}_{spell(level)}"
    raise ValueError(unknown("measure", text, names))


def is_measure(text: str) -> bool:
    try:
        return bool(canonical(text))
    except ValueError:
        return False


@functools.cache
def measure(name: str) -> Measure:
    """Return the measure that has this canonical name, which must not be a family's name."""
    if name in MEASURES:
        return MEASURES[name]
    family, _, level = name.rpartition("_")
    return FAMILIES[family].member(name, float(level))


def shown(name: str) -> Shown:
    return PLAIN.get(name) or measure(name)


def family_of(name: str) -> str | None:
    """Return the family that a name belongs to or stands for, or None if there is none."""
    stem = name if name in FAMILIES or name in MEASURES else name.rpartition("_")[0]
    return stem if stem in FAMILIES else None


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
    return is_measure(name) and any("null" in measure(m).needs for m in members([name], levels))


def in_summary(levels: Levels) -> list[Measure]:
    """Return every measure, in the order of the summary's columns."""
    return [measure(name) for name in members([*LEADING, *MEASURES, *FAMILIES], levels)]
