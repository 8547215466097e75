"""The names that sentences about comparisons give to measures, methods and factors."""

from collections.abc import Mapping, Sequence
from typing import Any

from tsmc.measures import catalogue
from tsmc.measures.measure import Family, Shown
from tsmc.text import assignments, spell


class Naming:
    """Names everything as the study file does, which suits output that programs read.

    Reports use a subclass, which has the study's `labels` and Greek letters.
    """

    def label(self, label: str) -> str:
        return label

    def factor_text(self, factor: str) -> str:
        return factor

    def level_text(self, factor: str, level: Any) -> str:
        return spell(level)

    def cell_text(self, levels: Mapping[str, Any]) -> str:
        """Name a cell by the levels of its factors."""
        return assignments(levels)


AS_WRITTEN = Naming()


def in_sentence(measure: Shown | Family) -> str:
    """Return the name that a measure, or a family of measures, has after "the" in a sentence."""
    title = measure.title
    if catalogue.family_of(measure.name) == "rejection":
        title = title.replace("Rejection", "Rejection rate")
    elif measure.name in ("missed_below", "missed_above"):
        title = f"Share {title.lower()}"
    return title if title[:2].isupper() else title[0].lower() + title[1:]


def with_and(items: Sequence[str]) -> str:
    """Join the items as in "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
