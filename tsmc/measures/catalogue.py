"""Every measure by name."""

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
        Shown(name="warned", title="Warned", best="low"),
        Shown(name="missing_se", title="Missing SE", best="low", needs=("interval",)),
        Shown(name="mse_top_share", title="Largest share of MSE", needs=("truth",)),
        Shown(name="tail_index", title="Tail index"),
        Shown(name="kept", title="Kept"),
    )
}
Levels = Mapping[str, Sequence[float]]  # by a family's key


def canonical(text: str, plain: bool = False) -> str:
    """The name of a measure, a family or one of its members. Raises ValueError with the nearest."""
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
    """By its canonical name, which is not a family's."""
    if name in MEASURES:
        return MEASURES[name]
    family, _, level = name.rpartition("_")
    return FAMILIES[family].member(name, float(level))


def shown(name: str) -> Shown:
    return PLAIN.get(name) or measure(name)


def family_of(name: str) -> str | None:
    """Of a member, or of the family's own name."""
    stem = name if name in FAMILIES or name in MEASURES else name.rpartition("_")[0]
    return stem if stem in FAMILIES else None


def members(names: Iterable[str], levels: Levels) -> list[str]:
    """With each family's name replaced by those of its members."""
    return list(
        dict.fromkeys(
            each
            for name in names
            for each in (
                [f"{name}_{spell(level)}" for level in levels[FAMILIES[name].key]]
                if name in FAMILIES
                else [name]
            )
        )
    )


def in_summary(levels: Levels) -> list[Measure]:
    return [measure(name) for name in members([*LEADING, *MEASURES, *FAMILIES], levels)]
