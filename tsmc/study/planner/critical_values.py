"""This module looks up the critical values of a study's tests, at each of its sizes and levels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from tsmc.plugins.critical_values import bounds_at
from tsmc.plugins.methods import Test
from tsmc.study.design import Design, Variant
from tsmc.study.planner.methods import Variants
from tsmc.text import listing, spell


def with_critical_values(variants: Variants, design: Design, levels: Sequence[float]) -> Design:
    """Return the design with its tests' critical values, and record a fault for any missing one."""
    patterns = {scenario.excluded for scenario in design.scenarios}

    def completed(variant: Variant) -> Variant:
        test = variants.plugin(variant)
        if not isinstance(test, Test) or test.critical_values is None:
            return variant
        sizes = [n for n in design.sizes if any((variant.key, n) not in each for each in patterns)]
        try:
            rows = [row for size in sizes for row in _rows(test, variant, size, levels)]
        except ValueError as error:
            variants.planning.refuse(variants.place(variant), f"{variant.label} {error}")
            return variant
        return replace(variant, critical_values=tuple(rows))

    return replace(design, variants=tuple(map(completed, design.variants)))


def _rows(
    test: Test, variant: Variant, size: int, levels: Sequence[float]
) -> list[tuple[int, float, float | None, float | None]]:
    by_level = {level: bounds_at(test, variant.own_options, size, level) for level in levels}
    for (strict, wide), (mild, narrow) in pairwise(by_level.items()):
        if narrow[0] < wide[0] or narrow[1] > wide[1]:
            first, second = (listing(filter(math.isfinite, each)) for each in (wide, narrow))
            raise ValueError(
                f"would reject more at significance {spell(strict)} than at {spell(mild)}: its "
                f"critical values are {first} and {second}, with tail={variant.tail}"
            )
    return [
        (size, level, None if lower == -math.inf else lower, None if upper == math.inf else upper)
        for level, (lower, upper) in by_level.items()
    ]
